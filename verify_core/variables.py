"""The variables that can be verified, and what is true of each whatever file it comes from."""

from dataclasses import dataclass

from verify_core.errors import ConfigError
from verify_core.names import suggestion
from verify_core.windows import RAIN_DAY_ENDS

THRESHOLD_SETS: dict[str, tuple[float, ...]] = {
    "imd": (0.1, 2.5, 15.6, 64.5, 115.6, 204.5),
    "moes": (1, 5, 10, 30, 50, 70, 90),
    "wmo": (1, 2, 5, 10, 20, 50),
    "ncmrwf": (1, 5, 10, 50, 100),
}
"""Named rain thresholds in mm. WMO's are for 6 h windows, the others for 24 h."""


@dataclass(frozen=True)
class Variable:
    name: str
    units: str
    window_hours: int
    window_ends: int
    thresholds: tuple[float, ...] = ()


RAIN = Variable("rain", "mm", window_hours=24, window_ends=RAIN_DAY_ENDS, thresholds=THRESHOLD_SETS["imd"])

_VARIABLES = {variable.name: variable for variable in (RAIN,)}


def variable_named(name: str) -> Variable:
    if name not in _VARIABLES:
        raise ConfigError(f"unknown variable '{name}'; {suggestion(name, _VARIABLES)}")
    return _VARIABLES[name]
