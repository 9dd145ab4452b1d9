"""Commands that run the extended-range and seasonal flows, and that divide stored scores into strata."""

from typing import TYPE_CHECKING, Annotated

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
from verify_cli.selecting import Names, Numbers, PoolCycles, Thresholds, selection_of
from verify_core.errors import ConfigError
from verify_core.windows import parse_time, show_time

if TYPE_CHECKING:
    from verify_core.config import Config

app = typer.Typer()

_Cycle = Annotated[str, typer.Option(metavar="2025-07-02T00", help="The start, in UTC; also of a hindcast.")]
_To = Annotated[str | None, typer.Option(metavar="CYCLE", help="Also every cycle with files up to this one.")]
_Name = Annotated[str | None, typer.Option(help="Only the sections with this name or model.")]
_Force = Annotated[bool, typer.Option("--force", help="Read and score again what has not changed.")]


@app.command()
def erf(context: typer.Context, cycle: _Cycle, to: _To = None, name: _Name = None, force: _Force = False) -> None:
    """Verify an extended-range cycle: each model and their ensemble, as issued and corrected."""
    raise typer.Exit(run_outlook(configuration(context), "erf", name, cycle, to, force))


@app.command()
def seasonal(context: typer.Context, cycle: _Cycle, to: _To = None, name: _Name = None, force: _Force = False) -> None:
    """Verify a seasonal cycle's months and seasons, or an index."""
    raise typer.Exit(run_outlook(configuration(context), "seasonal", name, cycle, to, force))


def run_outlook(config: "Config", kind: str, name: str | None, cycle: str, to: str | None, force: bool) -> int:
    from verify_cli.launching import launch
    from verify_core.outlook.looks import Look

    outlooks, first, last = config.outlooks_of(kind, name), parse_time(cycle), parse_time(to or cycle)
    if last < first:
        raise ConfigError(f"--to {show_time(last)} is before --cycle {show_time(first)}")
    for outlook in outlooks:
        # A hindcast starts on the date of the forecast that it serves, whatever day of the week that was.
        if first.year not in outlook.years:
            config.model(outlook.section.models[0]).check_cycle(first)
    held = (Look(outlook).cycles(hindcasts=past) for outlook in outlooks if to for past in (False, True))
    cycles = [show_time(time) for time in sorted({first}.union(*held)) if first <= time <= last]
    title = f"{name or kind} {cycles[0]}" + (f" to {cycles[-1]}" if len(cycles) > 1 else "")
    return launch(config, title, f"flows.outlooks:{kind}", name=name, cycles=cycles, force=force)


@app.command()
def stratify(
    context: typer.Context,
    strata: Annotated[list[str], typer.Argument(metavar="FILE|NAME=LIST...", help="Lists of dates or years.")],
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
    pool_cycles: PoolCycles = False,
    form: Format = OutputFormat.TABLE,
) -> None:
    """As `query`, for each stratum apart: active and break spells, ENSO phases, or any dates or years."""
    from db.score_rows import score_rows
    from db.series import snapshot
    from db.strata import stratified
    from verify_cli.outlook_tables import print_strata
    from verify_core.outlook.strata import parse_strata

    groups, period, config = parse_strata(strata), period_of(month, season, first, last), configuration(context)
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
        )
        rows = [score_rows(config, connection, stratified(connection, selection, g), listed(scores)) for g in groups]
    if not any(rows):
        say("No results match. `nwpverify status` shows what has been scored.")
    print_strata({group.name: own for group, own in zip(groups, rows, strict=True)}, form)
