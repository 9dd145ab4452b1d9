"""Commands that read the database. They never import Prefect."""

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
    region_list,
)
from verify_cli.output import say

app = typer.Typer()

_Names = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this one; repeatable.")]
_Numbers = Annotated[list[int] | None, typer.Option(metavar="N", help="Only this one; repeatable.")]


@app.command()
def query(
    context: typer.Context,
    models: Models = None,
    variable: _Names = None,
    observation: _Names = None,
    regions: Regions = None,
    month: Month = None,
    season: Season = None,
    first: From = None,
    last: To = None,
    cycle_hour: _Numbers = None,
    lead_day: _Numbers = None,
    lead_hours: _Numbers = None,
    threshold: Annotated[list[str] | None, typer.Option(metavar="VALUE", help="Only scores of this event.")] = None,
    scores: Scores = None,
    pool_cycles: Annotated[bool, typer.Option("--pool-cycles", help="Pool the cycle hours.")] = False,
    form: Format = OutputFormat.TABLE,
) -> None:
    """Scores of all the pairs in a period, by model, region, lead and threshold."""
    from db.connection import engine_for
    from db.queries import Selection, pooled_sums, stored_names, stored_regions
    from verify_cli.score_tables import print_scores
    from verify_core.scores import scores_named
    from verify_core.scores.table import score_table
    from verify_core.statistics.thresholds import parse_thresholds

    period, wanted = period_of(month, season, first, last), scores_named(listed(scores))
    config = configuration(context)
    variables = [entry.variable for entry in config.verifications]
    sources = [entry.observation.name for entry in config.verifications]
    # One snapshot, so that a run that commits meanwhile is in every table or in none.
    with engine_for(config).connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        selection = Selection(
            period,
            stored_names(connection, "model", listed(models), list(config.models)),
            stored_names(connection, "observation", listed(observation), sources),
            stored_names(connection, "variable", listed(variable), variables),
            stored_regions(connection, region_list(regions)),
            cycle_hour or (),
            lead_day or (),
            lead_hours or (),
            [event.value for event in parse_thresholds(listed(threshold))],
            pool_cycles,
        )
        rows = score_table(pooled_sums(connection, selection, wanted), wanted)
    if not rows:
        say("No results match. `nwpverify status` shows what has been scored.")
    print_scores(rows, form)
