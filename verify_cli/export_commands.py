"""The command that writes what `query` prints to a file."""

from pathlib import Path
from typing import Annotated

import typer

from verify_cli.options import From, Models, Month, Regions, Scores, Season, To, period_of
from verify_cli.output import say
from verify_cli.querying import query
from verify_cli.selecting import Names, Numbers, PoolCycles, Thresholds
from verify_core.errors import InputError
from verify_core.version import __version__

app = typer.Typer()


@app.command()
def export(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ending in .csv, .parquet or .nc.")],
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
    reference: Annotated[str | None, typer.Option(metavar="MODEL", help="Give the skill over this model.")] = None,
    intervals: Annotated[bool, typer.Option(help="95 % intervals, from resampling the days.")] = True,
    quartiles: Annotated[bool, typer.Option("--daily-quartiles", help="Add those of the daily values.")] = False,
) -> None:
    """The table of `query` as CSV for spreadsheets, Parquet or NetCDF."""
    from verify_report import exports

    exports.check_suffix(file)
    table = query(
        context.obj,
        model=models,
        variable=variable,
        observation=observation,
        region=regions,
        month=month,
        season=season,
        first=first,
        last=last,
        cycle_hour=cycle_hour,
        lead_day=lead_day,
        lead_hours=lead_hours,
        threshold=threshold,
        score=scores,
        pool_cycles=pool_cycles,
        reference=reference,
        intervals=intervals,
        daily_quartiles=quartiles,
    )
    if table.empty:
        raise InputError(f"no results match, so {file} is not written; `nwpverify status` shows what has been scored")
    period = period_of(month, season, first, last)
    dates = {name: str(day) for name, day in (("first_date", period.first), ("last_date", period.last)) if day}
    exports.export(table, file, {"source": f"nwpverify {__version__}", **dates})
    say(f"Wrote {len(table):,} rows to {file}.")
