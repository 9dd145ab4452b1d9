"""Finding the cycles of a verification that need a run, from the ledger alone."""

from collections.abc import Container, Iterable, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, and_, select

from db.extract_index import Series
from db.schema import extracts, units
from verify_core.config import Verification
from verify_core.fingerprints import fingerprint
from verify_core.windows import Window


def stale_cycles(connection: Connection, verification: Verification) -> set[datetime]:
    """Those with a unit whose observation or settings are not what they were when it was last judged."""
    observed = and_(
        Series.observed(verification).rows(),
        extracts.c.window_start == units.c.window_start,
        extracts.c.window_end == units.c.window_end,
    )
    stale = units.c.judged.is_distinct_from(extracts.c.verdict.concat(fingerprint(verification.settings)))
    query = _units(verification, stale, units.c.state != "missing").outerjoin(extracts, observed)
    return _asked_for(verification, connection.execute(query))


def failed_cycles(connection: Connection, verification: Verification) -> set[datetime]:
    return _asked_for(verification, connection.execute(_units(verification, units.c.state == "failed")))


def cycles_with_lost_extracts(
    connection: Connection, verification: Verification, stored: Container[str]
) -> set[datetime]:
    query = select(extracts.c.cycle, extracts.c.window_start, extracts.c.window_end, extracts.c.name).where(
        extracts.c.source == verification.model.name,
        extracts.c.variable == verification.variable,
        extracts.c.against == verification.observation.name,
        extracts.c.cycle.is_not(None),
        extracts.c.kept,
    )
    return _asked_for(verification, (row for row in connection.execute(query) if row.name not in stored))


def _units(verification: Verification, *conditions: ColumnElement[bool]) -> Select[Any, Any, Any]:
    return select(units.c.cycle, units.c.window_start, units.c.window_end).where(
        units.c.model == verification.model.name,
        units.c.variable == verification.variable,
        units.c.observation == verification.observation.name,
        units.c.window_hours == verification.window_hours,
        *conditions,
    )


def _asked_for(verification: Verification, rows: Iterable[Sequence[Any]]) -> set[datetime]:
    """A run would not touch windows that the configuration no longer asks for, so they call for none."""
    found: set[datetime] = set()
    for cycle, start, end, *_ in rows:
        if cycle not in found:
            window = Window(start, end)
            if window in verification.windows(cycle, verification.model.max_lead_hours or window.lead_hours(cycle)):
                found.add(cycle)
    return found
