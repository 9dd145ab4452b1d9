"""Tables with a row for each year: statistical forecasts, onset dates, and series of observed rain."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Literal

import numpy as np

from verify_core.arrays import Floats
from verify_core.errors import ConfigError, FileError, InputError
from verify_core.names import plain, suggestion
from verify_core.outlook.climatology import mean_of
from verify_core.outlook.departures import ALL_INDIA, SUBDIVISION, Limits
from verify_core.outlook.hindcasts import Pairs
from verify_core.outlook.samples import Sample
from verify_core.outlook.sheets import Line, Sheet
from verify_core.outlook.spans import month_after, month_number
from verify_core.outlook.summing import Method
from verify_core.periods import SEASONS
from verify_core.regions import DOMAIN
from verify_core.windows import DAY, Window

_log = logging.getLogger(__name__)

Kind = Literal["value", "rain", "percent", "date"]

_FORECAST = ("forecast", "fcst", "predict", "issued", "hindcast")
_OBSERVED = ("actual", "obs", "declared", "realised", "realized", "outcome")
_LOW, _HIGH = ("low", "lower", "min"), ("high", "upper", "max")
_REGION = ("region", "subdivision", "area", "place")
_CATEGORIES = (
    ("deficient", "belownormal|below", "normal|nearnormal|near", "abovenormal|above", "excess"),
    ("belownormal|below|deficient", "normal|nearnormal|near", "abovenormal|above|excess"),
)
ONSET_TOLERANCE_DAYS = 4
"""The model error that IMD states with its forecast of the onset over Kerala."""


@dataclass(frozen=True)
class TableChoice:
    forecast_column: str | None = None
    observed_column: str | None = None
    months: tuple[int, ...] = ()
    """For a table with a column for each month; by default, the monsoon's."""
    regions: Sequence[str] = ()
    normal_years: tuple[int, int] | None = None
    departure_limits: Limits | None = None
    tolerance: float | None = None
    """Half the range of a forecast that gives none."""


@dataclass(frozen=True, eq=False)
class YearTable:
    sheet: Sheet
    rows: dict[str, dict[int, Line]]
    """By region and year."""

    @classmethod
    def read(cls, path: Path) -> "YearTable":
        sheet = Sheet.read(path, ("year", "years"))
        year, region = sheet.column("year", "years"), sheet.column(*_REGION)
        rows: dict[str, dict[int, Line]] = defaultdict(dict)
        for row in sheet.rows:
            name = DOMAIN.name if region is None else sheet.text(row, region)
            first = rows[name].setdefault(sheet.year(row, year), row)
            if first.cells != row.cells:
                raise FileError(path, f"lines {first.line} and {row.line} are for the same year and differ; keep one")
        return cls(sheet, dict(rows))

    def named(self, given: str | None, words: Sequence[str], *, bound: Sequence[str] = ()) -> int | None:
        """The column given by name, or else the one whose name has one of the words, and is or is not a bound."""
        header = self.sheet.header
        if given:
            if (found := self.sheet.column(given)) is None:
                raise ConfigError(f"{self.sheet.path} has no column '{given}'; {suggestion(given, header)}")
            return found
        candidates = [
            number
            for number, name in enumerate(header)
            if (any(word in plain(name) for word in words) or (bound and len(_words(name)) == 1))
            and (_words(name) & set(bound) if bound else not _words(name) & {*_LOW, *_HIGH})
            and number not in self.categories()
        ]
        if len(candidates) > 1:
            names = " and ".join(header[number] for number in candidates)
            raise ConfigError(f"{self.sheet.path} has {names}; choose with --forecast-field or --observed-field")
        return next(iter(candidates), None)

    def categories(self) -> list[int]:
        """The columns of probabilities, from the lowest category up."""
        bare = [
            re.sub(r"^(forecast)?(probability|prob|p)?(of)?|(probability|prob|pct)$", "", plain(name))
            for name in self.sheet.header
        ]
        for names in _CATEGORIES:
            found = [next((n for n, name in enumerate(bare) if re.fullmatch(pattern, name)), None) for pattern in names]
            if None not in found:
                return [number for number in found if number is not None]
        return []

    def only_other(self) -> int | None:
        others = [
            n for n, name in enumerate(self.sheet.header) if name and plain(name) not in ("year", "years", *_REGION)
        ]
        return others[0] if len(others) == 1 else None

    def series(self, column: int) -> "Series":
        kind, sheet = self._kind(column), self.sheet

        def value(row: Line, year: int) -> float:
            if kind != "date":
                return sheet.number(row, column)
            day = sheet.date(row, column, year)
            if day and abs(day.year - year) > (day.month == 1):
                raise FileError(sheet.path, f"line {row.line} is for {year} but holds {day}")
            # Counted from 1 March, so that a date has one number in leap years and in others.
            return (day - date(year, 3, 1)).days + 60 if day else np.nan

        return Series(self, kind, value)

    def season(self, months: tuple[int, ...]) -> "Series | None":
        """The total of the months' columns. A season across New Year takes the year in which it ends."""
        columns = {month_number(name): n for n, name in enumerate(self.sheet.header) if name.strip().isalpha()}
        if not set(months) <= set(columns):
            return None
        region_of = {row.line: rows for rows in self.rows.values() for row in rows.values()}

        def total(row: Line, year: int) -> float:
            rows = ((region_of[row.line].get(year - (month > months[-1])), month) for month in months)
            return sum(self.sheet.number(own, columns[month]) if own else np.nan for own, month in rows)

        return Series(self, "rain", total)

    def _kind(self, column: int) -> Kind:
        name = self.sheet.header[column]
        if "%" in name or _words(name) & {"lpa", "pct", "percent"}:
            if "depart" in name.lower() or "anom" in name.lower():
                return "value"
            return "percent"
        if self.sheet.has_dates(column):
            return "date"
        return "rain" if _words(name) & {"mm", "rain", "rainfall"} else "value"


