"""Station files as a format like any other: a record for each quantity and time, on a grid of stations."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from verify_core.arrays import Floats, Integers
from verify_core.errors import FileError, ShortFileError
from verify_core.fingerprints import fingerprint
from verify_core.grids import Stations
from verify_core.readers.records import Decoded, Record, Request
from verify_core.stations.options import TableOptions
from verify_core.stations.reports import Measure, Named, time_of

if TYPE_CHECKING:
    from verify_core.stations.contents import Contents


@dataclass(frozen=True)
class Dropped:
    """A report that a check has left out."""

    row: int
    """In BUFR, the message."""
    station: str
    value: float
    cause: str
    """One of a few fixed phrases, so that they can be counted."""
    name: str
    """The quantity, or else the column's name."""
    end: datetime | None
    place: str
    """Such as 'row 12', with the sheet if there is one."""


@dataclass(frozen=True)
class _Reports:
    path: Path
    options: TableOptions
    named: Named
    key: tuple[Measure, int, int]

    def grid(self) -> Stations:
        """Every station with a report in the file, so that its records share one grid."""
        return _contents(self.path, self.options, self.named).network.grid

    def decode(self) -> Decoded:
        grid, stations, given = self._given()
        values = np.full(grid.shape, np.nan)
        values[0, stations] = given
        return Decoded(values)

    def digest(self) -> str:
        """Of the stations that have a value, so that others joining the file change nothing."""
        grid, stations, given = self._given()
        return fingerprint(grid.ids[stations].tolist(), grid.lats[stations], grid.lons[stations], given)

    def _given(self) -> tuple[Stations, Integers, Floats]:
        contents = _contents(self.path, self.options, self.named)
        if self.key not in contents.spans:
            raise ShortFileError(self.path, "the file changed while it was being read")
        series = contents.checked[self.key[0]].kept.take(contents.spans[self.key])
        return contents.network.grid, contents.network.station[series.sites], series.values


def scan(path: Path, request: Request) -> list[Record]:
    named, options = Named(request.named_time, request.named_days), request.table
    contents = _contents(path, options, named)
    records = [
        Record(
            _Reports(path, options, named, (measure, start, end)),
            measure.name,
            _quantity(measure),
            contents.network.grid.key,
            measure.units,
            measure.statistic,
            time_of(start),
            time_of(end),
        )
        for measure, start, end in contents.spans
        if _wants(request, measure)
    ]
    for unread in contents.reports.unread:
        if _wants(request, unread.measure) and not (unread.minor and records):
            raise FileError(unread.error.path, unread.error.cause)
    if not records and (dropped := quality_report(path, request)):
        cause = Counter(report.cause for report in dropped).most_common(1)[0][0]
        first = next(report for report in dropped if report.cause == cause)
        raise FileError(
            path,
            f"none of its {len(dropped)} reports passes the checks; "
            f"{first.place}: {first.name} {first.value:g} at '{first.station}': {cause}",
        )
    return records


def is_report(record: Record) -> bool:
    return isinstance(record.content, _Reports)


def quality_report(path: Path, request: Request) -> list[Dropped]:
    """The wanted reports that the checks have dropped, in the file's order. A gap is not a report."""
    contents = _contents(path, request.table, Named(request.named_time, request.named_days))
    reports = contents.reports
    found: list[tuple[int, Dropped]] = []
    # A wind's components share their losses with its speed and direction.
    seen: set[int] = set()
    for measure, checked in contents.checked.items():
        for cause, series in checked.dropped if _wants(request, measure) else ():
            if id(series) in seen:
                continue
            seen.add(id(series))
            columns = (series.values, series.sites, series.ends, series.rows, series.sheets)
            for value, site, end, row, sheet in zip(*(column.tolist() for column in columns), strict=True):
                place = f"sheet '{reports.sheets[sheet]}', " * bool(reports.sheets[sheet]) + f"{reports.row_word} {row}"
                name = _quantity(measure) or measure.name
                found.append((sheet, Dropped(row, reports.sites[site].id, value, cause, name, time_of(end), place)))
    return [dropped for _, dropped in sorted(found, key=lambda item: (item[0], item[1].row))]


def _quantity(measure: Measure) -> str | None:
    """Speed and direction are known only here; the product verifies the components."""
    return None if (measure.quantity or "").startswith(("speed", "direction")) else measure.quantity


def _wants(request: Request, measure: Measure) -> bool:
    return request.wants(measure.name, _quantity(measure))


def _contents(path: Path, options: TableOptions, named: Named) -> "Contents":
    from verify_core.stations.contents import contents_of

    return contents_of(path, options, named)
