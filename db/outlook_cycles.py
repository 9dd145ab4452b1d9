"""The ledger's record of each extended-range or seasonal job, kept among those of the other cycles."""

from datetime import datetime

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects.postgresql import insert

from db.extract_index import Series
from db.schema import cycles, units
from verify_core.config.outlook_resolved import Outlook
from verify_core.matching.sources import Source
from verify_core.outlook.summing import model_name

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


def failed_cycles(connection: Connection, outlook: Outlook) -> set[datetime]:
    """Those with a failed unit, or whose job ended in a fault."""
    models = [model_name(model, corrected) for model in outlook.ensembles for corrected in (False, True)]
    own = (
        units.c.model.in_(models),
        units.c.variable == outlook.variable,
        units.c.observation == outlook.section.against,
    )
    failed = select(units.c.cycle).where(*own, units.c.state == "failed")
    unfinished = select(cycles.c.cycle).where(cycles.c.verification == outlook.name, cycles.c.fault != "")
    return set(connection.scalars(failed.union(unfinished)))
