"""The [regions.NAME] sections: the user's own regions."""

from pathlib import Path

from pydantic import Field

from verify_core.config.section import Section
from verify_core.errors import ConfigError
from verify_core.names import plain
from verify_core.regions import Box, Region
from verify_core.regions.catalogue import BUILT_IN


class RegionSection(Section):
    box: list[float] = Field(min_length=4, max_length=4)


def own_regions(sections: dict[str, RegionSection], folder: Path) -> dict[str, tuple[Region, ...]]:
    """The regions and groups that the sections define, by name. Paths start at `folder`."""
    for name in sections:
        if plain(name) in map(plain, BUILT_IN):
            raise ConfigError(f"regions.{name}: a built-in region has that name; choose another")
    return {name: (Box(name, *section.box),) for name, section in sections.items()}
