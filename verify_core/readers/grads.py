"""A GrADS descriptor (.ctl) with the plain binaries that it describes."""

import calendar
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np

from verify_core.errors import FileError, ShortFileError
from verify_core.fingerprints import fingerprint
from verify_core.grids import Grid, LatLonGrid, Reordering
from verify_core.readers import imd, imd_days
from verify_core.readers.binaries import looks_swapped, read_span, without_gaps
from verify_core.readers.grads_descriptor import Descriptor, Variable, read_descriptor
from verify_core.readers.grads_files import Binary, binaries
from verify_core.readers.months import add_months
from verify_core.readers.quantities import EXTREMES, Level
from verify_core.readers.records import Decoded, Record, Request
from verify_core.readers.usual_names import Meaning, meaning_of
from verify_core.windows import DAY

_UNITS = re.compile(
    r"\[([^\]]+)\]|\((mm(?:/\w+)?|cm|m|km|gpm|k|c|deg ?[ck]|%|h?pa|mb|m/s|m s-1|kg/m\^?2(?:/s)?|m2/s2)\)", re.IGNORECASE
)


@dataclass(frozen=True)
class _Map:
    path: Path
    """The descriptor's."""
    grid_key: str
    binary: Path
    offset: int
    dtype: str
    undef: float
    sequential: bool

    def grid(self) -> Grid:
        return _layout(self.path, self.grid_key)[0]

    def digest(self) -> str:
        return fingerprint(self.grid_key, self.dtype, self.undef, self._bytes())

    def decode(self) -> Decoded:
        _, reorder, shape = _layout(self.path, self.grid_key)
        raw = np.frombuffer(self._bytes(), self.dtype).reshape(shape)
        floating = raw.dtype.kind == "f"
        values = without_gaps(raw.astype(np.float32 if floating else np.float64), (self.undef,))
        if floating and looks_swapped(raw, (self.undef,)):
            raise FileError(self.path, f"the values of {self.binary.name} make no sense; {self._other_order()}")
        return Decoded(reorder(values))

    def _bytes(self) -> bytes:
        rows, columns = _layout(self.path, self.grid_key)[2]
        length, marker = rows * columns * np.dtype(self.dtype).itemsize, 4 * self.sequential
        content = read_span(self.binary, self.offset, length + 2 * marker, f"the map at byte {self.offset}")
        expected = length.to_bytes(4, "big" if self.dtype[0] == ">" else "little")
        if marker and (content[:4], content[-4:]) != (expected, expected):
            advice = self._other_order() if content[:4] == expected[::-1] else "check XDEF, YDEF and SEQUENTIAL"
            raise FileError(self.path, f"{self.binary.name} has no record of {length} bytes at {self.offset}; {advice}")
        return content[marker : marker + length]

    def _other_order(self) -> str:
        return f"it seems to need OPTIONS {'little' if self.dtype[0] == '>' else 'big'}_endian"


def _axes(descriptor: Descriptor) -> tuple[list[float], list[float]]:
    return descriptor.axes["ydef"][:: -1 if "yrev" in descriptor.options else 1], descriptor.axes["xdef"]


@lru_cache(maxsize=8)
def _layout(path: Path, grid_key: str) -> tuple[Grid, Reordering, tuple[int, int]]:
    descriptor = read_descriptor(path)
    lats, lons = _axes(descriptor)
    if fingerprint(lats, lons) != grid_key:
        raise ShortFileError(path, "the descriptor changed while it was being read")
    try:
        return *LatLonGrid.from_axes(np.array(lats), np.array(lons)), descriptor.shape
    except ValueError as error:
        raise FileError(path, str(error)) from None


def scan(path: Path, request: Request) -> list[Record]:
    descriptor = read_descriptor(path)
    grid_key = fingerprint(*_axes(descriptor))
    _layout(path, grid_key)
    found = binaries(descriptor)
    if not found:
        raise ShortFileError(path, f"its binary '{descriptor.dset}' is neither there nor beside the descriptor")
    return [record for binary in found for record in _records(descriptor, binary, grid_key, request)]


