"""NetCDF time coordinates as UTC."""

import re
from datetime import UTC, datetime, timedelta
from typing import Any

import cftime
import numpy as np
from numpy.typing import NDArray

from verify_core.readers.netcdf_files import attribute

_SECONDS_IN = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600}
_SECONDS_IN |= {"d": 86400, "day": 86400}


def is_time(variable: Any) -> bool:
    units = attribute(variable, "units").lower()
    return " since " in units or units.startswith("day as %y%m%d")


def times(variable: Any, like: Any = None) -> NDArray[np.object_]:
    """The values as datetimes, None where there is none. Bounds take their units from `like`.

    A date keeps its year, month and day whatever the calendar; one that does not exist is None.
    """
    described = like if like is not None and not is_time(variable) else variable
    units, calendar = attribute(described, "units"), attribute(described, "calendar").lower() or "standard"
    numbers = np.asarray(variable[...], np.float64)
    valid = np.isfinite(numbers) & (np.abs(numbers) < 1e17)
    if "_FillValue" in variable.ncattrs():
        valid &= numbers != variable.getncattr("_FillValue")
    found = np.full(numbers.shape, None, object)
    if units.lower().startswith("day as"):
        found[valid] = [_from_digits(number) for number in numbers[valid]]
    elif valid.any():
        calendar = {"360": "360_day", "365": "365_day"}.get(calendar, calendar)
        try:
            dates = cftime.num2date(numbers[valid], re.sub(r"\s*\bUTC$", "", units), calendar)
        except (ValueError, OverflowError) as error:
            raise ValueError(f"its times in '{units}' cannot be read: {error}") from None
        found[valid] = [_from_fields(date) for date in dates]
    return found


def durations(variable: Any, like: Any = None) -> NDArray[np.object_] | None:
    """The values as timedeltas, or None if the units are not a length of time."""
    units = (attribute(variable, "units") or (attribute(like, "units") if like is not None else "")).lower()
    seconds = _SECONDS_IN.get(units) or _SECONDS_IN.get(units.removesuffix("s"))
    if not seconds:
        return None
    numbers = np.asarray(variable[...], np.float64)
    lengths = [timedelta(minutes=round(number * seconds / 60)) for number in numbers.ravel()]
    return np.array(lengths, object).reshape(numbers.shape)


def _from_fields(date: Any) -> datetime | None:
    try:
        day = datetime(date.year, date.month, date.day, tzinfo=UTC)
    except ValueError:
        return None
    # To the minute, since fractions of a day are inexact.
    return day + timedelta(minutes=round(date.hour * 60 + date.minute + date.second / 60))


def _from_digits(number: float) -> datetime:
    day = datetime.strptime(f"{int(number):08d}", "%Y%m%d").replace(tzinfo=UTC)
    return day + timedelta(minutes=round(number % 1 * 1440))
