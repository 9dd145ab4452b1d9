"""Units as files spell them, and their conversion to the product's own."""

import re

_MM_IN = {
    "mm": 1.0,
    "millimeter": 1.0,
    "millimetre": 1.0,
    "kgm-2": 1.0,
    "kg/m2": 1.0,
    "cm": 10.0,
    "m": 1000.0,
    "meter": 1000.0,
    "metre": 1000.0,
    "mofwater": 1000.0,
    "mofwaterequivalent": 1000.0,
    "in": 25.4,
    "inch": 25.4,
    "inche": 25.4,
}
_HOURS_IN = {
    **dict.fromkeys(("s", "sec", "second"), 1 / 3600),
    **dict.fromkeys(("h", "hr", "hour"), 1.0),
    **dict.fromkeys(("d", "day"), 24.0),
}
_RAIN_UNITS = re.compile(
    rf"(?P<depth>{'|'.join(map(re.escape, _MM_IN))})s?"
    rf"(?:(?:/|per)(?P<count>\d*)(?P<per>{'|'.join(_HOURS_IN)})s?|(?P<inverse>{'|'.join(_HOURS_IN)})-1)?"
)


def _match(units: str) -> re.Match[str] | None:
    return _RAIN_UNITS.fullmatch(re.sub(r"[\s*^.()]", "", units.lower().replace("²", "2")))


def is_rain_rate(units: str | None) -> bool:
    found = _match(units or "")
    return bool(found and (found["per"] or found["inverse"]))


def rain_factor(units: str, hours: float) -> float | None:
    """What turns an amount, or a mean rate over `hours`, into millimetres; None for unknown units."""
    found = _match(units)
    if not found:
        return None
    factor = _MM_IN[found["depth"]]
    if per := found["per"] or found["inverse"]:
        factor *= hours / (_HOURS_IN[per] * int(found["count"] or 1))
    return factor
