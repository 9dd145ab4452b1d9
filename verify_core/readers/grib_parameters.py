"""What a GRIB field is. Codes decide, since ecCodes' names change with the centre and the version."""

from dataclasses import dataclass
from typing import Any

import eccodes

from verify_core.readers.records import Statistic

_STATISTICS: dict[str, Statistic] = {"accum": "sum", "avg": "mean", "max": "max", "min": "min"}
_AMOUNT, _RATE = "kg m-2", "kg m-2 s-1"
_ECMWF = 98


@dataclass(frozen=True)
class Parameter:
    name: str
    quantity: str | None
    units: str | None
    statistic: Statistic
    since_cycle: bool = False


def parameter_of(handle: Any) -> Parameter:
    def code(*keys: str) -> tuple[int, ...]:
        return tuple(eccodes.codes_get_long(handle, key) for key in keys)

    name, units = eccodes.codes_get_string(handle, "shortName"), eccodes.codes_get_string(handle, "units")
    statistic = _STATISTICS.get(eccodes.codes_get_string(handle, "stepType"), "instant")
    if code("edition") == (2,):
        number = code("discipline", "parameterCategory", "parameterNumber")
        amount, rate = number == (0, 1, 8), number in ((0, 1, 7), (0, 1, 52))
        # Probabilities, percentiles and spreads carry the code of the quantity that they are about.
        (template,) = code("productDefinitionTemplateNumber")
        if template in (5, 6, 7, 9, 10) or (template in (2, 12) and code("derivedForecast")[0] > 1):
            return Parameter(f"{name}_derived", None, None, statistic)
    else:
        number = code("table2Version", "indicatorOfParameter")
        amount, rate = (number[0] < 128 and number[1] == known for known in (61, 59))
    if name == "tp" and units == "m":
        return Parameter(name, "rain", units, "sum", since_cycle=True)
    if amount or name == "tp" or (rate and statistic == "sum"):
        return Parameter(name, "rain", _AMOUNT, "sum", since_cycle=code("centre") == (_ECMWF,))
    if rate and statistic == "mean":
        return Parameter(name, "rain", _RATE, "mean")
    if eccodes.codes_get_string(handle, "typeOfLevel") == "isobaricInhPa":
        name += str(*code("level"))
    return Parameter(name, None, None if units == "unknown" else units, statistic)
