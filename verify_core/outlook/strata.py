"""Strata: the dates or years, such as active spells or El Niño years, by which any score can be divided."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from verify_core.errors import ConfigError, FileError
from verify_core.outlook.sheets import Sheet
from verify_core.periods import parse_date
from verify_core.windows import DAY, Window

_NAMES = ("stratum", "spell", "phase", "enso", "category", "name")


@dataclass(frozen=True)
class Stratum:
    name: str
    dates: frozenset[date]

    def holds(self, window: Window) -> bool:
        """Whether more than half the window's days are listed. Each is dated by its end, as periods are."""
        days = max(round(window.hours / 24), 1)
        return 2 * sum((window.end - n * DAY).date() in self.dates for n in range(days)) > days


def parse_strata(given: Iterable[str]) -> list[Stratum]:
    """Each is a table's path, or a list such as el-nino=1997,2002 or wet=2025-07-01..2025-07-09,2025-08-02."""
    dates: dict[str, set[date]] = defaultdict(set)
    for text in given:
        name, equals, items = text.partition("=")
        if Path(text).is_file():
            if not (named := list(_read(Path(text)))):
                raise FileError(Path(text), "no row names its stratum")
            for name, days in named:
                dates[name] |= days
        elif equals and name.strip():
            dates[name.strip()].update(*map(_listed, items.split(",")))
        else:
            raise ConfigError(f"'{text}' is neither a file nor a list such as el-nino=1997,2002,2015")
    return [Stratum(name, frozenset(days)) for name, days in dates.items()]


def _listed(item: str) -> set[date]:
    first, _, last = (part.strip() for part in item.partition(".."))
    start, end = (
        date(int(text), *edge) if re.fullmatch(r"[1-9]\d{3}", text) else parse_date(text)
        for text, edge in ((first, (1, 1)), (last or first, (12, 31)))
    )
    if end < start:
        raise ConfigError(f"'{item}' ends before it starts")
    return _between(start, end)


def _between(first: date, last: date) -> set[date]:
    return {first + timedelta(n) for n in range((last - first).days + 1)}


def _read(path: Path) -> Iterable[tuple[str, set[date]]]:
    sheet = Sheet.read(path, ("date", "first", "start", "from", "year"))
    name, year = sheet.column(*_NAMES), sheet.column("year")
    first, last = sheet.column("first", "start", "from", "date"), sheet.column("last", "end", "to")
    for row in sheet.rows:
        if first is not None:
            start, end = sheet.date(row, first), sheet.date(row, first if last is None else last)
        else:
            start, end = date(sheet.year(row, year), 1, 1), date(sheet.year(row, year), 12, 31)
        if not (start and end and start <= end):
            raise FileError(path, f"line {row.line} lacks a date, or ends before it starts")
        if label := path.stem if name is None else sheet.text(row, name):
            yield label, _between(start, end)
