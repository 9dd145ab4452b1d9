"""The command that exports the matched pairs behind stored results."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import typer

from verify_cli.options import (
    Format,
    From,
    Models,
    Month,
    OutputFormat,
    Regions,
    Season,
    To,
    configuration,
    period_of,
    region_list,
)
from verify_cli.output import say
from verify_cli.selecting import Names, Numbers, selection_of

app = typer.Typer()


@app.command()
def pairs(
    context: typer.Context,
    models: Models = None,
    variable: Names = None,
    observation: Names = None,
    regions: Regions = None,
    month: Month = None,
    season: Season = None,
    first: From = None,
    last: To = None,
    cycle_hour: Numbers = None,
    lead_day: Numbers = None,
    lead_hours: Numbers = None,
    form: Format = OutputFormat.TABLE,
) -> None:
    """The forecast and the observation at each station or cell, from the extracts of scored units."""
    from db.cases import scored_units
    from db.series import snapshot
    from verify_cli.pair_tables import print_pairs
    from verify_core.comparing import Case, Comparison
    from verify_core.config import Verification
    from verify_core.regions import regions_named
    from verify_core.windows import Window

    config, period = configuration(context), period_of(month, season, first, last)
    with snapshot(config) as connection:
        chosen = selection_of(
            config,
            connection,
            period,
            models=models,
            observations=observation,
            variables=variable,
            regions=None,
            cycle_hours=cycle_hour,
            lead_days=lead_day,
            lead_hours=lead_hours,
            thresholds=None,
            pool_cycles=False,
        )
        units = scored_units(connection, chosen)

    def entry_of(unit: Any) -> Verification | None:
        return config.verification_of(unit.model, unit.variable, unit.observation, unit.window_hours)

    def cases() -> Iterator[tuple[Case, Comparison]]:
        for unit in units:
            entry = entry_of(unit)
            if entry and not entry.comparison.probabilities:
                own = {region.name: (region,) for region in entry.scoring.regions}
                scoring = replace(entry.scoring, regions=regions_named(region_list(regions) or own, own))
                fields = config.store.get(unit.forecast_extract), config.store.get(unit.observation_extract)
                case = Case(Window(unit.window_start, unit.window_end), unit.cycle, unit._asdict(), *fields)
                yield case, replace(entry.comparison, scoring=scoring)

    if not print_pairs(cases(), form):
        say("No pairs match. `nwpverify status` shows what has been scored.")
    if left := sorted({f"{unit.model} {unit.variable}" for unit in units if not entry_of(unit)}):
        say(f"Left out, since no [[verify]] section has them: {', '.join(left)}.")
