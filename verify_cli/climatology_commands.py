"""The command that builds a climatology. It needs neither the database nor Prefect."""

import sys
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from verify_cli.options import configuration, listed
from verify_cli.selecting import Names
from verify_core.errors import ConfigError, InputError
from verify_core.names import suggestion
from verify_core.windows import DAY, Window, show_time

if TYPE_CHECKING:
    from verify_core.config import Verification

app = typer.Typer()


@app.command()
def climatology(
    context: typer.Context,
    observation: Annotated[str, typer.Argument(help="The observations, as a [[verify]] section names them.")],
    first: Annotated[int, typer.Option("--from", metavar="YEAR", min=1800, max=2200, help="The first year.")],
    last: Annotated[int, typer.Option("--to", metavar="YEAR", min=1800, max=2200, help="The last year.")],
    variable: Names = None,
) -> None:
    """Build a climatology by place and time of year from an archive of observations."""
    from rich.console import Console
    from rich.progress import Progress

    verifications = configuration(context).verifications
    chosen = [entry for entry in verifications if entry.observation.name == observation]
    if not chosen:
        known = [entry.observation.name for entry in verifications]
        raise ConfigError(f"nothing is verified against '{observation}'; {suggestion(observation, known)}")
    for name in set(listed(variable)) - {entry.variable for entry in chosen}:
        raise ConfigError(
            f"no '{name}' is verified against {observation}; {suggestion(name, (e.variable for e in chosen))}"
        )
    if last < first:
        raise ConfigError(f"--to {last} is before --from {first}")
    chosen = [entry for entry in chosen if entry.variable in (listed(variable) or [entry.variable])]
    for store, entry in {entry.climatology: entry for entry in chosen}.items():
        windows = _windows([other for other in chosen if other.climatology == store], first, last)
        title = f"{observation} {entry.variable}" + f", {entry.window_hours} h" * bool(entry.window_hours)
        with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
            line = bar.add_task("Reading", total=len(windows))
            found = store.build(entry.observation, windows, entry.comparison.method, partial(bar.advance, line))
        if not found:
            patterns = " or ".join(pattern.text for pattern in entry.observation.patterns)
            raise InputError(f"{title}: {patterns} has nothing from {first} to {last}")
        span = f"{show_time(found[0].end)} to {show_time(found[-1].end)}"
        print(f"{title}: {len(found)} of {len(windows)} windows, from {span}")
    print("`nwpverify sweep` scores the stored cycles against it.")


def _windows(entries: "list[Verification]", first: int, last: int) -> list[Window]:
    """Every window of those years that ends at an hour at which some verified one does."""
    start, stop = datetime(first, 1, 1, tzinfo=UTC), datetime(last + 1, 1, 1, tzinfo=UTC)
    hours = {
        window.end.hour
        for entry in entries
        for hour in entry.model.cycle_hours or (0, 6, 12, 18)
        for window in entry.windows(start.replace(hour=hour), 48 + 24 * max(entry.window_hours, 1))
    }
    days = (start + number * DAY for number in range((stop - start).days))
    return [Window.ending(day.replace(hour=hour), entries[0].window_hours) for day in days for hour in sorted(hours)]