def _records(descriptor: Descriptor, binary: Binary, grid_key: str, request: Request) -> Iterator[Record]:
    padding, sequential = descriptor.padding, "sequential" in descriptor.options
    around = padding["xyheader"] + padding["xytrailer"] + 8 * sequential
    rows, columns = descriptor.shape
    maps, step_bytes = [], padding["theader"]
    for variable in descriptor.variables:
        for meaning in _meanings(descriptor, variable, binary):
            if request.wants(meaning.name, meaning.quantity):
                maps.append((variable, meaning, step_bytes + padding["xyheader"]))
            step_bytes += rows * columns * np.dtype(variable.kind).itemsize + around
    step_bytes += padding["trailerbytes"]
    times = _times_held(descriptor, binary, step_bytes)
    for variable, meaning, within in maps:
        of_imd, dtype = _is_imd(descriptor, binary, meaning), descriptor.byte_order + variable.kind
        stated = _UNITS.search(variable.words)
        usual = ("mm" if meaning.quantity == "rain" else imd_days.TEMPERATURE_UNITS) if of_imd else None
        first = _Map(descriptor.path, grid_key, binary.path, 0, dtype, descriptor.undef, sequential)
        for index, (member, time) in enumerate((member, time) for member in binary.members for time in times):
            yield Record(
                replace(first, offset=padding["fileheader"] + index * step_bytes + within),
                meaning.name,
                meaning.quantity,
                grid_key,
                stated[1] or stated[2] if stated else usual,
                EXTREMES.get(meaning.quantity),
                *_period(descriptor, time, meaning.quantity if of_imd else None),
                member=member if len(descriptor.members) > 1 else "",
                rank=meaning.rank,
            )


def _meanings(descriptor: Descriptor, variable: Variable, binary: Binary) -> list[Meaning]:
    """In the binary's order."""
    if variable.levels <= 1 and (extreme := imd_days.extreme_of(binary.path.name, variable.name)):
        return [Meaning(variable.name, extreme)]
    heights = descriptor.axes["zdef"]
    # A descriptor gives its levels no units. Only pressures start high and fall.
    pressures = heights[0] >= 100 and heights == sorted(heights, reverse=True)
    pascals = "pascals" in descriptor.options or (len(heights) > 1 and heights[0] > 1100)
    if pressures and (pascals or heights[0] <= 1100):
        levels = [Level(hpa=height / (100 if pascals else 1)) for height in heights]
    else:
        levels = [Level(label=f"level{height:g}") if variable.levels > 1 else Level() for height in heights]
    levels = levels[: variable.levels][:: -1 if "zrev" in descriptor.options else 1] or [Level()]
    return [meaning_of(variable.name, level, several=len(levels) > 1, words=variable.words) for level in levels]


def _times_held(descriptor: Descriptor, binary: Binary, step_bytes: int) -> list[datetime]:
    """The times, checked against the binary's size and name."""
    times, first = binary.times, binary.times[0]
    daily = descriptor.tdef[2].lower() in ("1dy", "24hr") and "365_day_calendar" not in descriptor.options
    if (named := imd.date_named(binary.path)) and daily and named.date() != first.date():
        raise FileError(
            descriptor.path,
            f"TDEF starts {binary.path.name} on {first:%Y-%m-%d} but its name says {named:%Y-%m-%d}; mend TDEF",
        )
    size = binary.path.stat().st_size
    steps, rest = divmod(size - descriptor.padding["fileheader"], step_bytes * len(binary.members))
    year = 365 + calendar.isleap(first.year)
    if daily and (first.month, first.day) == (1, 1) and len(times) in (365, 366) and (steps, rest) == (year, 0):
        # IMD hands out one descriptor for all years, and leaves it to the user to count the days.
        return [first + day * DAY for day in range(year)]
    cut_by_tdef = "template" in descriptor.options and times[-1] == descriptor.times[-1] and first > descriptor.times[0]
    if not rest and (steps == len(times) or (steps > len(times) and cut_by_tdef and len(binary.members) == 1)):
        return times
    expected = descriptor.padding["fileheader"] + len(times) * step_bytes * len(binary.members)
    raise (ShortFileError if size < expected else FileError)(
        descriptor.path,
        f"it describes {expected} bytes in {binary.path.name} ({len(times)} times of {step_bytes}) but found {size}; "
        "the binary is truncated, or XDEF, YDEF, TDEF, VARS or OPTIONS sequential is wrong",
    )


def _is_imd(descriptor: Descriptor, binary: Binary, meaning: Meaning) -> bool:
    """Whether these are IMD's days, given as dates alone."""
    first = descriptor.times[0]
    if descriptor.tdef[2].lower() not in ("1dy", "24hr") or first.hour or first.minute:
        return False
    if meaning.quantity == "rain":
        return meaning.name.lower() == "rf" or imd.date_named(binary.path) is not None
    corner = min(descriptor.axes["ydef"]), min(descriptor.axes["xdef"])
    return meaning.quantity in EXTREMES and imd_days.is_temperature_grid(*corner, descriptor.shape)


def _period(descriptor: Descriptor, time: datetime, imd_quantity: str | None) -> tuple[datetime | None, datetime]:
    if imd_quantity:
        return imd_days.day_of(imd_quantity, time)
    if descriptor.tdef[2].lower() == "1mo" and len(descriptor.times) > 1:
        month = time.replace(day=1, hour=0, minute=0)
        return month, add_months(month, 1)
    return None, time
