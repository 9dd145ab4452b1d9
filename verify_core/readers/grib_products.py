"""What a GRIB field is of its parameter: the values, a statistic over time, or something derived from them."""

from dataclasses import dataclass
from typing import Any

import eccodes

from verify_core.readers.grib_levels import number_in
from verify_core.readers.records import Statistic

ECMWF, NCEP = 98, 7

# By GRIB2's code table 4.10. ecCodes' own names change with the type of increment, and lack some codes.
_PROCESSES = {0: "avg", 1: "accum", 2: "max", 3: "min", 4: "diff", 11: "accum", 255: "instant"}
_STATISTICS: dict[str, Statistic] = {"instant": "instant", "accum": "sum", "avg": "mean", "max": "max", "min": "min"}
# By GRIB1's code table 5: means of several analyses or forecasts, and ECMWF's mean of daily totals.
_MEANS_OF_RUNS, _MEAN_DAILY_TOTAL = (113, 123, 133), 130
_MARKS_OF_DERIVED = ("probabilityType", "percentileValue", "quantileValue", "typeOfRelationToReferenceDataset")
# By code table 4.3: probabilities, errors, differences and increments.
_DERIVING_PROCESSES = (5, 6, 7, 18, 20, 21)


@dataclass(frozen=True)
class Process:
    """What was done over time."""

    statistic: Statistic | None
    """None for a variance, a difference and the like."""
    difference: bool = False
    pooled: bool = False
    """True if it is over several runs or years. The steps in the header are then not its period."""
    daily: bool = False
    """True for a mean of daily totals."""


def process_of(handle: Any) -> Process:
    if number_in(handle, "edition") == 2:
        if number_in(handle, "numberOfTimeRanges") > 1:
            return Process(None, pooled=True)
        if not eccodes.codes_is_defined(handle, "typeOfStatisticalProcessing"):
            return Process("instant")
        code = number_in(handle, "typeOfStatisticalProcessing")
        kind = _PROCESSES.get(code, "")
        # NCEP's own codes are all for statistics over several runs.
        return Process(_STATISTICS.get(kind), kind == "diff", pooled=192 <= code < 255)
    code = number_in(handle, "timeRangeIndicator")
    if code > 50:
        daily = code == _MEAN_DAILY_TOTAL and number_in(handle, "centre") == ECMWF
        return Process("mean" if daily or code in _MEANS_OF_RUNS else None, pooled=True, daily=daily)
    # Which statistic a range of validity stands for depends on the centre and the parameter.
    kind = eccodes.codes_get_string(handle, "stepType")
    return Process(_STATISTICS.get(kind), kind == "diff")


def is_derived(handle: Any) -> bool:
    """Probabilities, quantiles, anomalies, spreads and errors carry the code of the quantity that they are about."""
    if number_in(handle, "edition") == 1:
        if number_in(handle, "centre") == NCEP:
            return number_in(handle, "productIdentifier") in (11, 12)
        stated = eccodes.codes_is_defined(handle, "marsType")
        return bool(stated and eccodes.codes_get_string(handle, "marsType") in ("es", "ses", "ep", "ef", "ea"))
    return (
        any(eccodes.codes_is_defined(handle, key) for key in _MARKS_OF_DERIVED)
        or number_in(handle, "productDefinitionTemplateNumber") == 7
        or number_in(handle, "derivedForecast") not in (0, 1, 6)
        or number_in(handle, "typeOfGeneratingProcess") in _DERIVING_PROCESSES
    )


def event_of(handle: Any) -> str | None:
    """For a GRIB2 probability, what it is of, in the parameter's own units: above_2.5."""
    sides = {0: ("below", "Lower"), 1: ("above", "Upper"), 3: ("above", "Lower"), 4: ("below", "Upper")}
    if not eccodes.codes_is_defined(handle, "probabilityType") or number_in(handle, "probabilityType") not in sides:
        return None
    side, limit = sides[number_in(handle, "probabilityType")]
    value, scale = (eccodes.codes_get_long(handle, f"{part}Of{limit}Limit") for part in ("scaledValue", "scaleFactor"))
    return f"{side}_{value / 10.0**scale:g}" if abs(scale) < 30 else None
