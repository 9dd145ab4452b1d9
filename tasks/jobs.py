"""What passes between flows and tasks. It names the configuration file, so no password travels with it."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

from db.ledger import Batch, State
from verify_core.config import Config, Verification, load_config
from verify_core.matching.extraction import Effort
from verify_core.windows import show_time


@dataclass(frozen=True)
class Job:
    """One verification of one cycle."""

    config_path: str
    verification_name: str
    cycle: datetime
    effort: Effort = "failed"

    def load(self) -> tuple[Config, Verification]:
        config = load_config(self.config_path)
        return config, config.verification(self.verification_name)

    def batch(self, verification: Verification) -> Batch:
        return Batch(verification.model.name, self.cycle, verification.variable, verification.observation.name)

    def __str__(self) -> str:
        return f"{show_time(self.cycle)} {self.verification_name}"


@dataclass
class Tally:
    """How some units stand after a run."""

    states: Counter[State] = field(default_factory=Counter)
    scored: int = 0
    """Of those done, how many this run scored."""
    reasons: Counter[tuple[State, str]] = field(default_factory=Counter)
    faults: list[str] = field(default_factory=list)
    """Faults that belong to no unit: an unusable file that none needed, or a step that could not finish."""
    notes: list[str] = field(default_factory=list)
    """What else a flow run has to say."""

    def add(self, other: "Tally") -> None:
        self.states += other.states
        self.scored += other.scored
        self.reasons += other.reasons
        self.faults += [fault for fault in other.faults if fault not in self.faults]

    @property
    def failed(self) -> bool:
        return bool(self.states["failed"] or self.faults)

    def __str__(self) -> str:
        counts = {
            "scored": self.scored,
            "unchanged": self.states["done"] - self.scored,
            "waiting": self.states["waiting"],
            "missing": self.states["missing"],
            "failed": self.states["failed"],
        }
        return ", ".join(f"{count} {name}" for name, count in counts.items() if count) or (
            "did not finish" if self.faults else "nothing to do"
        )
