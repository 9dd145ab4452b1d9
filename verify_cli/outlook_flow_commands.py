"""Commands that run the extended-range and seasonal flows."""

from typing import TYPE_CHECKING, Annotated

import typer

from verify_cli.options import Cycle, Force, LastCycle, Models, configuration, listed
from verify_core.errors import ConfigError
from verify_core.names import suggestion
from verify_core.windows import parse_time, show_time

if TYPE_CHECKING:
    from verify_core.config import Config

app = typer.Typer()

_Name = Annotated[str | None, typer.Option(metavar="NAME", help="Only the sections with this name or model.")]


@app.command()
def erf(context: typer.Context, cycle: Cycle, to: LastCycle = None, name: _Name = None, force: Force = False) -> None:
    """Verify an extended-range cycle: each model and their ensemble, as issued and corrected."""
    raise typer.Exit(run_outlook(configuration(context), "erf", name, cycle, to, force))


@app.command()
def seasonal(
    context: typer.Context, cycle: Cycle, to: LastCycle = None, name: _Name = None, force: Force = False
) -> None:
    """Verify a seasonal cycle's months and seasons, or an index."""
    raise typer.Exit(run_outlook(configuration(context), "seasonal", name, cycle, to, force))


@app.command()
def series(context: typer.Context, models: Models = None, force: Force = False) -> None:
    """Verify the configured tables of years, index series such as the MJO's, and onsets."""
    from verify_cli.launching import launch

    config = configuration(context)
    known = [found.model for found in config.series]
    if not known:
        raise ConfigError(f"{config.path} has no [[series]] or [[onset]] section")
    for name in set(listed(models)) - set(known):
        raise ConfigError(f"no [[series]] or [[onset]] section lists '{name}'; {suggestion(name, known)}")
    raise typer.Exit(launch(config, "series", "flows.outlooks:series", models=listed(models), force=force))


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
