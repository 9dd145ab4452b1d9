"""The [[erf]] and [[seasonal]] sections: models verified against the climate of their own hindcasts."""

from typing import Annotated, Literal

from pydantic import Field

from verify_core.config.section import Hour, OneOrMore, Section, Text
from verify_core.outlook.spans import Span, parse_days
from verify_core.regions import DEFAULT_REGIONS
from verify_core.windows import RAIN_DAY_ENDS

_Count = Annotated[int, Field(ge=0, le=60)]


class OutlookSection(Section):
    name: Text
    """What `run` and `query` call the multi-model ensemble."""
    models: OneOrMore[Text] = Field(min_length=1)
    variable: str
    against: str
    hindcast_years: list[Annotated[int, Field(ge=1800, le=2200)]] = Field(min_length=2, max_length=2)
    hindcasts: dict[str, OneOrMore[Text]] = {}
    least_years: Annotated[int, Field(ge=2)] = 5
    length_days: Annotated[int, Field(gt=0, le=800)]
    months: _Count = 0
    seasons: OneOrMore[Text] = []
    window_ends: Hour
    forecast_ends: Hour | None = None
    thresholds: OneOrMore[float | str] = []
    departure_limits: Text | list[float] = "subdivision"
    regions: OneOrMore[Text] = Field([*DEFAULT_REGIONS, "monsoon-core-zone"], min_length=1)
    weights: Literal["none", "area"] = "area"
    grid: Annotated[float, Field(ge=0.01, le=30)] | None = None

    def days(self) -> list[Span]:
        return []


class ErfSection(OutlookSection):
    name: Text = "erf"
    length_days: Annotated[int, Field(gt=0, le=800)] = 32
    window_ends: Hour = RAIN_DAY_ENDS
    weeks: _Count = 4
    first_day: _Count = 2
    """Days from the start to the first week: from Wednesday to Friday."""
    pentads: _Count = 0
    spans: OneOrMore[Text] = []

    def days(self) -> list[Span]:
        weeks = [Span(self.first_day + 7 * n, self.first_day + 7 * n + 6) for n in range(self.weeks)]
        return [*weeks, *(Span(5 * n + 1, 5 * n + 5) for n in range(self.pentads)), *map(parse_days, self.spans)]


class SeasonalSection(OutlookSection):
    name: Text = "seasonal"
    length_days: Annotated[int, Field(gt=0, le=800)] = 215
    months: _Count = 3
    window_ends: Hour = 0
    forecast_ends: Hour | None = 0
