"""A forecast of storms as the ledger takes it: its units, how each stands, and their sums."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from verify_core.cyclones.cases import Case
from verify_core.statistics.sums import Rows, Sums, pooled, stacked
from verify_core.windows import Window


@dataclass(frozen=True)
class TrackUnit:
    variable: str
    window: Window
    state: Literal["done", "waiting", "failed", "missing"]
    reason: str = ""
    families: Sequence[Rows[Sums]] = ()


@dataclass(frozen=True)
class StormForecast:
    """One model's forecast of one storm from one cycle, with all its units."""

    model: str
    cycle: datetime
    storm: str
    """The best track's identifier; the forecast's own until there is one."""
    units: Sequence[TrackUnit]
    forecast: str
    """A fingerprint of its values, which stays the same when the storm is renumbered."""
    best: str | None = None
    """A fingerprint of the best track and of CLIPER's forecast; None if there is no best track."""


def done_units(cases: Iterable[Case]) -> list[TrackUnit]:
    """One for each variable and lead of a forecast's cases."""
    rows: dict[tuple[str, Window], list[Rows[Sums]]] = defaultdict(list)
    for case in cases:
        for share in case.shares:
            labels = {"region": case.region, **share.keys, "cases": 1}
            rows[case.variable, case.window] += stacked(share.family, [(labels, share.values)])
    return [TrackUnit(*key, "done", families=pooled(found)) for key, found in rows.items()]
