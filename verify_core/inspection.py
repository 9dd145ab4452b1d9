"""What the product sees in a file."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

import numpy as np

from verify_core.errors import FileError
from verify_core.matching.catalogues import scanned
from verify_core.matching.loading import grid_of
from verify_core.matching.patterns import SourceFile
from verify_core.readers.decoders import isolated
from verify_core.readers.formats import format_of
from verify_core.readers.records import Content, Record
from verify_core.windows import DAY, show_time

COLUMNS = (
    *("file", "format", "name", "variable", "units", "statistic", "cycle", "start", "end", "hours"),
    *("times", "members", "grid", "valid", "missing", "min", "mean", "max"),
)


def inspect_file(file: SourceFile, declared_format: str | None = None) -> list[dict[str, Any]]:
    """A row for each series of like records, with the range of its values in the file's own units."""
    records = scanned(file, None, declared_format)
    if not records:
        raise FileError(file.path, "it holds nothing on a latitude-longitude or projected grid")
    series: dict[tuple[Any, ...], list[Record]] = defaultdict(list)
    for record in records:
        hours = record.window.hours if record.start and record.end else None
        series[record.name, record.statistic, record.grid_key, hours].append(record)
    shared = {"file": str(file.path), "format": format_of(file.path, declared_format).name}
    return [shared | _described(like, key[-1]) for key, like in series.items()]


def _described(records: list[Record], hours: float | None) -> dict[str, Any]:
    first = records[0]
    ends = {record.end for record in records if record.end}
    return {
        "name": first.name,
        "variable": first.quantity,
        "units": first.units,
        "statistic": first.statistic,
        "cycle": _earliest(record.cycle for record in records),
        "start": _earliest(record.start or record.end for record in records),
        "end": show_time(max(ends)) if ends else None,
        "hours": hours,
        "times": len(ends),
        "members": len({record.member for record in records}),
        "grid": str(grid_of(first)),
        **isolated(first.path, summarise, [record.content for record in records]),
    }


def _earliest(times: Iterable[datetime | None]) -> str | None:
    known = [time for time in times if time]
    return show_time(min(known)) if known else None


def summarise(contents: list[Content]) -> dict[str, Any]:
    valid = missing = 0
    total, lows, highs = 0.0, [], []
    for content in contents:
        values = content.decode().values
        present = values[~np.isnan(values)]
        valid, missing = valid + present.size, missing + values.size - present.size
        if present.size:
            total += float(present.sum(dtype=np.float64))
            lows.append(float(present.min()))
            highs.append(float(present.max()))
    extremes = {"min": min(lows, default=None), "max": max(highs, default=None)}
    return {"valid": valid, "missing": missing, "mean": total / valid if valid else None, **extremes}


def name_doubts(file: SourceFile, records: Iterable[Record]) -> Iterator[str]:
    """A warning if the file's name carries years and its time axis reaches none of them."""
    named = re.findall(r"(?<![\d.])((?:19|20)\d\d)(?:(?:[01]\d[0-3]\d(?:\d\d)?)?)(?!\d)", file.path.name)
    times = [time for record in records for time in (record.cycle, record.start, record.end) if time]
    if named and times and not any((min(times) - DAY / 2).year <= int(y) <= max(times).year for y in named):
        yield (
            f"{file.path}: its name says {named[0]} but its time axis runs from {show_time(min(times))} "
            f"to {show_time(max(times))}"
        )
