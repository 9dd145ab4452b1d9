"""Which extracts the ledger still needs."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, Text, exists, func, literal, or_, select, update
from sqlalchemy.dialects.postgresql import ARRAY

from db.extract_index import Series
from db.schema import cycles, extracts, units


def needed_extracts(
    connection: Connection,
    among: Collection[str],
    ended_before: datetime,
    held: Collection[tuple[str, datetime]],
    spent: Collection[Series],
) -> set[str]:
    """All but the forecast extracts of old windows that are scored and that no job is at work on or due to be.

    `held` are the models and cycles that are due. `spent` are the forecasts that outlooks have finished with.
    """
    same = ("variable", "cycle", "window_start", "window_end")
    scored = exists().where(
        units.c.model == extracts.c.source,
        units.c.observation == extracts.c.against,
        *(units.c[name] == extracts.c[name] for name in same),
        units.c.state == "done",
        units.c.forecast_extract == extracts.c.name,
    )
    at_work = connection.execute(select(cycles.c.model, cycles.c.cycle).where(cycles.c.seen.is_(None)))
    busy = {*held, *map(tuple, at_work)}
    wanted = or_(extracts.c.window_end >= ended_before, ~scored)
    series = (extracts.c[name] for name in ("source", "variable", "against", "cycle"))
    rows = connection.execute(select(extracts.c.name, wanted, *series).where(_named(among)))
    return {
        name
        for name, needed, model, variable, against, cycle in rows
        if (needed and Series(model, variable, against, cycle) not in spent) or (model, cycle) in busy
    }


def mark_removed(connection: Connection, names: Collection[str]) -> None:
    if names:
        connection.execute(update(extracts).where(_named(names)).values(kept=False))


def _named(names: Collection[str]) -> ColumnElement[bool]:
    """As one array, since a statement takes at most 65,535 parameters."""
    return extracts.c.name.in_(select(func.unnest(literal(list(names), ARRAY(Text)))))
