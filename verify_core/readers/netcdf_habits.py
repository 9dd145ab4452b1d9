"""What NetCDF files leave unsaid, where their producer's habit is known."""

import itertools
import re
from dataclasses import replace
from datetime import datetime
from typing import Any

from verify_core.readers import imd_days
from verify_core.readers.netcdf_files import attribute
from verify_core.readers.netcdf_grids import Axes
from verify_core.readers.quantities import EXTREMES
from verify_core.readers.records import Record
from verify_core.windows import DAY, HOUR


def is_imd_temperature(dataset: Any, axes: Axes) -> bool:
    y, x = dataset[axes.y], dataset[axes.x]
    small = y.ndim == 1 and max(y.size, x.size) <= 61
    on_its_grid = small and imd_days.is_temperature_grid(y[...].min(), x[...].min(), (y.size, x.size))
    return bool(on_its_grid) or _is_from_imd_pune(dataset)


def are_dates(stamps: list[datetime]) -> bool:
    """Whether a time axis gives days with no hour, rather than hours or months."""
    ordered = sorted(set(stamps))
    least = min((later - earlier for earlier, later in itertools.pairwise(ordered)), default=DAY)
    return least < 28 * DAY and all(stamp.hour == stamp.minute == 0 for stamp in ordered)


def with_usual_period(record: Record, dataset: Any, variable: Any, *, dates: bool, imd: bool) -> Record:
    """For a record with a stamp and no bounds. `imd` says that it is one of IMD's temperatures."""
    assert record.end
    if dates and record.cycle is None:
        if imd:
            start, end = imd_days.day_of(str(record.quantity), record.end)
            return replace(record, start=start, end=end)
        if variable.name in ("rf", "RAINFALL") or (record.quantity == "rain" and _is_from_imd_pune(dataset)):
            return replace(record, end=imd_days.day_of("rain", record.end)[1])
    if record.cycle and attribute(variable, "GRIB_paramId") == "228":
        return replace(record, start=record.cycle)
    if record.quantity in EXTREMES and (found := re.fullmatch(r"m[xn]2t(\d+)", variable.name)):
        return replace(record, start=record.end - int(found[1]) * HOUR)
    return record


def _is_from_imd_pune(dataset: Any) -> bool:
    """imdlib's exports say so."""
    return "imdpune" in attribute(dataset, "source").lower()
