"""NetCDF time coordinates as UTC."""

import re
from datetime import UTC, datetime, timedelta
from typing import Any

import cftime
import numpy as np
from numpy.typing import NDArray

from verify_core.arrays import Floats
from verify_core.readers.months import Lead, add_months
from verify_core.readers.netcdf_files import attribute
from verify_core.readers.netcdf_values import packing_of

_SECONDS_IN = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600}
_SECONDS_IN |= {"d": 86400, "day": 86400, "week": 604800}
_UNKNOWN_TO_CFTIME = {"nanosecond": 1e-9, "week": _SECONDS_IN["week"]}
_MONTHS_IN = {"month": 1, "year": 12}
_CALENDARS = {"360": "360_day", "365": "365_day", "366": "366_day", "no_leap": "noleap", "": "standard"}
_SHORTEST_MONTH = timedelta(days=28)


def is_time(variable: Any) -> bool:
    units = attribute(variable, "units").lower()
    return " since " in units or units.startswith("day as %y%m%d")


def numbers_of(variable: Any) -> Floats:
    """A coordinate's values, NaN where it has none."""
    numbers = np.array(variable[...], np.float64)
    gap = ~(np.abs(numbers) < 9e18) | (numbers == getattr(variable, "_FillValue", np.nan))
    if variable.dtype == np.int32:
        gap |= numbers == -(2**31) + 1  # The library's own fill, for a time that was never written.
    scale, offset = packing_of(variable)
    return np.where(gap, np.nan, numbers * scale + offset)


def times(numbers: Floats, like: Any) -> NDArray[np.object_]:
    """Numbers in the units and calendar of `like` as datetimes.

    A date keeps its year, month and day whatever the calendar; one that does not exist is None.
    """
    valid = ~np.isnan(numbers)
    found = np.full(numbers.shape, None, object)
    found[valid] = [_from_fields(date) for date in _dates(numbers[valid], like)]
    return found


def periods(bounds: Floats, like: Any, units: str = "") -> NDArray[np.object_]:
    """Pairs of numbers as starts and ends, in the calendar of `like` and, unless others are given, its units.

    A period shorter than a month keeps its length, so that 28 February in a calendar without leap days
    does not last 48 hours in a leap year.
    """
    found = np.full(bounds.shape, None, object)
    valid = ~np.isnan(bounds).any(axis=-1)
    dates = _dates(np.sort(bounds[valid]).ravel(), like, units)
    pairs = []
    for first, last in zip(dates[::2], dates[1::2], strict=True):
        start, end = _from_fields(first), _from_fields(last)
        if start and last - first < _SHORTEST_MONTH:
            end = _to_the_minute(start + (last - first))
        pairs.append((start, end))
    found[valid] = np.array(pairs, object).reshape(-1, 2)
    return found


def is_duration(variable: Any) -> bool:
    return _unit(attribute(variable, "units")) in (*_SECONDS_IN, *_MONTHS_IN)


def leads(numbers: Floats, units: str) -> NDArray[np.object_]:
    unit = _unit(units)
    found = np.full(numbers.shape, None, object)
    valid = ~np.isnan(numbers)
    found[valid] = [
        Lead(months=number * _MONTHS_IN[unit])
        if unit in _MONTHS_IN
        else Lead(timedelta(minutes=round(number * _SECONDS_IN[unit] / 60)))
        for number in numbers[valid].tolist()
    ]
    return found


def _unit(units: str) -> str:
    return units.lower() if units.lower() == "s" else units.lower().removesuffix("s")


def _dates(numbers: Floats, like: Any, units: str = "") -> list[Any]:
    """Datetimes, or cftime's in their own calendar."""
    units, calendar = units or attribute(like, "units"), attribute(like, "calendar").lower()
    if units.lower().startswith("day as"):
        return [_from_digits(number) for number in numbers]
    if not numbers.size:
        return []
    calendar = _CALENDARS.get(calendar, calendar)
    unit, origin = re.split(r"\s+since\s+", units, maxsplit=1, flags=re.IGNORECASE)
    try:
        origin, offset = _origin(origin)
        if months := _MONTHS_IN.get(_unit(unit)):
            zero = cftime.num2date(0, f"days since {origin}", calendar)
            first = datetime(zero.year, zero.month, min(zero.day, 28), zero.hour, zero.minute, tzinfo=UTC)
            return [add_months(first, number * months) for number in numbers.tolist()]
        if seconds := _UNKNOWN_TO_CFTIME.get(_unit(unit)):
            unit, numbers = "seconds", numbers * seconds
        return [date - offset for date in cftime.num2date(numbers, f"{unit} since {origin}", calendar)]
    except (ValueError, OverflowError, TypeError) as error:
        raise ValueError(f"its times in '{units}' cannot be read: {error}") from None


def _origin(text: str) -> tuple[str, timedelta]:
    """The origin and its zone's offset. cftime passes over what it does not know, be it an hour or 'IST'."""
    found = re.fullmatch(
        r"(-?\d+)(?:-(\d+)(?:-(\d+))?)?(?:[T_\s]+(\d+)(?::(\d+)(?::(\d+)(?:\.\d*)?)?)?)?"
        r"\s*(?:Z|UTC|GMT)?\s*(?:(IST)|([+-]?)(\d\d?)(?::?(\d\d))?)?",
        text.strip(),
        re.IGNORECASE,
    )
    if not found:
        raise ValueError("the date or its zone is not understood")
    year, month, day, hour, minute, second, india, sign, hours, minutes = found.groups()
    offset = timedelta(hours=5.5) if india else timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    origin = f"{year}-{month or 1}-{day or 1} {hour or 0}:{minute or 0}:{second or 0}"
    return origin, -offset if sign == "-" else offset


def _from_fields(date: Any) -> datetime | None:
    try:
        time = datetime(date.year, date.month, date.day, date.hour, date.minute, date.second, tzinfo=UTC)
    except ValueError:
        return None
    return _to_the_minute(time)


def _to_the_minute(time: datetime) -> datetime:
    """Fractions of a day are inexact."""
    return (time + timedelta(seconds=30)).replace(second=0, microsecond=0)


def _from_digits(number: float) -> datetime:
    day = datetime.strptime(f"{int(number):08d}", "%Y%m%d").replace(tzinfo=UTC)
    return day + timedelta(minutes=round(number % 1 * 1440))