@dataclass(frozen=True, eq=False)
class Series:
    table: YearTable
    kind: Kind
    value: Callable[[Line, int], float]

    def at(self, region: str, years: Sequence[int]) -> Floats:
        rows = self.table.rows[region]
        return np.array([self.value(rows[year], year) if year in rows else np.nan for year in years], float)


def _words(name: str) -> set[str]:
    return set(re.findall("[a-z]+", name.lower()))


def table_pairs(forecast: Path | None, observed: Path, choice: TableChoice) -> Iterator[Pairs]:
    """A series for each region that both tables have. One table may hold both sides."""
    truth, issued = YearTable.read(observed), YearTable.read(forecast) if forecast else None
    months = choice.months or SEASONS["monsoon"]
    seen = _values(truth, choice.observed_column, _OBSERVED, months)
    if seen is None:
        raise FileError(
            observed,
            _unnamed(truth, "observed"),
        )
    names = _regions(issued or truth, truth, choice.regions)
    for own, region in names:
        yield _pairs(issued, seen, own, region, months, choice)


def _unnamed(table: YearTable, side: str) -> str:
    return f"none of its columns ({', '.join(table.sheet.header)}) is called {side}; name one with --{side}-field"


def _values(table: YearTable, given: str | None, words: Sequence[str], months: tuple[int, ...]) -> Series | None:
    if not given and (season := table.season(months)):
        return season
    column = table.named(given, words)
    other = table.only_other()
    if column is None and other is not None:
        opposite = _OBSERVED if words is _FORECAST else _FORECAST
        column = None if any(word in plain(table.sheet.header[other]) for word in opposite) else other
    return None if column is None else table.series(column)


def _regions(forecast: YearTable, observed: YearTable, wanted: Sequence[str]) -> list[tuple[str, str]]:
    """Each region as the forecast and the observation spell it. A forecast with no regions needs one to be chosen."""
    known = {plain(name): name for name in observed.rows}
    for name in wanted:
        if plain(name) not in known:
            raise ConfigError(f"{observed.sheet.path} has no region '{name}'; {suggestion(name, observed.rows)}")
    chosen = {plain(name): known[plain(name)] for name in wanted} or known
    if len(forecast.rows) == len(chosen) == 1 and DOMAIN.name in (*forecast.rows, *chosen.values()):
        return [(*forecast.rows, *chosen.values())]  # type: ignore[list-item]
    found = [(name, chosen[plain(name)]) for name in forecast.rows if plain(name) in chosen]
    if not found:
        raise InputError(f"{forecast.sheet.path} and {observed.sheet.path} have no region in common; see --region")
    if unmatched := [name for name in forecast.rows if plain(name) not in known]:
        _log.warning("%s has no %s", observed.sheet.path, ", ".join(unmatched))
    return found


