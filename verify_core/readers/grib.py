"""GRIB editions 1 and 2, decoded by ecCodes one field at a time. Nothing is written beside the files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import eccodes
import numpy as np

from verify_core.errors import FileError
from verify_core.fingerprints import fingerprint
from verify_core.grids import Grid
from verify_core.readers.grib_grids import Geometry, geometry, has_grid_winds
from verify_core.readers.grib_levels import number_in
from verify_core.readers.grib_messages import Message, headers
from verify_core.readers.grib_parameters import Parameter, parameter_of
from verify_core.readers.grib_times import cycle_of, period_of
from verify_core.readers.limits import check_points
from verify_core.readers.records import Decoded, Record, Request

# ecCodes marks gaps with 9999 unless told otherwise, and 9999 can be a true value.
_GAP = 2.0**120
_NEGATIVELY_PERTURBED = 2

_parameters: dict[bytes | None, Parameter] = {}
_geometries: dict[str, Geometry] = {}


@dataclass(frozen=True)
class _Field:
    message: Message
    grid_key: str

    @property
    def path(self) -> Path:
        return self.message.path

    def digest(self) -> str:
        return fingerprint(self.message.read())

    def grid(self) -> Grid:
        with _opened(self.message) as handle:
            return self._geometry(handle).grid

    def decode(self) -> Decoded:
        with _opened(self.message) as handle:
            layout = self._geometry(handle)
            eccodes.codes_set_double(handle, "missingValue", _GAP)
            check_points(eccodes.codes_get_size(handle, "values"))
            values = eccodes.codes_get_values(handle)
            if number_in(handle, "bitmapPresent") or number_in(handle, "missingValueManagementUsed"):
                values[values == _GAP] = np.nan
            quantum = 0.0
            # In complex packing the bits are those of the groups' references, which may need none.
            varies = number_in(handle, "bitsPerValue") or number_in(handle, "numberOfGroupsOfDataValues")
            if varies and "ieee" not in eccodes.codes_get(handle, "packingType"):
                binary, decimal = number_in(handle, "binaryScaleFactor"), number_in(handle, "decimalScaleFactor")
                quantum = 2.0**binary / 10.0**decimal
            return Decoded(layout.arrange(values), quantum)

    def _geometry(self, handle: Any) -> Geometry:
        if self.grid_key not in _geometries:
            if len(_geometries) > 8:
                _geometries.clear()
            _geometries[self.grid_key] = geometry(handle)
        return _geometries[self.grid_key]


def scan(path: Path, request: Request) -> list[Record]:
    def may_be_wanted(kind: bytes | None) -> bool:
        known = _parameters.get(kind)
        return not known or request.wants(known.name, known.quantity)

    records = []
    for header in headers(path, may_be_wanted):
        with _opened(header.message, header.content) as handle:
            # Naming a parameter is what costs ecCodes most, and a model's files repeat the same few hundred.
            parameter = _parameters.get(header.kind) or parameter_of(handle)
            if header.kind:
                _parameters[header.kind] = parameter
            if request.wants(parameter.name, parameter.quantity):
                records.append(_record(header.message, handle, parameter))
    return records


@contextmanager
def _opened(message: Message, content: bytes = b"") -> Iterator[Any]:
    try:
        handle = eccodes.codes_new_from_message(content or message.read())
        try:
            yield handle
        finally:
            eccodes.codes_release(handle)
    except (eccodes.CodesInternalError, ValueError, OverflowError) as error:
        raise FileError(message.path, f"GRIB message {message.number} cannot be read: {error}") from None


def _record(message: Message, handle: Any, parameter: Parameter) -> Record:
    check_points(number_in(handle, "numberOfDataPoints"))
    cycle = cycle_of(handle)
    statistic, start, end = period_of(handle, parameter, cycle)
    grid_key = eccodes.codes_get_string(handle, "md5GridSection")
    return Record(
        _Field(message, grid_key),
        parameter.name,
        parameter.quantity,
        grid_key,
        parameter.units,
        statistic,
        start,
        end,
        cycle,
        _member(handle),
        grid_relative=parameter.wind and has_grid_winds(handle),
        rank=parameter.rank,
    )


def _member(handle: Any) -> str:
    if not eccodes.codes_is_defined(handle, "perturbationNumber"):
        return ""
    number = number_in(handle, "perturbationNumber")
    if number and number_in(handle, "typeOfEnsembleForecast") == _NEGATIVELY_PERTURBED:
        return f"n{number}"  # Its positive twin may have the same number.
    # In GRIB1, ECMWF gives its single forecast a number too.
    return str(number) if number or number_in(handle, "numberOfForecastsInEnsemble") else ""
