"""Commands for single cases of the spatial methods: listing their objects, and drawing them."""

from pathlib import Path
from typing import Annotated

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
    listed,
    period_of,
    region_list,
)
from verify_cli.output import say
from verify_cli.selecting import Names, Numbers
from verify_core.errors import ConfigError, InputError

app = typer.Typer()

Scales = Annotated[
    list[str] | None, typer.Option("--scales", metavar="1,5", help="FSS in windows so many cells wide, or 'all'.")
]
Methods = Annotated[
    list[str] | None,
    typer.Option("--methods", "--method", metavar="NAMES", help="Any of fss, cra, mode, wavelet and spectra."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="METHOD.KEY=VALUE", help="A method's setting, such as mode.radius=4; repeatable."),
]


@app.command()
def objects(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(metavar="cra|mode|reasons")],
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
    threshold: Annotated[list[str] | None, typer.Option(metavar="VALUE", help="Only objects of this event.")] = None,
    form: Format = OutputFormat.TABLE,
) -> None:
    """List each stored rain area or MODE object, or the reasons why spatial results are empty."""
    from db.cases import stored_cases
    from db.connection import engine_for
    from db.queries import Selection, stored_names, stored_regions
    from verify_cli.object_tables import print_objects
    from verify_core.spatial.events import parse_events
    from verify_core.spatial.listing import kind_named

    family, period, config = kind_named(kind), period_of(month, season, first, last), configuration(context)
    with engine_for(config).connect() as connection:
        selection = Selection(
            period=period,
            models=stored_names(connection, "model", listed(models), list(config.models)),
            observations=stored_names(connection, "observation", listed(observation)),
            variables=stored_names(connection, "variable", listed(variable)),
            regions=stored_regions(connection, region_list(regions)),
            cycle_hours=cycle_hour or (),
            lead_days=lead_day or (),
            thresholds=[event.value for event in parse_events(listed(threshold))],
        )
        families = stored_cases(connection, selection, family)
    if not print_objects(families, kind, form):
        say("Nothing matches." + " `nwpverify objects reasons` says why a method found nothing." * (kind != "reasons"))


@app.command()
def draw(
    context: typer.Context,
    model: Annotated[str, typer.Argument(metavar="MODEL")],
    cycle: Annotated[str, typer.Option(metavar="2025-07-01T00", help="The cycle, UTC.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write the figures.")],
    lead_day: Annotated[list[int] | None, typer.Option(metavar="N", help="Repeatable; day 1 by default.")] = None,
    variable: Annotated[str, typer.Option(metavar="NAME")] = "rain",
    observation: Names = None,
    scales: Scales = None,
    methods: Methods = None,
    changes: Changes = None,
) -> None:
    """Draw the spatial figures of a scored case from its extracts, and print their paths."""
    from db.cases import scored_units
    from db.connection import engine_for
    from db.queries import Selection, stored_names
    from verify_core.config.spatial import SpatialSection
    from verify_core.names import plain
    from verify_core.spatial.settings import METHODS
    from verify_core.windows import parse_time, show_time
    from verify_report.spatial_figures import write_figures

    config, start = configuration(context), parse_time(cycle)
    asked = SpatialSection.from_options(listed(scales), listed(methods), changes or ())
    verifications = config.verifications_of(model)
    with engine_for(config).connect() as connection:
        selection = Selection(
            models=[model],
            observations=stored_names(connection, "observation", listed(observation)),
            variables=stored_names(connection, "variable", [variable], [entry.variable for entry in verifications]),
            cycle_hours=[start.hour],
            lead_days=lead_day or [1],
        )
        units = [unit for unit in scored_units(connection, selection) if unit.cycle == start]
    cases = [
        (unit, entry)
        for unit in units
        if (entry := config.verification_of(model, unit.variable, unit.observation, unit.window_hours))
    ]
    if not cases:
        raise ConfigError(
            f"{model} of {show_time(start)} has no scored {variable} at that lead; see `nwpverify status`"
        )
    paths = []
    for unit, entry in cases:
        comparison, quantity = entry.comparison, entry.scoring.variable
        spatial = (
            asked.spatial(quantity)
            or comparison.spatial
            or SpatialSection.of({"methods": list(METHODS)}).spatial(quantity)
        )
        fields = comparison.paired(config.store.get(unit.forecast_extract), config.store.get(unit.observation_extract))
        window = f"{unit.window_hours} h to " * bool(unit.window_hours) + show_time(unit.window_end)
        paths += write_figures(
            *fields,
            comparison.scoring,
            spatial,
            out,
            title=f"{model} against {unit.observation}, day {unit.lead_day}, {window} UTC",
            prefix=f"{plain(model)}-{start:%Y%m%d%H}-{plain(unit.observation)}-{unit.window_hours}h-to-{unit.lead_hours}h-",
            window_hours=unit.window_hours,
        )
    if not paths:
        raise InputError("there is nothing to draw: figures need a gridded observation that overlaps the forecast")
    print(*paths, sep="\n")
