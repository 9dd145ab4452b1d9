"""Regions by name."""

from collections.abc import Iterable, Mapping

from verify_core.errors import ConfigError
from verify_core.names import plain, suggestion
from verify_core.regions.base import DOMAIN, Box, Intersection, Region
from verify_core.regions.india import HOMOGENEOUS, INDIA, MAINLAND, SUBDIVISIONS

DEFAULT_REGIONS = ("domain", "India", "homogeneous", "subdivisions")

BOXES = (
    Box("monsoon-region", 0, 40, 65, 100),
    Box("south-asia", 0, 40, 50, 120),
    Box("tropics", -30, 30, 0, 360),
    Box("northern-extratropics", 30.001, 90, 0, 360),
    Box("southern-extratropics", -90, -30.001, 0, 360),
    Box("indian-ocean", -25, 25, 50, 120),
    Box("tropical-pacific", -25, 25, 120, 270),
    Box("nino3.4", -5, 5, 190, 240),
    Box("iod-west", -10, 10, 50, 70),
    Box("iod-east", -10, 0, 90, 110),
)
CORE_ZONE = Intersection("monsoon-core-zone", INDIA, Box("core", 18, 28, 65, 88))

_SINGLE = (DOMAIN, INDIA, MAINLAND, *HOMOGENEOUS, *SUBDIVISIONS, CORE_ZONE, *BOXES)
BUILT_IN: dict[str, tuple[Region, ...]] = {
    **{region.name: (region,) for region in _SINGLE},
    "homogeneous": HOMOGENEOUS,
    "subdivisions": SUBDIVISIONS,
}


def regions_named(names: Iterable[str], own: Mapping[str, tuple[Region, ...]] | None = None) -> tuple[Region, ...]:
    """The named regions and groups, each once. Case, spaces and punctuation do not matter."""
    known = {**BUILT_IN, **(own or {})}
    by_plain = {plain(name): regions for name, regions in known.items()}
    found: dict[str, Region] = {}
    for name in names:
        if plain(name) not in by_plain:
            raise ConfigError(f"unknown region '{name}'; {suggestion(name, known)}")
        found |= {region.name: region for region in by_plain[plain(name)]}
    return tuple(found.values())
