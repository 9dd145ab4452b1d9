"""What NetCDF files leave unsaid, where their producer's habit is known."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from verify_core.readers import imd_days
from verify_core.readers.netcdf_files import attribute
from verify_core.readers.netcdf_grids import Axes
from verify_core.readers.quantities import EXTREMES
from verify_core.readers.records import Record
from verify_core.readers.stated_periods import cadence, stated_length
from verify_core.windows import DAY, HOUR

_SINCE_THE_START = re.compile(
    r"(since|from) (the )?((forecast|model|run|simulation) (start|init)|initiali[sz]ation|initial time"
    r"|(start|beginning) of (the )?(forecast|run|simulation))",
    re.IGNORECASE,
)


def is_imd_temperature(dataset: Any, axes: Axes) -> bool:
    y, x = dataset[axes.y], dataset[axes.x]
    small = y.ndim == 1 and max(y.size, x.size) <= 61
    on_its_grid = small and imd_days.is_temperature_grid(y[...].min(), x[...].min(), (y.size, x.size))
    return bool(on_its_grid) or _is_from_imd_pune(dataset)


def may_be_dated(quantity: str | None, dataset: Any, variable: Any, axes: Axes) -> bool:
    """Daily extremes go by their date everywhere. Rain at midnight may start or end there, unless it is IMD's."""
    if quantity != "rain":
        return quantity in EXTREMES
    y, x = dataset[axes.y], dataset[axes.x]
    on_its_grid = y.ndim == 1 and imd_days.is_rain_grid(y[...].min(), x[...].min(), (y.size, x.size))
    return on_its_grid or variable.name.lower() in ("rf", "rainfall")


def with_met_times(record: Record, variable: Any) -> Record:
    """MET's tools write no time axis, but note the times in attributes, in seconds."""
    valid, length = (attribute(variable, name) for name in ("valid_time_ut", "accum_time_sec"))
    if not (valid.isdigit() and int(valid)):
        return record
    end = datetime.fromtimestamp(int(valid), UTC)
    stated = length.isdigit() and int(length)
    return replace(record, start=end - timedelta(seconds=stated) if stated else None, end=end)


def with_usual_period(record: Record, dataset: Any, variable: Any, *, dates: bool, imd: bool) -> Record:
    """For a record with a stamp and no bounds. `imd` says that it is one of IMD's temperatures."""
    assert record.end
    stamp = record.end
    if dates and record.cycle is None:
        if imd:
            start, end = imd_days.day_of(str(record.quantity), record.end)
            return replace(record, start=start, end=end)
        if variable.name in ("rf", "RAINFALL") or (record.quantity == "rain" and _is_from_imd_pune(dataset)):
            return replace(record, end=imd_days.day_of("rain", record.end)[1])
        if record.quantity == "rain" and re.search("CHIRPS|IMERG", attribute(dataset, "title")):
            return replace(record, start=record.end, end=record.end + DAY)
    words = " ".join(attribute(variable, name) for name in ("long_name", "description", "comment"))
    if record.quantity == "rain" and _SINCE_THE_START.search(words):
        record = replace(record, running=True)
    if record.cycle and attribute(variable, "GRIB_paramId") == "228":
        return replace(record, start=record.cycle)
    if record.quantity in EXTREMES and (found := re.fullmatch(r"m[xn]2t(\d+)", variable.name)):
        return replace(record, start=stamp - int(found[1]) * HOUR)
    return record


def length_of(record: Record, dataset: Any, variable: Any, *, lone: bool) -> timedelta | None:
    """How long rain with no bounds is said to last. What is said of the whole file counts only for a `lone` time."""
    words = attribute(variable, "long_name")
    if (stated := stated_length(variable.name, record.units, words)) or not lone:
        return stated
    notes = [attribute(dataset, name) for name in ("title", "frequency", "time_coverage_resolution")]
    steps = [attribute(other, "delta_t") for other in dataset.variables.values()]
    return cadence([words, record.path.name, *notes, *steps])


def _is_from_imd_pune(dataset: Any) -> bool:
    """imdlib's exports say so."""
    return "imdpune" in attribute(dataset, "source").lower()
