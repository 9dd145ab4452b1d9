"""Commands that pool stored results. They never import Prefect."""

from pathlib import Path
from typing import Annotated

import typer

from verify_cli.options import Format, OutputFormat, Scores, configuration, listed
from verify_cli.output import say
from verify_cli.querying import frame_of, pooled_rows
from verify_cli.selecting import Filters, filtered, selection_of, why_nothing
from verify_core.errors import ConfigError, InputError
from verify_core.version import __version__

app = typer.Typer()

_Reference = Annotated[str | None, typer.Option(metavar="MODEL", help="Give the skill over this one, on common cases.")]
_Intervals = Annotated[bool, typer.Option(help="95 % intervals, from resampling days, years or storms.")]
_Quartiles = Annotated[bool, typer.Option("--daily-quartiles", help="Add the median and quartiles of daily values.")]


@app.command()
@filtered()
def query(
    context: typer.Context,
    filters: Filters,
    scores: Scores = None,
    reference: _Reference = None,
    intervals: _Intervals = True,
    quartiles: _Quartiles = False,
    form: Format = OutputFormat.TABLE,
) -> None:
    """Give a period's scores by model, region, lead and threshold, with their intervals."""
    from verify_cli.score_tables import print_scores

    rows = pooled_rows(configuration(context), filters, scores, reference, intervals, quartiles)
    if not rows:
        say(f"No results match: {why_nothing(configuration(context), filters)}.")
    print_scores(rows, form)


@app.command()
@filtered()
def export(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ending in .csv, .parquet or .nc.")],
    filters: Filters,
    scores: Scores = None,
    reference: _Reference = None,
    intervals: _Intervals = True,
    quartiles: _Quartiles = False,
) -> None:
    """Write the table of `query` as CSV for spreadsheets, Parquet or NetCDF."""
    from verify_report import exports

    exports.check_suffix(file)
    rows, period = pooled_rows(configuration(context), filters, scores, reference, intervals, quartiles), filters.period
    if not rows:
        raise InputError(f"no results match, so {file} is not written: {why_nothing(configuration(context), filters)}")
    dates = {name: str(day) for name, day in (("first_date", period.first), ("last_date", period.last)) if day}
    exports.export(frame_of(rows), file, {"source": f"nwpverify {__version__}", **dates})
    say(f"Wrote {len(rows):,} rows to {file}.")


@app.command()
@filtered()
def stratify(
    context: typer.Context,
    filters: Filters,
    strata: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME|FILE|NAME=LIST]...", help="Lists of dates or years; by default, all [strata]."),
    ] = None,
    scores: Scores = None,
    form: Format = OutputFormat.TABLE,
) -> None:
    """Query each stratum apart: active and break spells, ENSO phases, or any dates or years."""
    from db.outdated import warn_of_outdated
    from db.score_rows import score_rows
    from db.series import snapshot
    from db.strata import stratified
    from verify_cli.outlook_tables import print_strata
    from verify_core.outlook.strata import parse_strata

    config = configuration(context)
    if not (groups := parse_strata(strata or config.strata, config)):
        raise ConfigError(f"give strata, such as el-nino=1997,2002, or name some under [strata] in {config.path}")
    with snapshot(config) as connection:
        selection = selection_of(config, connection, filters)
        warn_of_outdated(connection, selection)
        rows = [score_rows(config, connection, stratified(connection, selection, g), listed(scores)) for g in groups]
    if not any(rows):
        say(f"No results match: {why_nothing(config, filters)}.")
    print_strata({group.name: own for group, own in zip(groups, rows, strict=True)}, form)
