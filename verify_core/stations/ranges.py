"""What a station can possibly report. The limits lie a little beyond the world's records."""

import re

import numpy as np

from verify_core.arrays import Floats, Mask
from verify_core.names import plain
from verify_core.stations.reports import UNSTATED, Measure, Series
from verify_core.units import rain_factor

Scales = dict[str, tuple[float, float]]
"""By a pattern for the units, the factor and offset that lead to the units of the limits."""

_TEMPERATURE: Scales = {"(deg(rees?)?)?(c|celsius)": (1, 0), "(deg(rees?)?)?(k|kelvin)": (1, -273.15)}
_FAHRENHEIT: Scales = {"(deg(rees?)?)?(f|fahrenheit)": (5 / 9, -160 / 9)}
_PRESSURE: Scales = {"hpa|mb|mbar|millibars?": (1, 0), "pa": (0.01, 0)}
_SPEED: Scales = {"ms1?|mps": (1, 0), "kts?|kn|knots?": (0.5144, 0), "kmh1?|kmph|kph": (1 / 3.6, 0)}
_ANY: Scales = {".*": (1, 0)}
# The limits, the units that a table may have without saying so, and those that it must state.
_LIMITS: dict[str, tuple[float, float, Scales, Scales]] = {
    "t2m|tmax|tmin": (-90, 60, _TEMPERATURE, _FAHRENHEIT),
    r"t\d+": (-110, 60, _TEMPERATURE, _FAHRENHEIT),
    "mslp": (860, 1090, _PRESSURE, {"kpa": (10, 0)}),
    r"rh2m|rh\d+": (0, 105, _ANY, {}),
    "[uv]10": (-115, 115, {"ms1?|mps": (1, 0)}, _SPEED),
    "speed10": (0, 115, {"ms1?|mps": (1, 0)}, _SPEED),
    r"[uv]\d+": (-180, 180, {"ms1?|mps": (1, 0)}, _SPEED),
    r"speed\d+": (0, 180, {"ms1?|mps": (1, 0)}, _SPEED),
    r"direction\d+": (0, 360, _ANY, {}),
}
_HEIGHT: Scales = {"m|gpm|met(re|er)s?": (1, 0), "dam|gpdam": (10, 0), "m2s2": (1 / 9.80665, 0)}
_GAP_LIKE_RAIN = (999, 999.9, 9999, 9999.9)


def out_of_range(measure: Measure, series: Series) -> Mask:
    """With no units stated, a value passes if any usual units make it possible. Unknown units are not judged here."""
    values, quantity = series.values, measure.quantity or ""
    if quantity == "rain":
        hours = np.where(series.starts == UNSTATED, 24, (series.ends - series.starts) / 3600).clip(1)
        # 500 mm in an hour and 2,090 mm in a day.
        beyond: Mask = values * (rain_factor(measure.units or "mm", 1) or 0) > 500 * hours**0.45
        return beyond | (values < 0) | np.isin(values, _GAP_LIKE_RAIN)
    if re.fullmatch(r"z\d+", quantity):
        standard = 7400 * np.log(1013 / int(quantity[1:]))
        return _outside(values, 0.8 * standard - 1000, 1.1 * standard + 700, measure.units, _HEIGHT, {})
    for pattern, (low, high, usual, stated) in _LIMITS.items():
        if re.fullmatch(pattern, quantity):
            return _outside(values, low, high, measure.units, usual, stated)
    return np.zeros(len(values), bool)


def _outside(values: Floats, low: float, high: float, units: str | None, usual: Scales, stated: Scales) -> Mask:
    scales = [scale for pattern, scale in (usual | stated).items() if re.fullmatch(pattern, plain(units or "?"))]
    inside = [
        (values * factor + offset >= low) & (values * factor + offset <= high)
        for factor, offset in (scales if units else usual.values())
    ]
    return ~np.any(inside, axis=0) if inside else np.zeros(len(values), bool)
