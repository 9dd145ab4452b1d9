"""The [[tracks]] sections: cyclone forecasts to verify against best tracks."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from pydantic import Field

from verify_core.config.section import OneOrMore, Positive, Section, Text
from verify_core.errors import ConfigError
from verify_core.matching.patterns import Pattern, SourceFile

_Minutes = Annotated[int, Field(gt=0)] | None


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


def files_of(patterns: Sequence[str], folder: Path) -> list[SourceFile]:
    return list({file.path: file for text in patterns for file in Pattern(text, folder).files()}.values())


def check_tracks(sections: Sequence[TracksSection], folder: Path) -> None:
    """Refuse a malformed pattern, and two sections whose results would overwrite each other."""
    for name, count in Counter(section.name for section in sections).items():
        if count > 1:
            raise ConfigError(f"tracks: {count} sections have the name '{name}'; give each its own `name`")
    for section in sections:
        for text in (*section.forecast, *section.best, *section.landfalls):
            Pattern(text, folder)
