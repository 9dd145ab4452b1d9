"""What the columns of a table of positions hold, by their headings."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from verify_core.names import plain, suggestion

_DEGREES = r"(deg(rees?)?)?"
_LAT, _LON = rf"lat(itude)?{_DEGREES}(n|north|s|south)?", rf"lon(g|gitude)?{_DEGREES}(e|east|w|west)?"
_ZONE = "(utc|gmt|z|ist)?"
_SAID, _SEEN = "(forecast|fcst|fc|predicted|model)", "(analy[sz]ed|analysis|anl|observed|obs|actual)"
_ROLES = {
    "lat": rf"(cent(re|er|ral))?{_LAT}",
    "lon": rf"(cent(re|er|ral))?{_LON}",
    "forecast_lat": rf"{_SAID}{_LAT}|{_LAT}{_SAID}",
    "forecast_lon": rf"{_SAID}{_LON}|{_LON}{_SAID}",
    "analysed_lat": rf"{_SEEN}{_LAT}|{_LAT}{_SEEN}",
    "analysed_lon": rf"{_SEEN}{_LON}|{_LON}{_SEEN}",
    "wind": r"((estimated|max|maximum|sustained|surface)*winds?(speed|max)?|vmax|msw|intensity)"
    r"(in)?(kts?|kn|knots?|ms|mps|kmh|kmph|kph|mph)?",
    "pressure": r"((estimated|min|minimum|central|sealevel)*(pres|pressure|slp|mslp)|ecp|pmin)(in)?(hpa|mb)?",
    "lead": r"(forecast|fcst)?(lead(time)?|tau|step|fhr?|period)(in)?(h|hrs?|hours?|days?)?|(forecast|fcst)(hours?|hr)",
    "hour": rf"(hours?|hrs?){_ZONE}",
    "cycle": rf"(cycle|run|(init|initial|base|start|issue|reference)(date)?(time)?){_ZONE}",
    "date": r"(valid)?date",
    "time": rf"((valid|iso)?(date(and)?)?time(stamp)?|valid|dtg|yyyymmddhh){_ZONE}",
    "model": r"model(name)?|tech|technique",
    "storm": r"(storm|cyclone|system|track)id|sid|storm|cyclone|id",
    "serial": r"serial.*",
    "name": r"(storm|cyclone|system)?name(ofthe(storm|cyclone|system)|of(storm|cyclone|system))?",
    "kind": r"system(type)?|kind|feature",
    "stage": r"grade|stage|category",
    "dvorak": r"cino|tno",
    "probability": r"(ri|rapidintensification)prob(ability)?(percent)?",
    "searched": r"searched",
    "suspect": r"possuspect",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}
_ASIDE = re.compile(r"[(\[].*")
_KNOTS = {r"m/?s|mps|m s-1": 3600 / 1852, r"km/?h|kmph|kph|km h": 1 / 1.852, "mph": 1.609344 / 1.852}
_IBTRACS = {"sid": "storm", "name": "name", "isotime": "time", "lat": "lat", "lon": "lon"}
_IBTRACS |= {"wmoagency": "agency", "tracktype": "branch", "usaatcfid": "code"}


def roles_of(headings: Sequence[str], agency: str = "wmo") -> dict[str, int]:
    """Each role's column; empty unless the row is a header with a latitude and a longitude."""
    keys = [plain(_ASIDE.sub("", normalize("NFKC", heading.replace("º", "")))) for heading in headings]
    if {"sid", "isotime", "wmowind"} <= set(keys):
        return _ibtracs(keys, plain(agency))
    found: dict[str, list[int]] = {}
    for column, key in enumerate(keys):
        if role := next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(key)), None):
            found.setdefault(role, []).append(column)
    if not ({"lat", "lon"} <= found.keys() or {"forecast_lat", "forecast_lon"} <= found.keys()):
        return {}
    for role, columns in found.items():
        # A wind may be given in two units; two of anything else cannot be told apart.
        if len(columns) > 1 and role != "wind":
            raise ValueError(f"both '{headings[columns[0]]}' and '{headings[columns[1]]}' could be the {role}")
    roles = {role: min(columns, key=lambda n: knots_in(headings[n]) != 1) for role, columns in found.items()}
    if "dvorak" in roles and "lead" in roles and keys[roles["lead"]] == "step":
        del roles["lead"]  # In a best track it counts the fixes.
    if "hour" in roles:
        roles.setdefault("time" if "date" in roles and "time" not in roles else "lead", roles.pop("hour"))
    return roles


def _ibtracs(keys: list[str], agency: str) -> dict[str, int]:
    agencies = [key.removesuffix("wind") for key in keys if key.endswith("wind")]
    if agency not in agencies:
        raise ValueError(f"it has no columns of the agency '{agency}'; {suggestion(agency, agencies)}")
    own = {f"{agency}lat": "lat", f"{agency}lon": "lon", f"{agency}wind": "wind", f"{agency}pres": "pressure"}
    roles = {role: keys.index(key) for key, role in (_IBTRACS | own).items() if key in keys}
    return roles | {"ibtracs": roles["storm"]}


def knots_in(heading: str) -> float:
    """How many knots the unit of a column of winds is. With no unit named, it is knots."""
    text = re.sub(r"[\W_]*(mps|ms|kmph|kmh|kph|mph)$", r" \1", heading.lower().replace("_", " "))
    return next((size for unit, size in _KNOTS.items() if re.search(rf"\b({unit})(r|-1)?\b", text)), 1)


def is_reversed(heading: str) -> bool:
    """Whether a column's degrees are counted south or west."""
    return bool(re.search(r"(^|[\W_]|deg)(s|south|w|west)\W*$", heading.lower())) and "/" not in heading
