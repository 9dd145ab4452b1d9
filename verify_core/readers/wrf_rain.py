"""The variables that add up to WRF's rain since the start, in its own files and in those made from them."""

from collections.abc import Callable, Collection

RAINS = ("RAINC", "RAINNC", "RAINSH")
TOTALS = (*RAINS, "SNOWNC", "GRAUPELNC", "HAILNC")

Attribute = Callable[[str], str]
"""Gives a global attribute, or nothing."""


def rain_parts(held: Collection[str], attribute: Attribute, *, needed: bool) -> tuple[str, ...]:
    """Empty unless all are there. A part may be absent only if its scheme was off."""
    parts = tuple(name for name in RAINS if name in held)
    convective = "RAINC" in parts or attribute("CU_PHYSICS") == "0"
    # Old versions have neither RAINSH nor its switch.
    shallow = "RAINSH" in parts or attribute("SHCU_PHYSICS") in ("", "0")
    if "RAINNC" in parts and convective and shallow:
        return parts
    if parts and needed:
        raise ValueError(f"its rain is incomplete: of {', '.join(RAINS)} it has only {' and '.join(parts)}")
    return ()


def with_buckets(parts: tuple[str, ...], held: Collection[str], attribute: Attribute) -> dict[str, float]:
    """The parts and the counters of their buckets, each with the millimetres that one of its units stands for."""
    bucket = max(float(attribute("BUCKET_MM") or 0), 0)
    counters = [f"I_{name}" for name in parts if bucket and name in ("RAINC", "RAINNC")]
    for counter in counters:
        if counter not in held:
            raise ValueError(f"BUCKET_MM is {bucket:g}, but {counter}, which counts the buckets, is not in it")
    return dict.fromkeys(parts, 1.0) | dict.fromkeys(counters, bucket)
