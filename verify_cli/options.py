"""Options that several commands share, spelled alike everywhere."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from verify_core.errors import ConfigError
from verify_core.periods import Period, parse_date

if TYPE_CHECKING:
    from verify_core.config import Config


class OutputFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def _several(name: str, help_: str, metavar: str = "NAME,...") -> Any:
    """An option that may be repeated or take a list with commas, and so answers to its plural too."""
    return typer.Option(f"--{name}", f"--{name}s", metavar=metavar, help=help_)


Format = Annotated[
    OutputFormat, typer.Option("--format", case_sensitive=False, help="A table for people, or data for programs.")
]
Figures = Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write figures there.")]

Models = Annotated[list[str] | None, _several("model", "Only these models.")]
Variables = Annotated[list[str] | None, _several("variable", "Only these variables.")]
Observations = Annotated[list[str] | None, _several("observation", "Only against these observations.")]
Regions = Annotated[list[str] | None, _several("region", "These regions, or groups of them.")]
Scores = Annotated[list[str] | None, _several("score", "Only these scores.")]
Storms = Annotated[list[str] | None, _several("storm", "Only these storms, by name or identifier.")]
LeadDays = Annotated[list[str] | None, _several("lead-day", "Only these forecast days.", "N,...")]
Thresholds = Annotated[
    list[str] | None,
    _several("threshold", "These events: numbers, comparisons such as '<=10', q90, or a named set.", "VALUE,..."),
]

Scales = Annotated[
    list[str] | None,
    typer.Option("--scales", "--scale", metavar="N,...", help="FSS in windows so many cells wide, or all."),
]
Methods = Annotated[
    list[str] | None,
    typer.Option("--methods", "--method", metavar="NAME,...", help="Any of fss, cra, mode, wavelet and spectra."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="METHOD.KEY=VALUE", help="A method's setting, such as mode.radius=4; repeatable."),
]

Month = Annotated[str | None, typer.Option(metavar="2025-07", help="Windows that end in this month.")]
Season = Annotated[str | None, typer.Option(metavar="monsoon-2025", help="Windows that end in this season.")]
From = Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first date.")]
To = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last date, included.")]

Model = Annotated[str, typer.Argument(metavar="MODEL", help="A model's name.")]
Cycle = Annotated[str, typer.Option(metavar="2025-07-01T00", help="The cycle, in UTC.")]
LastCycle = Annotated[str | None, typer.Option("--to", metavar="CYCLE", help="Also every cycle up to this one.")]
Force = Annotated[bool, typer.Option("--force", help="Read and score again what has not changed.")]


def configuration(context: typer.Context) -> "Config":
    from verify_core.config import load_config

    return load_config(context.obj)


def listed(values: Iterable[str] | None) -> list[str]:
    """The values of a repeatable option, each of which may be a list with commas."""
    return [part.strip() for value in values or () for part in value.split(",") if part.strip()]


def whole_numbers(values: Iterable[str] | None, option: str) -> list[int]:
    try:
        return [int(value) for value in listed(values)]
    except ValueError:
        raise ConfigError(f"{option} takes whole numbers, such as 1,2,3, not '{','.join(listed(values))}'") from None


def region_list(values: Iterable[str] | None) -> list[str]:
    """As `listed`, but some subdivisions have commas in their names."""
    from verify_core.names import plain
    from verify_core.regions.catalogue import BUILT_IN

    whole = set(map(plain, BUILT_IN))
    return [name for value in values or () for name in ([value] if plain(value) in whole else listed([value]))]


def period_of(month: str | None, season: str | None, first: str | None, last: str | None) -> Period:
    if sum(map(bool, (month, season, first or last))) > 1:
        raise ConfigError("give only one of --month, --season, and --from with --to")
    if month or season:
        return Period.month(month) if month else Period.season(str(season))
    return Period(parse_date(first) if first else None, parse_date(last) if last else None)
