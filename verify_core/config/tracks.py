"""The [[tracks]] sections: cyclone forecasts to verify against best tracks."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from verify_core.config.section import OneOrMore, Positive, Section, Text
from verify_core.cyclones.basins import basin_named
from verify_core.errors import ConfigError
from verify_core.matching.patterns import Pattern, SourceFile

_Minutes = Annotated[int, Field(gt=0)] | None


def _basin(name: str) -> str:
    try:
        return basin_named(name)
    except ConfigError as error:
        raise ValueError(str(error)) from None


class GenesisSection(Section):
    forecast: OneOrMore[Text] = Field(min_length=1)
    max_lead_hours: Annotated[int, Field(gt=0, le=2400)]
    basins: OneOrMore[Annotated[str, AfterValidator(_basin)]] = Field(["IO"], min_length=1)
    wind: Positive = 17
    match_km: Positive = 500
    match_hours: Annotated[float, Field(ge=0, le=240)] = 24
    lead_step: Annotated[int, Field(gt=0, le=2400)] = 24
    every_cycle: bool = False
    wait_days: Annotated[float, Field(ge=0, le=1000)] = 2


class TracksSection(Section):
    name: Text = "best-track"
    """Results are stored under it, as their observation."""
    forecast: OneOrMore[Text] = Field(min_length=1)
    best: OneOrMore[Text] = Field(min_length=1)
    models: OneOrMore[Text] = []
    cliper: Text | None = None
    landfalls: OneOrMore[Text] = []
    coast: Text | None = None
    agency: Text = "wmo"
    forecast_wind_minutes: _Minutes = None
    best_wind_minutes: _Minutes = None
    lead_step: Annotated[int, Field(gt=0, le=240)] = 12
    max_gap_hours: Annotated[float, Field(ge=0)] = 6
    match_km: Positive = 300
    min_wind: Positive | None = None
    ri_knots: Positive = 30
    genesis: GenesisSection | None = None

    @property
    def patterns(self) -> list[str]:
        return [*self.forecast, *self.best, *self.landfalls, *(self.genesis.forecast if self.genesis else ())]


def files_of(patterns: Sequence[str], folder: Path) -> list[SourceFile]:
    return list({file.path: file for text in patterns for file in Pattern(text, folder).files()}.values())


def check_tracks(sections: Sequence[TracksSection], folder: Path) -> None:
    """Refuse a malformed pattern, and two sections whose results would overwrite each other."""
    for name, count in Counter(section.name for section in sections).items():
        if count > 1:
            raise ConfigError(f"tracks: {count} sections have the name '{name}'; give each its own `name`")
    for section in sections:
        for text in section.patterns:
            Pattern(text, folder)
