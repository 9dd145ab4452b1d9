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
Storms = Annotated[list[str] | None, typer.Option(metavar="NAME|ID", help="Only this storm; repeatable.")]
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
    storms: list[str] | None = None,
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
        _storm_identifiers(config, connection, listed(storms)),
    )


def _storm_identifiers(config: "Config", connection: "Connection", given: Sequence[str]) -> list[str]:
    """The ledger knows storms by identifier, so names are looked up in the best tracks."""
    if not given:
        return []
    from db.storm_units import stored_storms
    from verify_core.cyclones.units import storm_names
    from verify_core.errors import ConfigError
    from verify_core.names import plain, suggestion

    stored = stored_storms(connection)
    known = {(storm, storm) for storm in stored}
    if not {*map(plain, given)} <= {*map(plain, stored)}:
        named = (pair for section in config.tracks for pair in storm_names(section, config.path.parent))
        known |= {(name, storm) for name, storm in named if storm in stored}
    found = []
    for wanted in given:
        if not (own := [storm for name, storm in known if plain(name) == plain(wanted)]):
            raise ConfigError(f"unknown storm '{wanted}'; {suggestion(wanted, sorted({name for name, _ in known}))}")
        found += own
    return found
