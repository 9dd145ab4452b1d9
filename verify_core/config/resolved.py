"""The configuration as the product uses it: names looked up, defaults filled in, paths absolute."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from verify_core.config.service import ServiceSection
from verify_core.errors import ConfigError
from verify_core.fields import Field
from verify_core.fingerprints import fingerprint
from verify_core.grids import Grid
from verify_core.matching.extracts import ExtractStore
from verify_core.matching.pairing import grid_label, paired, verification_grid
from verify_core.matching.sources import Source
from verify_core.names import suggestion
from verify_core.statistics.summing import SCORING_VERSION, Scoring, sum_fields
from verify_core.statistics.sums import Rows, Sums
from verify_core.windows import HOUR, Window, forecast_windows, show_time


@dataclass(frozen=True)
class Model:
    name: str
    cycle_hours: tuple[int, ...]
    """Empty if the model may start at any hour."""
    max_lead_hours: int | None
    """None to take it from the files."""
    delay_hours: float
    members: int | None

    def check_cycle(self, cycle: datetime) -> None:
        if cycle.minute or cycle.second or (self.cycle_hours and cycle.hour not in self.cycle_hours):
            hours = ", ".join(f"{hour:02d}" for hour in self.cycle_hours) or "whole hours"
            raise ConfigError(f"{show_time(cycle)} is not a cycle of {self.name}, which starts at {hours} UTC")

    def cycles_between(self, first: datetime, last: datetime) -> list[datetime]:
        """The cycles that the schedule calls for, both ends included."""
        start = first.replace(minute=0, second=0, microsecond=0)
        times = (start + hours * HOUR for hours in range((last - start) // HOUR + 1))
        return [time for time in times if time >= first and time.hour in self.cycle_hours]


@dataclass(frozen=True)
class Verification:
    """One variable of one model against one source of observations, over windows of one length."""

    model: Model
    forecast: Source
    observation: Source
    window_hours: int
    window_ends: int
    grid: float | None
    scoring: Scoring

    @property
    def variable(self) -> str:
        return self.scoring.variable.name

    @property
    def name(self) -> str:
        return (
            f"{self.model.name} {self.variable} against {self.observation.name}, "
            f"{self.window_hours} h to {self.window_ends:02d} UTC"
        )

    def windows(self, cycle: datetime, max_lead_hours: float) -> list[Window]:
        return forecast_windows(cycle, hours=self.window_hours, ends=self.window_ends, max_lead_hours=max_lead_hours)

    def target(self, observed: Grid) -> Grid | None:
        """The grid to keep a forecast on, for observations on this one; None for the forecast's own."""
        return verification_grid(observed, self.grid)

    def sums(self, forecast: Field, observed: Field) -> list[Rows[Sums]]:
        return sum_fields(*paired(forecast, observed, self.grid), self.scoring)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Everything besides the two extracts that decides a unit's results."""
        return {
            "scoring_version": SCORING_VERSION,
            "grid": grid_label(self.grid),
            "weights": self.scoring.weights,
            "thresholds": [f"{t.comparison}{t.value!r}" for t in self.scoring.thresholds],
            "regions": {region.name: fingerprint(repr(region))[:8] for region in self.scoring.regions},
        }


@dataclass(frozen=True)
class Config:
    path: Path
    state: Path
    database: str | None = field(repr=False)
    models: Mapping[str, Model]
    verifications: tuple[Verification, ...]
    service: ServiceSection

    @property
    def store(self) -> ExtractStore:
        return ExtractStore(self.state / "extracts")

    def model(self, name: str) -> Model:
        if name not in self.models:
            raise ConfigError(f"{self.path} has no model '{name}'; {suggestion(name, self.models)}")
        return self.models[name]

    def verifications_of(self, model: str) -> list[Verification]:
        found = [entry for entry in self.verifications if entry.model is self.model(model)]
        if not found:
            raise ConfigError(f"no [[verify]] section of {self.path} lists the model '{self.model(model).name}'")
        return found

    def verification(self, name: str) -> Verification:
        for entry in self.verifications:
            if entry.name == name:
                return entry
        raise ConfigError(f"{self.path} no longer asks for {name}")
