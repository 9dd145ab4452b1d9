"""The command that pools stored results. It never imports Prefect."""

from typing import Annotated

import typer

from verify_cli.options import (
    Format,
    From,
    Models,
    Month,
    OutputFormat,
    Regions,
    Scores,
    Season,
    To,
    configuration,
    listed,
    period_of,
)
from verify_cli.output import say
from verify_cli.selecting import Names, Numbers, PoolCycles, Storms, Thresholds, model_names, selection_of
from verify_core.errors import ConfigError

app = typer.Typer()


@app.command()
def query(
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
    threshold: Thresholds = None,
    scores: Scores = None,
    storm: Storms = None,
    pool_cycles: PoolCycles = False,
    reference: Annotated[
        str | None, typer.Option(metavar="MODEL", help="Give the skill over this model, on common cases.")
    ] = None,
    intervals: Annotated[bool, typer.Option(help="95 % intervals, from resampling days, years or storms.")] = True,
    quartiles: Annotated[
        bool, typer.Option("--daily-quartiles", help="Add the median and quartiles of the daily values.")
    ] = False,
    form: Format = OutputFormat.TABLE,
) -> None:
    """Scores of all the pairs in a period, by model, region, lead and threshold, with their intervals."""
    from db.score_rows import score_rows, skill_rows
    from db.series import snapshot
    from verify_cli.score_tables import print_scores

    if reference and quartiles:
        raise ConfigError("give only one of --reference and --daily-quartiles")
    period, config = period_of(month, season, first, last), configuration(context)
    with snapshot(config) as connection:
        selection = selection_of(
            config,
            connection,
            period,
            models=models,
            observations=observation,
            variables=variable,
            regions=regions,
            cycle_hours=cycle_hour,
            lead_days=lead_day,
            lead_hours=lead_hours,
            thresholds=threshold,
            pool_cycles=pool_cycles,
            storms=storm,
        )
        if reference:
            (reference,) = model_names(config, connection, [reference])
            rows = skill_rows(connection, selection, reference, listed(scores), intervals=intervals)
        else:
            rows = score_rows(config, connection, selection, listed(scores), intervals=intervals, quartiles=quartiles)
    if not rows:
        say("No results match. `nwpverify status` shows what has been scored.")
    print_scores(rows, form)
