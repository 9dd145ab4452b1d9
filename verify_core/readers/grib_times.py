"""The cycle of a GRIB field, and the period or instant that it is for."""

from datetime import UTC, datetime, timedelta
from typing import Any

import eccodes

from verify_core.readers.grib_levels import number_in
from verify_core.readers.grib_parameters import Parameter
from verify_core.readers.months import add_months
from verify_core.readers.records import Statistic

# By code table 4.4. ecCodes takes every month to have 30 days.
_MONTHS_IN = {3: 1, 4: 12}


def cycle_of(handle: Any) -> datetime:
    date, time = number_in(handle, "dataDate"), number_in(handle, "dataTime")
    return datetime(date // 10000, date // 100 % 100, date % 100, time // 100, time % 100, tzinfo=UTC)


def period_of(handle: Any, parameter: Parameter, cycle: datetime) -> tuple[Statistic | None, datetime | None, datetime]:
    statistic = parameter.statistic
    if number_in(handle, "edition") == 1 and (month := number_in(handle, "verifyingMonth")):
        # A seasonal forecast's monthly mean is coded as an instant at the month's end.
        start = datetime(month // 100, month % 100, 1, tzinfo=UTC)
        return "mean" if statistic == "instant" else statistic, start, add_months(start, 1)
    if parameter.pooled:
        return None if statistic == "instant" else statistic, None, cycle
    first, last = _in_months(handle, cycle) or _in_minutes(handle, cycle)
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


def _in_minutes(handle: Any, cycle: datetime) -> tuple[datetime, datetime]:
    eccodes.codes_set_string(handle, "stepUnits", "m")
    first, last = (cycle + timedelta(minutes=number_in(handle, key)) for key in ("startStep", "endStep"))
    return first, last


def _in_months(handle: Any, cycle: datetime) -> tuple[datetime, datetime] | None:
    """None unless the header counts in months or years."""
    if number_in(handle, "edition") == 1:
        if not (months := _MONTHS_IN.get(number_in(handle, "unitOfTimeRange"))):
            return None
        keys = ("P1", "P2" if 2 <= number_in(handle, "timeRangeIndicator") <= 5 else "P1")
        first, last = (add_months(cycle, months * number_in(handle, key)) for key in keys)
        return first, last
    lead, length = (
        _MONTHS_IN.get(number_in(handle, key)) for key in ("indicatorOfUnitOfTimeRange", "indicatorOfUnitForTimeRange")
    )
    if not (lead or length):
        return None
    # Asking for the steps in minutes rewrites these two.
    begins, lasts = number_in(handle, "forecastTime"), number_in(handle, "lengthOfTimeRange")
    first, last = _in_minutes(handle, cycle)
    start = add_months(cycle, lead * begins) if lead else first
    return start, add_months(start, length * lasts) if length else start + (last - first)