def _pairs(
    issued: YearTable | None, seen: Series, own: str, region: str, months: tuple[int, ...], choice: TableChoice
) -> Pairs:
    years = sorted((issued or seen.table).rows[own])
    observed, kind, normal = seen.at(region, years), seen.kind, _normal(seen, region, choice.normal_years)
    values = ranges = probabilities = None
    if issued:
        predicted = _values(issued, choice.forecast_column, _FORECAST, months)
        bounds = [
            issued.series(n) for bound in (_LOW, _HIGH) if (n := issued.named(None, _FORECAST, bound=bound)) is not None
        ]
        if predicted:
            values = predicted.at(own, years)
        if len(bounds) == 2:
            ranges = np.stack([bound.at(own, years) for bound in bounds], axis=1)
        probabilities = _probabilities(issued, own, years)
        if values is None and ranges is None and probabilities is None:
            raise FileError(
                issued.sheet.path,
                _unnamed(issued, "forecast"),
            )
        given = {series.kind for series in (predicted, *bounds) if series}
        if given and ("date" in given) != (kind == "date"):
            raise InputError(f"only one of {issued.sheet.path} and {seen.table.sheet.path} holds dates")
        if "percent" in given and kind != "percent":
            observed, kind = _as_percent(observed, normal, seen), "percent"
        elif kind == "percent" and "rain" in given:
            raise InputError(f"{issued.sheet.path} holds amounts, but {seen.table.sheet.path} percentages of normal")
        tolerance = ONSET_TOLERANCE_DAYS if choice.tolerance is None and kind == "date" else choice.tolerance
        if tolerance is not None and values is not None and ranges is None:
            ranges = values[:, None] + np.array([-tolerance, tolerance])
        if np.isnan(observed).all():
            raise InputError(f"{issued.sheet.path} and {seen.table.sheet.path} have no year in common")
    five = probabilities is not None and probabilities.shape[1] == 5
    limits = choice.departure_limits or (ALL_INDIA if region == DOMAIN.name or five else SUBDIVISION)
    method = Method(
        rain=kind in ("rain", "percent"), departure_limits=limits, normal=100 if kind == "percent" else normal
    )
    if issued and five and not (method.rain and len(limits) == 4):
        raise FileError(
            issued.sheet.path, "five categories need four departure limits, and observed rain in mm or % of normal"
        )
    sample = Sample(
        tuple(_window(year, months) for year in years),
        observed[:, None],
        () if values is None else (values[:, None, None],),
        *(None if array is None else array[..., None] for array in (probabilities, ranges)),
    )
    labels = {
        "model": issued and issued.sheet.path.name,
        "observation": seen.table.sheet.path.name,
        "variable": {"date": "onset", "percent": "rain_percent"}.get(kind, kind),
        "weights": "none",
        "grid": "observation",
    }
    return Pairs(labels, method, (region,), sample)


def _window(year: int, months: tuple[int, ...]) -> Window:
    last = datetime(year, months[-1], 1, tzinfo=UTC)
    start, end = (datetime.combine(month_after(last, n), last.timetz()) for n in (1 - len(months), 1))
    return Window(start, end - DAY / 1440)


def _normal(seen: Series, region: str, span: tuple[int, int] | None) -> float | None:
    if span is None or seen.kind == "percent":
        return None
    values = seen.at(region, range(span[0], span[1] + 1))
    if np.isnan(values).mean() > 0.2:
        raise FileError(
            seen.table.sheet.path, f"it lacks over a fifth of the years {span[0]} to {span[1]} for {region}"
        )
    return float(mean_of(values))


def _as_percent(observed: Floats, normal: float | None, seen: Series) -> Floats:
    """A number of unstated units near 100 may be a percentage already; only rain in mm is converted."""
    if normal is None and seen.kind == "value" and 60 < mean_of(observed) < 140:
        return observed
    if normal is None:
        raise ConfigError(
            f"the forecasts are percentages of normal, and {seen.table.sheet.path} holds amounts; "
            "give the normal's years, such as --normal-years 1971-2020"
        )
    return 100 * observed / normal


def _probabilities(table: YearTable, region: str, years: Sequence[int]) -> Floats | None:
    if not table.categories():
        return None
    values = np.stack([table.series(column).at(region, years) for column in table.categories()], axis=1)
    totals = values.sum(axis=1)
    for year, row, total in zip(years, values, totals, strict=True):
        if (abs(total - 100) > 3 and abs(total - 1) > 0.03) or (row < 0).any():
            line = table.rows[region][year].line
            raise FileError(table.sheet.path, f"the probabilities on line {line} add up to {total:g}, not 1 or 100")
    shares: Floats = values / totals[:, None]
    return shares
