"""The ledger's units of storms, which are read and marked a whole [[tracks]] section at a time."""

from collections import defaultdict
from collections.abc import Collection

from sqlalchemy import ColumnElement, Connection, select, update

from db.ledger import Basis, Batch, Unit
from db.schema import units
from verify_core.cyclones.genesis_units import ANY_STORM
from verify_core.windows import Window


def _of(observation: str) -> ColumnElement[bool]:
    return (units.c.observation == observation) & (units.c.subject != "")


def read_storm_units(connection: Connection, observation: str) -> dict[Batch, dict[Window, Unit]]:
    found: dict[Batch, dict[Window, Unit]] = defaultdict(dict)
    for row in connection.execute(select(units).where(_of(observation))):
        basis = Basis(row.forecast_extract, row.observation_extract, row.settings) if row.scored_at else None
        batch = Batch(row.model, row.cycle, row.variable, observation, row.subject)
        found[batch][Window(row.window_start, row.window_end)] = Unit(row.state, row.reason, basis, row.judged)
    return dict(found)


def stored_storms(connection: Connection) -> set[str]:
    return set(connection.scalars(select(units.c.subject).distinct())) - {"", ANY_STORM}


def judged_from(connection: Connection, observation: str) -> Collection[str | None]:
    return set(connection.scalars(select(units.c.judged).where(_of(observation)).distinct()))


def note_storms_judged(connection: Connection, observation: str, stamp: str | None) -> None:
    connection.execute(
        update(units).where(_of(observation), units.c.judged.is_distinct_from(stamp)).values(judged=stamp)
    )
