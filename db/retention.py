"""Which extracts the ledger still needs."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import Connection, Text, any_, exists, literal, or_, select, update
from sqlalchemy.dialects.postgresql import ARRAY

from db.extract_index import Series
from db.schema import cycles, extracts, units


def needed_extracts(
    connection: Connection, ended_before: datetime, held: Collection[tuple[str, datetime]], spent: Collection[Series]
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
    rows = connection.execute(select(extracts.c.name, wanted, *series).where(extracts.c.name.is_not(None)))
    return {
        name
        for name, needed, model, variable, against, cycle in rows
        if (needed and Series(model, variable, against, cycle) not in spent) or (model, cycle) in busy
    }


def mark_removed(connection: Connection, names: Collection[str]) -> None:
    listed = literal(list(names), ARRAY(Text))
    connection.execute(update(extracts).where(extracts.c.name == any_(listed)).values(kept=False))
