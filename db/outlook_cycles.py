"""The ledger's record of each extended-range or seasonal job, kept among those of the other cycles."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, and_, func, select
from sqlalchemy.dialects.postgresql import insert

from db.extract_index import Series
from db.schema import cycles, units
from verify_core.config import Config
from verify_core.config.outlook_resolved import Outlook
from verify_core.matching.sources import Source

SUSPECT = "its values are suspect"
"""Starts the reason of a unit that was scored all the same."""


def extract_series(outlook: Outlook, source: Source, cycle: datetime | None) -> Series:
    """Where the extracts of a source's cycle, or of observations, are listed."""
    return Series(source.name, source.variable.name, outlook.section.against if cycle else "", cycle)


def note_cycle(connection: Connection, outlook: Outlook, cycle: datetime, seen: str | None, fault: str = "") -> None:
    """With no `seen`, the next sweep runs the job again."""
    row = {"model": outlook.section.name, "verification": outlook.name, "cycle": cycle}
    statement = insert(cycles).values(**row, seen=seen, fault=fault, first_run=func.now())
    connection.execute(statement.on_conflict_do_update(constraint="cycles_pkey", set_={"seen": seen, "fault": fault}))


def read_cycles(connection: Connection, outlook: Outlook) -> dict[datetime, str | None]:
    query = select(cycles.c.cycle, cycles.c.seen).where(cycles.c.verification == outlook.name)
    return {row.cycle: row.seen for row in connection.execute(query)}


def _of(outlook: Outlook) -> ColumnElement[bool]:
    return and_(
        units.c.model.in_(outlook.models),
        units.c.variable == outlook.variable,
        units.c.observation == outlook.section.against,
    )


def failed_cycles(connection: Connection, outlook: Outlook) -> set[datetime]:
    """Those with a failed unit, or whose job ended in a fault."""
    failed = select(units.c.cycle).where(_of(outlook), units.c.state == "failed")
    unfinished = select(cycles.c.cycle).where(cycles.c.verification == outlook.name, cycles.c.fault != "")
    return set(connection.scalars(failed.union(unfinished)))


def spent_series(connection: Connection, config: Config, ended_before: datetime) -> set[Series]:
    """The real-time forecasts of old cycles that every section which reads them has finished with.

    Hindcasts go by another name, and are never among them: they are the climate of later cycles.
    """
    finished_by: dict[Series, list[set[datetime]]] = defaultdict(list)
    for outlook in config.outlooks:
        over = func.bool_and((units.c.state == "done") & (units.c.window_end < ended_before))
        done = set(connection.scalars(select(units.c.cycle).where(_of(outlook)).group_by(units.c.cycle).having(over)))
        done &= {cycle for cycle, seen in read_cycles(connection, outlook).items() if seen}
        for source in (source for sources in outlook.sources for source in sources.forecasts.values()):
            finished_by[Series(source.name, source.variable.name, outlook.section.against)].append(done)
    daily = {Series(entry.model.name, entry.variable, entry.observation.name) for entry in config.verifications}
    return {
        replace(series, cycle=cycle)
        for series, finished in finished_by.items()
        if series not in daily
        for cycle in set.intersection(*finished)
    }
