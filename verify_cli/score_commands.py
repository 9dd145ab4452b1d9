"""The command that scores files directly, with no configuration, database or Prefect."""

from enum import StrEnum
from typing import Annotated

import typer

from verify_cli.file_options import (
    Accumulation,
    FieldName,
    FileFormat,
    Files,
    GridStep,
    Missing,
    Table,
    Units,
    Weighting,
    Weights,
    naming_options,
    reading_of,
)
from verify_cli.options import (
    Changes,
    Figures,
    Format,
    Methods,
    OutputFormat,
    Regions,
    Scales,
    Scores,
    Thresholds,
    listed,
    region_list,
)
from verify_core.starting import lasting

app = typer.Typer()


class Matching(StrEnum):
    CONSERVATIVE = "conservative"
    BILINEAR = "bilinear"
    NEAREST = "nearest"


@app.command()
def score(
    forecast: Files,
    observed: Files,
    variable: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What to verify; by default rain, or the one that both sides share."),
    ] = None,
    thresholds: Thresholds = None,
    regions: Regions = None,
    weights: Weighting = Weights.NONE,
    grid: GridStep = None,
    matching: Annotated[Matching | None, typer.Option(help="By default as suits the variable.")] = None,
    window_hours: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Score each window of this length.")
    ] = None,
    window_ends: Annotated[
        int | None, typer.Option(metavar="HOUR", min=0, max=23, help="The hour UTC at which they end.")
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="Only the window that ends then.")] = None,
    scores: Scores = None,
    forecast_format: FileFormat = None,
    forecast_field: FieldName = None,
    forecast_units: Units = None,
    forecast_missing: Missing = None,
    forecast_accumulation: Accumulation = None,
    observed_format: FileFormat = None,
    observed_field: FieldName = None,
    observed_units: Units = None,
    observed_missing: Missing = None,
    observed_accumulation: Accumulation = None,
    probability: Annotated[
        list[str] | None,
        typer.Option(metavar="THRESHOLD=FIELD", help="The forecast is this field of probabilities; repeatable."),
    ] = None,
    scales: Scales = None,
    methods: Methods = None,
    changes: Changes = None,
    objects: Annotated[
        str | None, typer.Option(metavar="cra|mode", help="List that method's objects in place of scores.")
    ] = None,
    figures: Figures = None,
    table: Table = None,
    pairs: Annotated[bool, typer.Option("--pairs", help="Give the matched pairs in place of scores.")] = False,
    form: Format = OutputFormat.TABLE,
) -> None:
    """Score forecast files against observation files."""
    with lasting():
        from verify_cli.case_output import print_cases
        from verify_cli.pair_tables import print_pairs
        from verify_core.adhoc import Side, cases_of, with_lone_fields
        from verify_core.comparing import Comparison, probability_fields
        from verify_core.matching.choosing import WindowChoice
        from verify_core.regions import regions_given
        from verify_core.scores import scores_named
        from verify_core.spatial.settings import METHODS, Spatial
        from verify_core.statistics.summing import Scoring
        from verify_core.statistics.thresholds import parse_thresholds
        from verify_core.windows import parse_time

    wanted = scores_named(listed(scores))
    events, fields = probability_fields(dict(text.rpartition("=")[::2] for text in probability or ()))
    predicted = reading_of(
        forecast_format, fields or forecast_field, forecast_units, forecast_missing, forecast_accumulation
    )
    seen = reading_of(observed_format, observed_field, observed_units, observed_missing, observed_accumulation, table)
    sides = Side.of(forecast, predicted), Side.of(observed, seen)
    with naming_options(*sides):
        forecasts, observations, quantity = with_lone_fields(*sides, variable)
    scoring = Scoring(
        quantity,
        parse_thresholds(listed(thresholds) or quantity.thresholds),
        regions_given(region_list(regions) or ["domain"]),
        "area" if weights is Weights.AREA else "none",
        brief=True,
    )
    spatial = Spatial()
    if scales or methods or changes or objects or figures:
        from verify_core.config.spatial import SpatialSection

        asked = [*listed(methods), *filter(None, [objects])] or ([] if scales or changes else METHODS)
        section = SpatialSection.from_options(listed(scales), asked, changes or ())
        spatial = section.spatial(quantity, thresholds_given=bool(thresholds))
    comparison = Comparison(scoring, grid, matching.value if matching else None, events, spatial)
    choice = WindowChoice(window_hours, window_ends, parse_time(end) if end else None)
    cases = cases_of(forecasts, observations, comparison, choice)
    with naming_options(*sides):
        if pairs:
            print_pairs(((case, comparison) for case in cases), form)
        else:
            print_cases(cases, comparison, wanted, form, objects=objects, figures=figures)
