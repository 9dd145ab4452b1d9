"""Options that say how to read files, for the commands that take files in place of a configuration."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from verify_core.errors import ConfigError
from verify_core.names import suggestion

if TYPE_CHECKING:
    from verify_core.matching.reading import Reading

Files = Annotated[list[str], typer.Option(metavar="FILE", help="A file or a quoted glob; repeatable.")]
FileFormat = Annotated[str | None, typer.Option(metavar="NAME", help="For files that do not describe themselves.")]
FieldName = Annotated[str | None, typer.Option(metavar="NAME", help="The files' own name for it; for a wind, U,V.")]
Units = Annotated[str | None, typer.Option(metavar="UNITS", help="In place of the files' own units.")]
Missing = Annotated[list[float] | None, typer.Option(metavar="CODE", help="A gap code that is not declared.")]
Accumulation = Annotated[
    str | None, typer.Option(metavar="step|running|HOURS", help="What amounts with no time bounds cover.")
]
Table = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="Decides what a station table leaves open, as date_order=day-first."),
]


def reading_of(
    file_format: str | None,
    field: str | None = None,
    units: str | None = None,
    missing: list[float] | None = None,
    accumulation: str | None = None,
    table: list[str] | None = None,
) -> "Reading":
    from verify_core.matching.reading import Reading
    from verify_core.readers.formats import FORMATS
    from verify_core.stations.options import TableOptions

    if file_format and file_format not in FORMATS:
        raise ConfigError(f"unknown format '{file_format}'; {suggestion(file_format, FORMATS)}")
    options = TableOptions()
    if table:
        from verify_core.config.stations import table_section

        options = table_section(table).table_options(Path())
    return Reading(file_format, field, units, tuple(missing or ()), _accumulation(accumulation), table=options)


def _accumulation(text: str | None) -> float | Literal["step", "running"] | None:
    match text:
        case None | "step" | "running":
            return text
        case _ if text.isdigit() and int(text):
            return float(text)
    raise ConfigError(f"an accumulation is 'step', 'running' or a number of hours, not '{text}'")
