"""Options that several commands share, spelled alike everywhere."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from verify_core.errors import ConfigError
from verify_core.periods import Period, parse_date

if TYPE_CHECKING:
    from verify_core.config import Config


class OutputFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Format = Annotated[OutputFormat, typer.Option("--format", help="A table for people, or data for programs.")]
Models = Annotated[list[str] | None, typer.Option("--model", metavar="NAME", help="Only this model; repeatable.")]
Regions = Annotated[
    list[str] | None,
    typer.Option("--region", "--regions", metavar="NAME", help="A region or a group of them; repeatable."),
]
Scores = Annotated[
    list[str] | None,
    typer.Option("--score", "--scores", metavar="NAME", help="Only these scores; repeatable."),
]
Month = Annotated[str | None, typer.Option(metavar="2025-07", help="Windows that end in this month.")]
Season = Annotated[str | None, typer.Option(metavar="monsoon-2025", help="Windows that end in this season.")]
From = Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first date.")]
To = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last date, included.")]


def configuration(context: typer.Context) -> "Config":
    from verify_core.config import load_config

    return load_config(context.obj)


def listed(values: list[str] | None) -> list[str]:
    """The values of a repeatable option, each of which may be a list with commas."""
    return [part.strip() for value in values or () for part in value.split(",") if part.strip()]


def region_list(values: list[str] | None) -> list[str]:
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
