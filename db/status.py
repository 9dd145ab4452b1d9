"""The state of each cycle, from its units."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, func, select
from sqlalchemy.dialects.postgresql import aggregate_order_by

from db.ledger import State
from db.schema import units

_WORST_FIRST: tuple[State, ...] = ("failed", "waiting", "missing", "done")


@dataclass
class CycleStatus:
    model: str
    cycle: datetime
    counts: Counter[State] = field(default_factory=Counter)
    reasons: dict[State, str] = field(default_factory=dict)
    """For each state, the reason of its earliest unit."""

    @property
    def state(self) -> State:
        present = [state for state in _WORST_FIRST if self.counts[state]]
        return "waiting" if present == ["missing", "done"] else next(iter(present), "missing")

    @property
    def reason(self) -> str:
        return next((self.reasons[state] for state in _WORST_FIRST[:-1] if state in self.reasons), "")


def cycle_statuses(connection: Connection, conditions: Sequence[ColumnElement[bool]]) -> list[CycleStatus]:
    group = (units.c.model, units.c.cycle, units.c.state)
    reasons = func.array_agg(aggregate_order_by(units.c.reason, units.c.window_end, units.c.variable))
    query = select(*group, func.count(), reasons[1]).where(*conditions).group_by(*group).order_by(*group)
    found: dict[tuple[str, datetime], CycleStatus] = {}
    for model, cycle, state, count, reason in connection.execute(query):
        status = found.setdefault((model, cycle), CycleStatus(model, cycle))
        status.counts[state], status.reasons[state] = count, reason
    return list(found.values())
