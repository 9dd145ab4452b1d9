"""The records of one variable in a set of files, and the files that cannot be used."""

import itertools
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache

from verify_core.errors import FileError
from verify_core.matching.patterns import SourceFile
from verify_core.matching.reading import Reading
from verify_core.readers import decoders
from verify_core.readers.formats import scan
from verify_core.readers.records import Record, Request
from verify_core.units import is_rain_rate
from verify_core.variables import Variable
from verify_core.windows import DAY, HOUR, Window, show_time


@dataclass(frozen=True)
class Catalogue:
    files: tuple[SourceFile, ...]
    records: tuple[Record, ...]
    faults: tuple[tuple[SourceFile, FileError], ...]


def catalogue(
    files: Sequence[SourceFile], variable: Variable, reading: Reading, cycle: datetime | None = None
) -> Catalogue:
    """Scan the files' headers. With a `cycle`, keep only that cycle's records."""

    def records_of(file: SourceFile) -> list[Record] | FileError:
        try:
            return _chosen(file, variable, reading, cycle)
        except FileError as fault:
            return fault
        except FileNotFoundError:
            return []

    with ThreadPoolExecutor(decoders.COUNT) as threads:
        found = list(threads.map(records_of, files))
    records = list(itertools.chain.from_iterable(item for item in found if isinstance(item, list)))
    faults = [(file, item) for file, item in zip(files, found, strict=True) if isinstance(item, FileError)]
    # A mean rate is a coarser copy of the amount beside it, and serves only where there is no amount.
    amounts = [record for record in records if not is_rain_rate(record.units)]
    return Catalogue(tuple(files), tuple(amounts or records), tuple(faults))


@lru_cache(maxsize=4096)
def scanned(file: SourceFile, wanted: frozenset[str] | None, declared_format: str | None) -> list[Record]:
    """A file's records, remembered for as long as its size and time stay the same."""
    request = Request(wanted, declared_format)
    if file.valid:
        request = replace(request, named_time=file.valid.start, named_days=max(int(file.valid.hours / 24), 1))
    return decoders.isolated(file.path, scan, file.path, request)


def absence(found: Catalogue, variable: Variable, reading: Reading) -> FileError | None:
    """Why there is nothing, if the files are sound but none has the variable under a known name."""
    if not found.files or found.records or found.faults:
        return None
    if any(scanned(file, _wanted(variable, reading), reading.format) for file in found.files):
        return None
    names = dict.fromkeys(record.name for record in scanned(found.files[-1], None, reading.format))
    held = ", ".join(list(names)[:15]) + (", ..." if len(names) > 15 else "") or "no map"
    return FileError(
        found.files[-1].path,
        f"found no {reading.field or variable.name} in it; it holds {held}; name the right one with `fields`",
    )


def _wanted(variable: Variable, reading: Reading) -> frozenset[str]:
    return frozenset({reading.field or variable.name})


def _chosen(file: SourceFile, variable: Variable, reading: Reading, cycle: datetime | None) -> list[Record]:
    records = scanned(file, _wanted(variable, reading), reading.format)
    names = sorted({record.name for record in records if not is_rain_rate(record.units)})
    if len(names) > 1:
        raise FileError(file.path, f"both {' and '.join(names)} could be {variable.name}; choose one with `fields`")
    if not records:
        return []
    records = [
        replace(record, units=reading.units or record.units, member=file.member or record.member)
        for record in _dated(file, records, reading, cycle)
    ]
    return _of_cycle(file, records, cycle) if cycle else records


def _dated(file: SourceFile, records: list[Record], reading: Reading, cycle: datetime | None) -> list[Record]:
    """Take times from the path where the file has none, and refuse a file that contradicts its path."""
    named = file.valid
    if cycle and file.step is not None and not named:
        named = Window(cycle + file.step * HOUR, cycle + (file.step + 1) * HOUR)
    ends = [record.end for record in records if record.end]
    if not named:
        return records
    if not ends:
        return [replace(record, end=named.start) for record in records]
    if reading.times_from == "name":
        first = min(ends)
        shift = named.start - (first if named.hours < 24 else first.replace(hour=0, minute=0))
        return [
            replace(record, start=record.start and record.start + shift, end=record.end and record.end + shift)
            for record in records
        ]
    if file.valid and not any(_touches(record, file.valid) for record in records):
        raise FileError(
            file.path,
            f"its path says {_shown(file.valid)} but it holds {show_time(min(ends))} to {show_time(max(ends))}; "
            'if the path is right, set `times_from = "name"`',
        )
    return records


def _touches(record: Record, named: Window) -> bool:
    """A file may be named for the start of its period or for its end."""
    if record.end is None:
        return False
    start = record.start or (record.end - DAY if named.hours == 24 and record.end.hour == 0 else record.end)
    # One day at the edge does not make a year's file that of the next year.
    return (record.end if named.hours > 24 else start) < named.end and record.end >= named.start


def _shown(span: Window) -> str:
    if span.hours <= 1:
        return show_time(span.start)
    return span.start.strftime("%Y-%m-%d" if span.hours == 24 else "%Y" if span.hours > 1000 else "%Y-%m")


def _of_cycle(file: SourceFile, records: list[Record], cycle: datetime) -> list[Record]:
    stated = {record.cycle for record in records if record.cycle}
    if not stated:
        if not file.cycle:
            raise FileError(
                file.path,
                "neither the file nor its path says when the forecast began; put {cycle} in the pattern",
            )
        return [replace(record, cycle=cycle) for record in records]
    if file.cycle and not any(file.cycle.start <= time < file.cycle.end for time in stated):
        raise FileError(
            file.path, f"its path says cycle {_shown(file.cycle)} but it holds cycle {show_time(min(stated))}"
        )
    return [record for record in records if record.cycle == cycle]
