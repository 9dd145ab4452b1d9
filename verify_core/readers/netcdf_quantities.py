"""What a NetCDF variable is, from its standard name or else the names that such variables usually have."""

import re
from typing import Any

from verify_core.readers.netcdf_files import attribute
from verify_core.readers.records import Statistic

_RAIN_STANDARD = re.compile(r"(lwe_)?(thickness_of_)?(precipitation|rainfall)_(amount|flux|rate)", re.IGNORECASE)
_RAIN_NAMES = re.compile(
    r"rf|rr|tp|pr|ppt|pcp|prcp|prec|precip|precipitation(cal)?|rain|rainfall|prate(_surface|sfc)?|aprod"
    r"|apcp(_surface|sfc|_\d+)?|(total|daily)_(precipitation|rain|rainfall)(_surface\w*)?|(rain|precip)_mm",
    re.IGNORECASE,
)
_METHODS: dict[str, Statistic] = {
    "point": "instant",
    "sum": "sum",
    "mean": "mean",
    "maximum": "max",
    "minimum": "min",
}


def quantity_of(variable: Any) -> str | None:
    standard = attribute(variable, "standard_name")
    return "rain" if _RAIN_STANDARD.fullmatch(standard) or _RAIN_NAMES.fullmatch(variable.name) else None


def statistic_of(variable: Any) -> Statistic | None:
    found = re.search(r"\b(?:\w*time|step|t):\s*(\w+)", attribute(variable, "cell_methods"), re.IGNORECASE)
    return _METHODS.get(found[1].lower()) if found else None


def units_of(variable: Any) -> str | None:
    units = attribute(variable, "units")
    return None if units.lower() in ("", "unitless", "unknown", "none", "-") else units
