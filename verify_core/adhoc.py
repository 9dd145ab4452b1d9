"""Scoring a few files with no configuration and no database."""

import glob
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from verify_core.comparing import Case, Comparison
from verify_core.errors import ConfigError, InputError
from verify_core.fields import Field, is_control
from verify_core.grids import Grid
from verify_core.matching.building import build
from verify_core.matching.catalogues import absence, catalogue, scanned
from verify_core.matching.choosing import WindowChoice, common_windows
from verify_core.matching.holdings import Holdings
from verify_core.matching.pairing import verification_grid
from verify_core.matching.patterns import SourceFile
from verify_core.matching.reading import Reading
from verify_core.matching.timing import with_periods
from verify_core.readers.records import Record
from verify_core.variables import RAIN, Variable, variable_of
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

    def has(self, variable: Variable) -> bool:
        found = catalogue(self.files, variable, self.reading)
        return bool(found.records or found.faults)

    def variables(self) -> list[Variable]:
        """The built-in variables that the files hold, among the fields that were named if any were."""
        wanted = frozenset(self.reading.field.split(",")) if self.reading.field else None
        records = (scanned(file, wanted, self.reading.format, self.reading.table) for file in self.files)
        held = {record.quantity or record.name for record in itertools.chain.from_iterable(records)}
        found = dict.fromkeys(filter(None, map(variable_of, sorted(held))))
        return [variable for variable in found if held >= set(variable.quantities)]

    def own_variable(self, name: str) -> Variable:
        """A scalar that is not built in, as these files describe it."""
        first = self.records(Variable(name, ""))[0]
        return Variable(name, first.units or "", first.statistic or "instant")

    def records(self, variable: Variable) -> list[Record]:
        found = catalogue(self.files, variable, self.reading)
        if fault := next((fault for _, fault in found.faults), None) or absence(found, variable, self.reading):
            raise fault
        return list(found.records)


def common_variable(forecast: Side, observed: Side) -> Variable:
    """Rain if both sides have it, or else the only variable that they share."""
    if forecast.reading.field or observed.reading.field:
        named = [side.variables() for side in (forecast, observed)]
        return next((held[0] for held in named if len(held) == 1), RAIN)
    if all(side.has(RAIN) for side in (forecast, observed)):
        return RAIN
    predicted, seen = forecast.variables(), observed.variables()
    common = [variable for variable in predicted if variable in seen]
    if not common and any(variable.name == "t2m" for variable in predicted):
        common = [variable for variable in seen if variable.sampled_from]
    if len(common) > 1:
        raise ConfigError(f"choose one with --variable: both sides hold {', '.join(v.name for v in common)}")
    # With nothing in common, the search for the likeliest variable ends in a message that lists the files' fields.
    return next(iter(common or (seen if len(seen) == 1 else predicted if len(predicted) == 1 else ())), RAIN)


def cases_of(forecast: Side, observed: Side, comparison: Comparison, choice: WindowChoice) -> Iterator[Case]:
    variable, given = comparison.scoring.variable, comparison.forecast_variable
    forecasts, observations = forecast.records(given), observed.records(variable)
    timed = bool(choice.end) or any(record.end for record in forecasts + observations)
    hours_known = bool(choice.hours) or any(record.start for record in forecasts + observations)
    forecasts, observations = (
        _timed(forecasts, given, forecast.reading, observations, choice),
        _timed(observations, variable, observed.reading, forecasts, choice),
    )
    cycles = {record.cycle for record in forecasts}
    cycle = cycles.pop() if len(cycles) == 1 else None
    reading = replace(forecast.reading, matching=comparison.method)
    predicted = Holdings(_as_members(forecasts), given, reading)
    seen = Holdings((replace(record, member="") for record in observations), variable, observed.reading)
    windows = common_windows(predicted, seen, given, choice)
    if not windows:
        raise InputError(
            f"no window is common to the forecast ({_held(forecasts)}) and the observation "
            f"({_held(observations)}); see --window-hours, --window-ends and the --...-accumulation options"
        )
    for window in windows:
        truth = _field(seen, window, observed.reading, None)
        labels = {
            **comparison.labels,
            "model": forecast.name,
            "observation": observed.name,
            "cycle_hour": cycle and cycle.hour,
            "lead_day": cycle and window.lead_day(cycle),
            "lead_hours": cycle and round(window.lead_hours(cycle)),
            "window_hours": round(window.hours) if hours_known or not window.hours else None,
            "cases": 1,
        }
        target = verification_grid(truth.grid, comparison.grid)
        yield Case(window if timed else None, cycle, labels, _field(predicted, window, reading, target), truth)


def _timed(
    records: list[Record], variable: Variable, reading: Reading, others: list[Record], choice: WindowChoice
) -> list[Record]:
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
    lone_hours = choice.hours or max(lengths, default=0) or 24
    if len(ends) == 1 and reading.accumulation is None and (choice.hours or lengths or _all_stamps(others)):
        reading = replace(reading, accumulation=lone_hours)
    return with_periods(records, variable, reading, lone_hours=lone_hours)


def _all_stamps(records: list[Record]) -> bool:
    return len({record.end for record in records}) == 1 and not any(record.start for record in records)


def _as_members(records: list[Record]) -> list[Record]:
    """Several forecasts of one window are members, told apart by cycle and number, folder or file."""
    places: tuple[Callable[[Record], object], ...] = (lambda r: None, lambda r: r.path.parent, lambda r: r.path)
    for place in places:
        files: dict[tuple[object, ...], set[Path]] = defaultdict(set)
        for record in records:
            files[record.cycle, record.member, place(record), record.window, record.quantity].add(record.path)
        if all(len(paths) == 1 for paths in files.values()):
            break
    in_order = sorted(files, key=lambda key: not is_control(str(key[1])))
    names = {key: str(n) for n, key in enumerate(dict.fromkeys(key[:3] for key in in_order))}
    return [replace(r, member=names[r.cycle, r.member, place(r)] if len(names) > 1 else "") for r in records]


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
