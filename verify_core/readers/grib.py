"""GRIB editions 1 and 2, decoded by ecCodes one field at a time. Nothing is written beside the files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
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
from verify_core.readers.limits import check_points
from verify_core.readers.months import add_months
from verify_core.readers.records import Decoded, Record, Request, Statistic

# ecCodes marks gaps with 9999 unless told otherwise, and 9999 can be a true value.
_GAP = 2.0**120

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
            if number_in(handle, "bitsPerValue") and "ieee" not in eccodes.codes_get(handle, "packingType"):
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
    date, time = number_in(handle, "dataDate"), number_in(handle, "dataTime")
    cycle = datetime(date // 10000, date // 100 % 100, date % 100, time // 100, time % 100, tzinfo=UTC)
    statistic, start, end = _period(handle, parameter, cycle)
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


def _period(handle: Any, parameter: Parameter, cycle: datetime) -> tuple[Statistic | None, datetime | None, datetime]:
    statistic = parameter.statistic
    if number_in(handle, "edition") == 1 and (month := number_in(handle, "verifyingMonth")):
        # A seasonal forecast's monthly mean is coded as an instant at the month's end.
        start = datetime(month // 100, month % 100, 1, tzinfo=UTC)
        return "mean" if statistic == "instant" else statistic, start, add_months(start, 1)
    eccodes.codes_set_string(handle, "stepUnits", "m")
    first, last = (cycle + timedelta(minutes=number_in(handle, key)) for key in ("startStep", "endStep"))
    if last < first:
        raise ValueError("its period ends before it starts")
    if first < last:
        return None if statistic == "instant" else statistic, first, last
    if statistic == "instant" or (last == cycle and statistic not in ("max", "min")):
        return statistic, first, last
    # A period coded as an instant. ECMWF's sums run from the cycle, and some of its extremes name their hours.
    if parameter.hours and last > cycle:
        return statistic, max(cycle, last - timedelta(hours=parameter.hours)), last
    return statistic, cycle if parameter.since_cycle else None, last


def _member(handle: Any) -> str:
    if not eccodes.codes_is_defined(handle, "perturbationNumber"):
        return ""
    number = number_in(handle, "perturbationNumber")
    # In GRIB1, ECMWF gives its single forecast a number too.
    return str(number) if number or number_in(handle, "numberOfForecastsInEnsemble") else ""
