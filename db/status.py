"""The state of each cycle: from its units, or from the schedule if it has none."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects.postgresql import aggregate_order_by

from db.ledger import OUTDATED, State
from db.outlook_cycles import SUSPECT
from db.schema import cycles, units
from verify_core.config import Config, Model
from verify_core.config.outlook_resolved import Outlook
from verify_core.outlook.summing import model_name
from verify_core.periods import Period
from verify_core.windows import DAY, HOUR

_WORST_FIRST: tuple[State, ...] = ("failed", "waiting", "missing", "done")
_NO_WINDOW = "no whole window fits in its forecast"
_NEVER_SEEN = "no file of it has been seen"
_UNFINISHED = "it is being verified, or its run was stopped and awaits the next sweep"
_LIVE = 7 * DAY
"""A model that was ever verified this soon after a cycle is taken to be running, and not an archive."""
_LIVE_OUTLOOK = 31 * DAY


@dataclass
class CycleStatus:
    model: str
    cycle: datetime
    counts: Counter[State] = field(default_factory=Counter)
    reasons: dict[State, str] = field(default_factory=dict)
    """For each state that the cycle has a part in, the reason of its earliest unit."""
    overdue: bool = False

    @property
    def state(self) -> State:
        present = [state for state in _WORST_FIRST if state in self.reasons]
        return "waiting" if present == ["missing", "done"] else present[0]

    @property
    def reason(self) -> str:
        return next(self.reasons[state] for state in _WORST_FIRST if state in self.reasons)


def cycle_statuses(
    connection: Connection, config: Config, models: Collection[str] = (), period: Period | None = None
) -> list[CycleStatus]:
    """`period` goes by the date of the cycle."""
    now = datetime.now(UTC)
    late = now - config.service.overdue_hours * HOUR
    found = _from_units(connection, late)
    live = set()
    outlooks = config.outlooks
    asked_for = [entry.name for entry in config.verifications] + [outlook.name for outlook in outlooks]
    # The job of a section with one model goes by the section's name, and its units by the model's.
    shown_as = {outlook.name: list(outlook.ensembles)[-1] for outlook in outlooks}
    # Unfinished jobs first, so that a finished one with no units does not speak for its cycle.
    jobs = select(cycles).where(cycles.c.verification.in_(asked_for)).order_by(cycles.c.seen.nulls_first())
    for job in connection.execute(jobs):
        name = shown_as.get(job.verification, job.model)
        status = found.setdefault((name, job.cycle), CycleStatus(name, job.cycle))
        if job.fault:
            status.reasons.setdefault("failed", job.fault)
        elif not status.reasons:
            status.reasons = {"done": _NO_WINDOW} if job.seen else {"waiting": _UNFINISHED}
        if abs(job.first_run - job.cycle) < (_LIVE_OUTLOOK if job.verification in shown_as else _LIVE):
            live.add(name)
    known = defaultdict(set)
    for name, cycle in found:
        known[name].add(cycle)
    for model in {verification.model for verification in config.verifications}:
        for cycle in _expected(model, known[model.name], config.service.start, now, live=model.name in live):
            never_seen = CycleStatus(model.name, cycle, reasons={"missing": _NEVER_SEEN})
            status = found.setdefault((model.name, cycle), never_seen)
            status.overdue |= "missing" in status.reasons and cycle + model.delay_hours * HOUR < late
        for cycle in known[model.name] if model.cycle_hours else ():
            if set(found[model.name, cycle].reasons) == {"missing"} and not model.cycles_between(cycle, cycle):
                del found[model.name, cycle]  # The schedule no longer calls for it.
    for outlook in outlooks:
        name = shown_as[outlook.name]
        model = config.model(outlook.section.models[0])
        # Hindcasts keep no schedule.
        real_time = {cycle for cycle in known[name] if cycle.year > outlook.years[-1]}
        for cycle in _expected(model, real_time, config.service.start, now, live=name in live, outlook=outlook):
            status = found.setdefault((name, cycle), CycleStatus(name, cycle, reasons={"missing": _NEVER_SEEN}))
            status.overdue |= "missing" in status.reasons and cycle + model.delay_hours * HOUR < late
    series = cycles.c.verification.in_([entry.name for entry in config.series])
    for job in connection.execute(select(cycles).where(series, cycles.c.fault != "")):
        found.setdefault((job.model, job.cycle), CycleStatus(job.model, job.cycle)).reasons["failed"] = job.fault
    first, last = (period.first, period.last) if period else (None, None)
    return [
        found[name, cycle]
        for name, cycle in sorted(found)
        if (not models or name in models) and (first or cycle.date()) <= cycle.date() <= (last or cycle.date())
    ]


def status_names(config: Config, name: str) -> list[str]:
    """The models of the ledger that a name stands for. An unknown one is an error."""
    sections = (o for o in config.outlooks if name == o.section.name)
    own = [name, *(list(outlook.ensembles)[-1] for outlook in sections)]
    if len(own) == 1 and not config.tracks and not name.endswith("-corrected"):
        own = [config.model(name).name]
    return [model_name(model, corrected) for model in own for corrected in (False, True)]


def count_failed(connection: Connection) -> int:
    return connection.scalar(select(func.count()).where(units.c.state == "failed")) or 0


def _from_units(connection: Connection, late: datetime) -> dict[tuple[str, datetime], CycleStatus]:
    group = (units.c.model, units.c.cycle, units.c.state)
    reasons = func.array_agg(aggregate_order_by(units.c.reason, units.c.window_end, units.c.variable)).filter(
        (units.c.state != "done") | units.c.reason.startswith(OUTDATED) | units.c.reason.startswith(SUSPECT)
    )
    query = select(*group, func.count(), func.min(units.c.window_end), reasons[1]).group_by(*group)
    found: dict[tuple[str, datetime], CycleStatus] = {}
    for model, cycle, state, count, first_end, reason in connection.execute(query):
        status = found.setdefault((model, cycle), CycleStatus(model, cycle))
        status.counts[state], status.reasons[state] = count, reason or ""
        status.overdue |= state == "waiting" and first_end < late
    return found


def _expected(
    model: Model,
    known: set[datetime],
    since: datetime | None,
    now: datetime,
    *,
    live: bool,
    outlook: Outlook | None = None,
) -> Iterator[datetime]:
    """The cycles that should be there by now. An archive ends with its last cycle."""
    if first := since or min(known, default=None):
        due = now - model.delay_hours * HOUR
        last = due if since or live else min(due, max(known))
        if outlook and not model.cycle_weekdays:
            yield from outlook.absent_starts(known, first, last)
        else:
            yield from model.cycles_between(first, last)
