"""NetCDF that follows the CF or COARDS conventions, or comes near."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from verify_core.fingerprints import fingerprint
from verify_core.grids import Grid, Reordering
from verify_core.readers import imd_days, wrf
from verify_core.readers.limits import check_points, check_records
from verify_core.readers.netcdf_coordinates import Coordinates, Position
from verify_core.readers.netcdf_files import check_length, opened
from verify_core.readers.netcdf_grids import Axes, axes_of
from verify_core.readers.netcdf_habits import (
    is_imd_temperature,
    length_of,
    may_be_dated,
    with_met_times,
    with_usual_period,
)
from verify_core.readers.netcdf_levels import vertical_of
from verify_core.readers.netcdf_quantities import is_along_grid, meaning_at, statistic_of, units_of
from verify_core.readers.netcdf_values import is_numeric, unpack
from verify_core.readers.quantities import EXTREMES
from verify_core.readers.records import Decoded, Record, Request
from verify_core.readers.usual_names import Meaning

_grids: dict[str, tuple[Grid, Reordering]] = {}


@dataclass(frozen=True)
class _Map:
    path: Path
    variable: str
    position: tuple[tuple[str, int], ...]
    axes: Axes
    grid_key: str
    gaps: tuple[float, ...] = ()

    def grid(self) -> Grid:
        with opened(self.path) as dataset:
            return self._grid(dataset)[0]

    def digest(self) -> str:
        return self.digest_of(self.decode())

    def digest_of(self, decoded: Decoded) -> str:
        return fingerprint(self.grid_key, decoded.values, decoded.quantum)

    def decode(self) -> Decoded:
        with opened(self.path) as dataset:
            variable, position = dataset[self.variable], dict(self.position)
            raw = np.asarray(variable[tuple(position.get(name, slice(None)) for name in variable.dimensions)])
            if tuple(name for name in variable.dimensions if name not in position) != self.axes.dimensions:
                raw = raw.T
            decoded = unpack(variable, raw, self.gaps)
            return Decoded(self._grid(dataset)[1](decoded.values), decoded.quantum)

    def _grid(self, dataset: Any) -> tuple[Grid, Reordering]:
        if self.grid_key not in _grids:
            if len(_grids) > 8:
                _grids.clear()
            _grids[self.grid_key] = self.axes.grid(dataset)
        return _grids[self.grid_key]


def scan(path: Path, request: Request) -> list[Record]:
    check_length(path)
    with opened(path) as dataset:
        if wrf.is_wrf(dataset):
            return list(wrf.records(path, dataset, request))
        records: list[Record] = []
        for variable in dataset.variables.values():
            if variable.ndim >= 2 and is_numeric(variable):
                records += _records(path, dataset, variable, request)
                check_records(len(records))
        return records


def _records(path: Path, dataset: Any, variable: Any, request: Request) -> Iterator[Record]:
    axes = axes_of(dataset, variable)
    if axes is None:
        if request.wanted and request.wants(variable.name, meaning_at(variable).quantity):
            raise ValueError(f"'{variable.name}' has no latitude and longitude, nor a known projection")
        return
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    check_points(math.prod(sizes.pop(name) for name in axes.dimensions))
    check_records(math.prod(sizes.values()))
    vertical, levels = vertical_of(dataset, variable, tuple(sizes))
    meanings = [meaning_at(variable, level, several=len(levels) > 1) for level in levels]
    if extreme := imd_days.extreme_of(path.name, variable.name):
        meanings = [Meaning(variable.name, extreme)] if len(levels) == 1 else meanings
    dimensions = tuple(name for name in sizes if name != vertical)
    chosen = {index: meaning for index, meaning in enumerate(meanings) if _may_be_wanted(meaning, request)}
    if not chosen:
        return
    coordinates = Coordinates(dataset, variable, dimensions)
    positions = [dict(zip(dimensions, i, strict=True)) for i in np.ndindex(*(sizes[name] for name in dimensions))]
    stamps = {stamp for position in positions if (stamp := coordinates.stamp(position))}
    dates = imd_days.are_dates(list(stamps))
    grid_key = axes.key(dataset)
    for index, meaning in chosen.items():
        _refuse_unknown_dimensions(dataset, meaning, coordinates.others, request)
        imd = meaning.quantity in EXTREMES and is_imd_temperature(dataset, axes)
        gaps = (imd_days.TEMPERATURE_GAP,) if imd else ()
        like = Record(
            _Map(path, variable.name, (), axes, grid_key),
            meaning.name,
            None if coordinates.others else meaning.quantity,
            grid_key,
            units_of(variable) or (imd_days.TEMPERATURE_UNITS if imd else None),
            EXTREMES.get(meaning.quantity) or statistic_of(variable),
            grid_relative=meaning.wind and is_along_grid(dataset, variable),
            rank=meaning.rank,
            date_only=dates and may_be_dated(meaning.quantity, dataset, variable, axes),
        )
        if meaning.quantity == "rain":
            like = replace(like, length=length_of(like, dataset, variable, lone=len(stamps) < 2))
        for position in positions:
            name = meaning.name + "".join(_label(dataset, other, position[other]) for other in coordinates.others)
            record = _timed(replace(like, name=name), coordinates, position)
            if not request.wants(name, record.quantity) or (record.end is None and coordinates.timed):
                continue
            if record.end is None:
                record = with_met_times(record, variable)
            elif record.start is None:
                record = with_usual_period(record, dataset, variable, dates=dates, imd=imd)
            place = position | ({vertical: index} if vertical else {})
            yield replace(record, content=_Map(path, variable.name, tuple(place.items()), axes, grid_key, gaps))


def _may_be_wanted(meaning: Meaning, request: Request) -> bool:
    labelled = any(name.startswith(f"{meaning.name}_") for name in request.wanted or ())
    return labelled or request.wants(meaning.name, meaning.quantity)


def _refuse_unknown_dimensions(dataset: Any, meaning: Meaning, others: tuple[str, ...], request: Request) -> None:
    if others and request.wanted and request.wants(meaning.name, meaning.quantity):
        first = meaning.name + "".join(_label(dataset, other, 0) for other in others)
        raise ValueError(
            f"'{meaning.name}' varies along '{others[0]}', which is not a time with units like "
            f"'hours since 2025-01-01', a lead, a member or a level; to take one of its maps, name it like '{first}'"
        )


def _label(dataset: Any, dimension: str, index: int) -> str:
    coordinate = dataset.variables.get(dimension)
    numbered = coordinate is not None and coordinate.ndim == 1 and is_numeric(coordinate)
    return f"_{dimension}{coordinate[index]:.7g}" if numbered else f"_{dimension}{index + 1}"


def _timed(record: Record, coordinates: Coordinates, position: Position) -> Record:
    start, end = coordinates.period(position)
    # Converters call an amount a point too, so rain is not taken at its word.
    if record.statistic == "instant" and record.quantity != "rain":
        start = end = coordinates.stamp(position)
    return replace(record, start=start, end=end, cycle=coordinates.cycle(position), member=coordinates.member(position))
