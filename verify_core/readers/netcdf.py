"""NetCDF that follows the CF or COARDS conventions, or comes near."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from verify_core.fingerprints import fingerprint
from verify_core.grids import Grid, Reordering
from verify_core.readers.netcdf_coordinates import Coordinates
from verify_core.readers.netcdf_files import attribute, check_length, opened
from verify_core.readers.netcdf_grids import Axes, axes_of
from verify_core.readers.netcdf_quantities import quantity_of, statistic_of, units_of
from verify_core.readers.records import Decoded, Record, Request
from verify_core.windows import HOUR, RAIN_DAY_ENDS

_grids: dict[str, tuple[Grid, Reordering]] = {}


@dataclass(frozen=True)
class _Map:
    path: Path
    variable: str
    position: tuple[tuple[str, int], ...]
    axes: Axes
    grid_key: str

    def grid(self) -> Grid:
        with opened(self.path) as dataset:
            return self._grid(dataset)[0]

    def digest(self) -> str:
        decoded = self.decode()
        return fingerprint(self.grid_key, decoded.values, decoded.quantum)

    def decode(self) -> Decoded:
        with opened(self.path) as dataset:
            variable, position = dataset[self.variable], dict(self.position)
            raw = np.asarray(variable[tuple(position.get(name, slice(None)) for name in variable.dimensions)])
            if tuple(name for name in variable.dimensions if name not in position) != self.axes.dimensions:
                raw = raw.T
            decoded = unpack(variable, raw)
            return Decoded(self._grid(dataset)[1](decoded.values), decoded.quantum)

    def _grid(self, dataset: Any) -> tuple[Grid, Reordering]:
        if self.grid_key not in _grids:
            if len(_grids) > 8:
                _grids.clear()
            _grids[self.grid_key] = self.axes.grid(dataset)
        return _grids[self.grid_key]


def unpack(variable: Any, raw: Any) -> Decoded:
    """Apply the fill values, valid range, scale and offset."""
    stated = variable.__dict__
    gap = np.zeros(raw.shape, bool)
    default = netCDF4.default_fillvals[raw.dtype.str[1:]] if raw.itemsize > 1 else ()
    for codes in (stated.get("_FillValue", default), stated.get("missing_value", ())):
        # Codes are often stated in another precision than the values: -99.9 is then two numbers.
        for code in np.atleast_1d(codes).astype(np.float64):
            gap |= np.isclose(raw, code, rtol=1e-6 if raw.dtype.kind == "f" else 0, atol=0)
    if attribute(variable, "_Unsigned").lower() == "true":
        raw = raw.view(raw.dtype.str.replace("i", "u"))
    scale, offset = (_exact(stated.get(name, plain)) for name, plain in (("scale_factor", 1), ("add_offset", 0)))
    packed = raw.dtype.kind != "f"
    values = raw.astype(np.float64) * scale + offset if packed or (scale, offset) != (1, 0) else raw
    low, high = stated.get("valid_range", (stated.get("valid_min"), stated.get("valid_max")))
    for limit, beyond in ((low, np.less), (high, np.greater)):
        if isinstance(limit, np.number):
            gap |= beyond(values if packed and limit.dtype.kind == "f" else raw, limit)
    return Decoded(np.where(gap, np.nan, values), abs(scale) if packed else 0.0)


def _exact(number: Any) -> float:
    """A single-precision 0.1 is 0.1."""
    return float(str(np.ravel(number)[0]))


def scan(path: Path, request: Request) -> list[Record]:
    check_length(path)
    with opened(path) as dataset:
        return [
            record
            for variable in dataset.variables.values()
            if variable.ndim >= 2 and variable.dtype is not str and variable.dtype.kind in "fiu"
            if request.wants(variable.name, quantity_of(variable))
            for record in _records(path, dataset, variable, request)
        ]


def _records(path: Path, dataset: Any, variable: Any, request: Request) -> Iterator[Record]:
    axes = axes_of(dataset, variable)
    if axes is None:
        if request.wanted:
            raise ValueError(f"'{variable.name}' has no latitude and longitude, nor a known projection")
        return
    dimensions = tuple(name for name in variable.dimensions if name not in axes.dimensions)
    coordinates = Coordinates(dataset, variable, dimensions)
    if coordinates.others and request.wanted:
        raise ValueError(
            f"'{variable.name}' varies along '{coordinates.others[0]}', which is not a time with units "
            "like 'hours since 2025-01-01', a lead or a member"
        )
    grid_key, quantity = axes.key(dataset), quantity_of(variable)
    units, statistic = units_of(variable), statistic_of(variable)
    for index in np.ndindex(*(len(dataset.dimensions[name]) for name in dimensions)):
        position = dict(zip(dimensions, index, strict=True))
        cycle, (start, end) = coordinates.cycle(position), coordinates.period(position)
        if end is None and coordinates.timed:
            continue
        if start is None and end is not None:
            start, end = _by_convention(variable, cycle, end)
        content = _Map(path, variable.name, tuple(position.items()), axes, grid_key)
        member = coordinates.member(position)
        yield Record(content, variable.name, quantity, grid_key, units, statistic, start, end, cycle, member)


def _by_convention(variable: Any, cycle: datetime | None, stamp: datetime) -> tuple[datetime | None, datetime]:
    """The period of a value with no bounds, where its producer's habit is known."""
    if variable.name in ("rf", "RAINFALL") and cycle is None and stamp.hour == stamp.minute == 0:
        # IMD's own NetCDF gives dates alone, and its rain day ends at 03 UTC on the date.
        return None, stamp + RAIN_DAY_ENDS * HOUR
    if cycle and attribute(variable, "GRIB_paramId") == "228":
        return cycle, stamp
    return None, stamp
