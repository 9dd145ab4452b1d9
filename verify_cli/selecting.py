"""The options that choose among stored results."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from verify_cli.options import listed, region_list
from verify_core.periods import Period

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from db.queries import Selection
    from verify_core.config import Config

Names = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this one; repeatable.")]
Numbers = Annotated[list[int] | None, typer.Option(metavar="N", help="Only this one; repeatable.")]
Thresholds = Annotated[
    list[str] | None, typer.Option(metavar="VALUE", help="Only scores of this event; q90 is a local percentile.")
]
PoolCycles = Annotated[bool, typer.Option("--pool-cycles", help="Pool the cycle hours.")]


def model_names(config: "Config", connection: "Connection", given: Sequence[str]) -> list[str]:
    from db.queries import stored_names

    return stored_names(connection, "model", given, list(config.models))


def selection_of(
    config: "Config",
    connection: "Connection",
    period: Period,
    *,
    models: list[str] | None = None,
    observations: list[str] | None,
    variables: list[str] | None,
    regions: list[str] | None,
    cycle_hours: list[int] | None,
    lead_days: list[int] | None,
    lead_hours: list[int] | None,
    thresholds: list[str] | None,
    pool_cycles: bool,
) -> "Selection":
    from db.queries import Selection, stored_names, stored_regions
    from verify_core.statistics.thresholds import parse_thresholds

    entries, events = config.verifications, parse_thresholds(listed(thresholds))
    return Selection(
        period,
        model_names(config, connection, listed(models)),
        stored_names(connection, "observation", listed(observations), [entry.observation.name for entry in entries]),
        stored_names(connection, "variable", listed(variables), [entry.variable for entry in entries]),
        stored_regions(connection, region_list(regions)),
        cycle_hours or (),
        lead_days or (),
        lead_hours or (),
        [event.value for event in events if not event.local],
        pool_cycles,
        [event for event in events if event.local],
    )
