"""Scoring a few files with no configuration and no database."""

import glob
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from verify_core.errors import ConfigError, InputError
from verify_core.fields import Field
from verify_core.grids import Grid
from verify_core.matching.building import build
from verify_core.matching.catalogues import absence, catalogue
from verify_core.matching.pairing import grid_label, paired, verification_grid
from verify_core.matching.patterns import SourceFile
from verify_core.matching.reading import Reading
from verify_core.matching.recipes import Holdings
from verify_core.matching.timing import with_periods
from verify_core.readers.records import Record
from verify_core.statistics.summing import Scoring, sum_fields
from verify_core.statistics.sums import Rows, Sums, pooled
from verify_core.variables import Variable
from verify_core.windows import Window, show_time

_NO_TIME = datetime(2000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Side:
    """The forecast's files or the observation's."""

    files: tuple[SourceFile, ...]
    reading: Reading

    @classmethod
    def of(cls, patterns: Sequence[str], reading: Reading) -> "Side":
        paths: dict[Path, Path] = {}
        for pattern in patterns:
            found = [pattern] if Path(pattern).exists() else sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
            found = [name for name in found if Path(name).is_file() and not name.endswith(".idx")]
            if not found:
                raise ConfigError(f"no file matches '{pattern}'")
            paths |= {Path(name).resolve(): Path(name).absolute() for name in found}
        return cls(tuple(map(SourceFile.at, paths.values())), reading)

    @property
    def name(self) -> str:
        first = self.files[0].path
        folders = {file.path.parent for file in self.files}
        return first.name if len(self.files) == 1 or len(folders) > 1 else first.parent.name

    def records(self, variable: Variable) -> list[Record]:
        found = catalogue(self.files, variable, self.reading)
        if fault := next((fault for _, fault in found.faults), None) or absence(found, variable, self.reading):
            raise fault
        return list(found.records)


@dataclass(frozen=True)
class WindowChoice:
    """Limits on the windows to score. With none, it is the longest that both sides can make."""

    hours: int | None = None
    ends: int | None = None
    end: datetime | None = None

    def allows(self, window: Window) -> bool:
        if self.ends is not None and (window.end.hour - self.ends) % min(self.hours or 24, 24):
            return False
        return self.hours in (None, window.hours) and self.end in (None, window.end)


def sum_files(
    forecast: Side, observed: Side, scoring: Scoring, choice: WindowChoice, step: float | None = None
) -> list[Rows[Sums]]:
    """The sums of each chosen window, labelled for the table of scores."""
    forecasts, observations = forecast.records(scoring.variable), observed.records(scoring.variable)
    hours_known = bool(choice.hours) or any(record.start for record in forecasts + observations)
    forecasts, observations = (
        _timed(forecasts, forecast.reading, observations, choice),
        _timed(observations, observed.reading, forecasts, choice),
    )
    cycles = {record.cycle for record in forecasts}
    cycle = cycles.pop() if len(cycles) == 1 else None
    predicted, seen = Holdings(_as_members(forecasts)), Holdings(replace(r, member="") for r in observations)
    windows = _common_windows(predicted, seen, choice)
    if not windows:
        raise InputError(
            f"no window is common to the forecast ({_held(forecasts)}) and the observation "
            f"({_held(observations)}); see --window-hours, --window-ends and the --...-accumulation options"
        )
    families = []
    for window in windows:
        truth = _field(seen, window, observed.reading, None)
        guess = _field(predicted, window, forecast.reading, verification_grid(truth.grid, step))
        labels = {
            "model": forecast.name,
            "observation": observed.name,
            "variable": scoring.variable.name,
            "cycle_hour": cycle and cycle.hour,
            "lead_day": cycle and window.lead_day(cycle),
            "lead_hours": cycle and round(window.lead_hours(cycle)),
            "window_hours": round(window.hours) if hours_known else None,
            "weights": scoring.weights,
            "grid": grid_label(step),
            "cases": 1,
        }
        families += [rows.labelled(labels) for rows in sum_fields(*paired(guess, truth, step), scoring)]
    if not families:
        raise InputError(f"{forecast.name} and {observed.name} have no valid pair in the regions asked for")
    return pooled(families)


def _timed(records: list[Record], reading: Reading, others: list[Record], choice: WindowChoice) -> list[Record]:
    """What one side does not say of its single time, it takes from the other."""
    if any(record.end is None for record in records):
        ends = {other.end for other in others}
        if not choice.end and len(ends) > 1:
            raise ConfigError(f"{records[0].path} has no time axis; say when its window ends with --end")
        end = choice.end or ends.pop() or _NO_TIME
        records = [replace(record, end=record.end or end) for record in records]
    ends = {record.end for record in records}
    lengths = {other.window.hours for other in others if other.start and other.end in ends}
    if not choice.hours and len(ends) == 1 and len({other.end for other in others}) > 1:
        lengths = set()  # One of a series of hours need not be what a lone field stands for.
    lone_hours = choice.hours or (max(lengths) if lengths else 24)
    if len(ends) == 1 and reading.accumulation is None and (choice.hours or lengths or _all_stamps(others)):
        reading = replace(reading, accumulation=lone_hours)
    return with_periods(records, reading, lone_hours=lone_hours)


def _all_stamps(records: list[Record]) -> bool:
    return len({record.end for record in records}) == 1 and not any(record.start for record in records)


def _as_members(records: list[Record]) -> list[Record]:
    """Several forecasts of one window are members, told apart by cycle and number, folder or file."""
    places: tuple[Callable[[Record], object], ...] = (lambda r: None, lambda r: r.path.parent, lambda r: r.path)
    for place in places:
        files: dict[tuple[object, ...], set[Path]] = defaultdict(set)
        for record in records:
            files[record.cycle, record.member, place(record), record.window].add(record.path)
        if all(len(paths) == 1 for paths in files.values()):
            break
    names = {key: str(n) for n, key in enumerate(dict.fromkeys(key[:3] for key in files))}
    return [replace(r, member=names[r.cycle, r.member, place(r)] if len(names) > 1 else "") for r in records]


def _common_windows(forecast: Holdings, observed: Holdings, choice: WindowChoice) -> list[Window]:
    """The longest windows that every member and the observation can make, none overlapping."""
    groups = [tiles.groups() for tiles in (*forecast.tiles.values(), *observed.tiles.values())]
    joined = defaultdict(list)
    for time in sorted(set.intersection(*map(set, groups))) if forecast.tiles and observed.tiles else ():
        joined[tuple(group[time] for group in groups)].append(time)
    candidates = []
    for times in joined.values():
        for end in times[1:]:
            window = Window.ending(end, choice.hours) if choice.hours else Window(times[0], end)
            if window.start in times and choice.allows(window):
                candidates.append(window)
    longest = max((window.hours for window in candidates), default=0)
    windows: list[Window] = []
    for window in sorted(window for window in candidates if window.hours == longest):
        if not windows or window.start >= windows[-1].end:
            windows.append(window)
    return windows


def _field(holdings: Holdings, window: Window, reading: Reading, target: Grid | None) -> Field:
    (field,) = build([holdings.recipe(window)], reading, target)
    if isinstance(field, InputError):
        raise field
    return field


def _held(records: list[Record]) -> str:
    windows = sorted({record.window for record in records})
    if len(windows) == 1:
        return f"{records[0].path}: {windows[0]}"
    span = f"{show_time(windows[0].start)} to {show_time(windows[-1].end)}" if windows else "nothing"
    return f"{records[0].path if records else ''}: {len(windows)} periods, {span}"
