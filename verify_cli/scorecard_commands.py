"""The command that says whether one model, or one period, is better than another."""

from dataclasses import replace
from typing import Annotated

import typer

from verify_cli.options import Format, Model, OutputFormat, configuration, listed, period_of
from verify_cli.output import say
from verify_cli.selecting import Filters, filtered, model_names, selection_of

app = typer.Typer()

_Date = Annotated[str | None, typer.Option(metavar="DATE", help="For a baseline in another period.")]


@app.command()
@filtered(without=("models",))
def scorecard(
    context: typer.Context,
    model: Model,
    baseline: Annotated[
        str | None, typer.Argument(metavar="BASELINE", help="By default the same model, in another period.")
    ] = None,
    *,
    filters: Filters,
    baseline_month: Annotated[str | None, typer.Option(metavar="2024-07", help="The baseline's own month.")] = None,
    baseline_season: Annotated[
        str | None, typer.Option(metavar="monsoon-2024", help="The baseline's own season.")
    ] = None,
    baseline_from: _Date = None,
    baseline_to: _Date = None,
    scores: Annotated[
        list[str] | None,
        typer.Option(
            "--score", "--scores", metavar="NAME,...", help="These scores in place of the usual ones, or all."
        ),
    ] = None,
    false_discovery_rate: Annotated[
        float, typer.Option(min=0, max=0.5, metavar="SHARE", help="Of the verdicts, the share that may be chance.")
    ] = 0.05,
    form: Format = OutputFormat.TABLE,
) -> None:
    """Compare two models on their common cases, or two periods, and say which differences are real."""
    from db import score_rows
    from db.outdated import warn_of_outdated
    from db.series import snapshot
    from verify_cli.scorecard_tables import print_scorecard, summary
    from verify_core.inference.scorecard import HEADLINE

    config = configuration(context)
    own = (baseline_month, baseline_season, baseline_from, baseline_to)
    names = [] if listed(scores) == ["all"] else listed(scores) or HEADLINE
    with snapshot(config) as connection:
        model, baseline = model_names(config, connection, [model, baseline or model])
        selection = selection_of(config, connection, filters)
        earlier = period_of(*own) if any(own) else None
        warn_of_outdated(connection, selection, [model] if earlier else [model, baseline])
        if earlier:
            warn_of_outdated(connection, replace(selection, period=earlier), [baseline])
        card = score_rows.scorecard(
            connection,
            selection,
            model,
            baseline,
            names,
            baseline_period=earlier,
            false_discovery_rate=false_discovery_rate,
        )
    print_scorecard(card.rows, form)
    say(summary(card, model, baseline, paired=not any(own)))
