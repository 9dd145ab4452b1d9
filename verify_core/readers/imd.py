"""IMD's gridded binaries: no header, 4-byte little-endian floats, a record a day, rows from the south."""

import calendar
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from verify_core.errors import FileError, ShortFileError
from verify_core.fingerprints import fingerprint
from verify_core.grids import Grid, LatLonGrid
from verify_core.readers.records import Decoded, Record, Request
from verify_core.windows import DAY, RAIN_DAY_ENDS


@dataclass(frozen=True)
class Layout:
    name: str
    grid: LatLonGrid
    gaps: tuple[float, ...]
    file_names: tuple[str, ...] = ()
    """IMD's own names, with the groups y, m and d."""

    @property
    def day_bytes(self) -> int:
        return 4 * self.grid.size

    def recognises(self, path: Path, _head: bytes) -> bool:
        return self.date_in(path) is not None

    def date_in(self, path: Path) -> datetime | None:
        for pattern in self.file_names:
            if found := re.fullmatch(pattern, path.name, re.IGNORECASE):
                parts = {"m": "1", "d": "1"} | found.groupdict()
                year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
                try:
                    return datetime(year, int(parts["m"]), int(parts["d"]), tzinfo=UTC)
                except ValueError:
                    return None
        return None


LAYOUTS = {
    layout.name: layout
    for layout in (
        Layout(
            "imd-rain-0.25",
            LatLonGrid.regular(south=6.5, west=66.5, step=0.25, rows=129, columns=135),
            gaps=(-999,),
            file_names=(
                r"(?:rainfall_)?ind(?P<y>\d{4})_rfp25\.grd",
                r"rain_ind0\.25_(?P<y>\d\d)_(?P<m>\d\d)_(?P<d>\d\d)\.grd",
            ),
        ),
        Layout(
            "imd-rain-1.0",
            LatLonGrid.regular(south=6.5, west=66.5, step=1, rows=33, columns=35),
            gaps=(-999, -99.9),
        ),
        Layout(
            "imd-merged-0.25",
            LatLonGrid.regular(south=-30, west=50, step=0.25, rows=281, columns=241),
            gaps=(-999,),
            file_names=(r"(?P<d>\d\d)(?P<m>\d\d)(?P<y>\d{4})\.grd",),
        ),
    )
}


@dataclass(frozen=True)
class _Day:
    path: Path
    layout: str
    index: int

    def grid(self) -> Grid:
        return LAYOUTS[self.layout].grid

    def digest(self) -> str:
        return fingerprint(self._bytes())

    def decode(self) -> Decoded:
        layout = LAYOUTS[self.layout]
        values = np.frombuffer(self._bytes(), "<f4").reshape(layout.grid.shape).copy()
        gap = np.isin(values, np.array(layout.gaps, np.float32))
        # Read in the wrong byte order, -999 and most amounts turn into numbers far too small or large.
        size = np.abs(values[~gap & (values != 0) & ~np.isnan(values)])
        if np.count_nonzero((size < 1e-30) | (size > 1e30)) > size.size / 20:
            raise FileError(self.path, "the values are not little-endian 4-byte floats, as IMD writes them")
        values[gap] = np.nan
        return Decoded(values)

    def _bytes(self) -> bytes:
        length = LAYOUTS[self.layout].day_bytes
        with self.path.open("rb") as stream:
            stream.seek(self.index * length)
            content = stream.read(length)
        if len(content) < length:
            raise ShortFileError(self.path, f"the file ends within day {self.index + 1}")
        return content


def scan(path: Path, request: Request) -> list[Record]:
    layout = LAYOUTS[str(request.format)]
    first = request.named_time or layout.date_in(path)
    days = _days_in(path, layout, first, request)
    if not request.wants("rain", "rain"):
        return []
    records = []
    for index in range(days):
        end = first and first.replace(hour=RAIN_DAY_ENDS, minute=0) + index * DAY
        content = _Day(path, layout.name, index)
        records.append(Record(content, "rain", "rain", layout.name, "mm", "sum", end and end - DAY, end))
    return records


def _days_in(path: Path, layout: Layout, first: datetime | None, request: Request) -> int:
    """The number of days that the name promises, checked against the size."""
    if request.named_days:
        days = request.named_days
    elif first and re.search(r"rfp25\.grd$", path.name, re.IGNORECASE):
        days = 366 if calendar.isleap(first.year) else 365
    else:
        days = 1
    size, expected = path.stat().st_size, days * layout.day_bytes
    if size == expected:
        return days
    if first is None and size % layout.day_bytes == 0:
        raise FileError(
            path,
            f"the file holds {size // layout.day_bytes} days but nothing says which; "
            "give it IMD's name for the year, or put {valid:%Y} in the pattern",
        )
    rows, columns = layout.grid.shape
    raise (ShortFileError if size < expected else FileError)(
        path,
        f"expected {expected} bytes ({layout.name}: {columns} × {rows} values of 4 bytes for {days} "
        f"day{'s' * (days > 1)}) but found {size}; the file is "
        + ("truncated or of another format" if size < expected else "of another format or period"),
    )
