"""Commands that read files directly, with no configuration, database or Prefect."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from verify_cli.options import Format, OutputFormat, Regions, Scores, listed, region_list
from verify_cli.output import print_rows, say
from verify_core.errors import ConfigError, FileError
from verify_core.names import suggestion

if TYPE_CHECKING:
    from verify_core.matching.reading import Reading

app = typer.Typer()


class Matching(StrEnum):
    CONSERVATIVE = "conservative"
    BILINEAR = "bilinear"
    NEAREST = "nearest"


class Weights(StrEnum):
    NONE = "none"
    AREA = "area"


_Files = Annotated[list[str], typer.Option(metavar="FILE", help="A file or a quoted glob; repeatable.")]
_FileFormat = Annotated[str | None, typer.Option(metavar="NAME", help="For files that do not describe themselves.")]
_Field = Annotated[str | None, typer.Option(metavar="NAME", help="The files' own name for it; for a wind, U,V.")]
_Units = Annotated[str | None, typer.Option(metavar="UNITS", help="In place of the files' own units.")]
_Missing = Annotated[list[float] | None, typer.Option(metavar="CODE", help="A gap code that is not declared.")]
_Accumulation = Annotated[
    str | None, typer.Option(metavar="step|running|HOURS", help="What amounts with no time bounds cover.")
]


@app.command()
def score(
    forecast: _Files,
    observed: _Files,
    variable: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What to verify; by default rain, or the one that both sides share."),
    ] = None,
    thresholds: Annotated[
        str | None,
        typer.Option(metavar="2.5,15.6", help="Numbers, comparisons such as '<=10', or a named set."),
    ] = None,
    regions: Regions = None,
    weights: Annotated[Weights, typer.Option(help="area weights cells by cos(latitude).")] = Weights.NONE,
    grid: Annotated[float | None, typer.Option(metavar="DEGREES", min=0.01, help="A common grid.")] = None,
    matching: Annotated[Matching | None, typer.Option(help="By default as suits the variable.")] = None,
    window_hours: Annotated[int | None, typer.Option(min=1, help="Score each window of this length.")] = None,
    window_ends: Annotated[int | None, typer.Option(min=0, max=23, help="The hour UTC at which they end.")] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="Only the window that ends then.")] = None,
    scores: Scores = None,
    forecast_format: _FileFormat = None,
    forecast_field: _Field = None,
    forecast_units: _Units = None,
    forecast_missing: _Missing = None,
    forecast_accumulation: _Accumulation = None,
    observed_format: _FileFormat = None,
    observed_field: _Field = None,
    observed_units: _Units = None,
    observed_missing: _Missing = None,
    observed_accumulation: _Accumulation = None,
    form: Format = OutputFormat.TABLE,
) -> None:
    """Score forecast files against observation files, with no database."""
    from verify_cli.score_tables import print_scores
    from verify_core.adhoc import Side, cases_of, common_variable, sum_cases
    from verify_core.comparing import Comparison
    from verify_core.matching.choosing import WindowChoice
    from verify_core.regions import regions_named
    from verify_core.scores import scores_named
    from verify_core.scores.table import score_table
    from verify_core.statistics.summing import Scoring
    from verify_core.statistics.thresholds import parse_thresholds
    from verify_core.variables import built_in
    from verify_core.windows import parse_time

    wanted = scores_named(listed(scores))
    predicted = _reading(forecast_format, forecast_field, forecast_units, forecast_missing, forecast_accumulation)
    seen = _reading(observed_format, observed_field, observed_units, observed_missing, observed_accumulation)
    sides = Side.of(forecast, predicted), Side.of(observed, seen)
    # Any other name is that of a scalar in the files, in the observation's units.
    quantity = (built_in(variable) or sides[1].own_variable(variable)) if variable else common_variable(*sides)
    scoring = Scoring(
        quantity,
        parse_thresholds(thresholds or quantity.thresholds),
        regions_named(region_list(regions) or ["domain"]),
        "area" if weights is Weights.AREA else "none",
    )
    comparison = Comparison(scoring, grid, matching.value if matching else None)
    choice = WindowChoice(window_hours, window_ends, parse_time(end) if end else None)
    families = sum_cases(cases_of(*sides, comparison, choice), comparison)
    print_scores(score_table(families, wanted), form)


@app.command()
def inspect(
    files: Annotated[list[str], typer.Argument(metavar="FILE...")],
    file_format: _FileFormat = None,
    form: Format = OutputFormat.TABLE,
) -> None:
    """Show what the product sees in a file: its fields, times, grid and range of values."""
    from verify_core.adhoc import Side
    from verify_core.inspection import COLUMNS, inspect_file, name_doubts
    from verify_core.matching.catalogues import scanned

    rows, unusable = [], False
    for file in Side.of(files, _reading(file_format)).files:
        try:
            found = inspect_file(file, file_format)
        except FileError as fault:
            say(f"error: {fault}")
            unusable = True
            continue
        for doubt in name_doubts(file, scanned(file, None, file_format)):
            say(f"warning: {doubt}")
        rows += found
        for grid in dict.fromkeys(row["grid"] for row in found) if form is OutputFormat.TABLE else ():
            print(f"{file.path}\n{found[0]['format']}, {grid}")
            columns = [name for name in COLUMNS if name not in ("file", "format", "grid")]
            print_rows([row for row in found if row["grid"] == grid], columns, form)
            print()
    if form is not OutputFormat.TABLE:
        print_rows(rows, COLUMNS, form)
    raise typer.Exit(int(unusable))


def _reading(
    file_format: str | None,
    field: str | None = None,
    units: str | None = None,
    missing: list[float] | None = None,
    accumulation: str | None = None,
) -> "Reading":
    from verify_core.matching.reading import Reading
    from verify_core.readers.formats import FORMATS

    if file_format and file_format not in FORMATS:
        raise ConfigError(f"unknown format '{file_format}'; {suggestion(file_format, FORMATS)}")
    return Reading(file_format, field, units, tuple(missing or ()), _accumulation(accumulation))


def _accumulation(text: str | None) -> float | Literal["step", "running"] | None:
    match text:
        case None | "step" | "running":
            return text
        case _ if text.isdigit() and int(text):
            return float(text)
    raise ConfigError(f"an accumulation is 'step', 'running' or a number of hours, not '{text}'")
