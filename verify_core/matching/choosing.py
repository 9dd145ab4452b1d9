"""Finding the windows that two sets of files have in common, when no configuration names them."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from verify_core.errors import InputError, NotArrivedError
from verify_core.matching.holdings import Holdings
from verify_core.variables import Variable
from verify_core.windows import Window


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


def common_windows(forecast: Holdings, observed: Holdings, variable: Variable, choice: WindowChoice) -> list[Window]:
    """For amounts, the longest that both sides can make; else all that they can. None overlaps another."""
    if not (forecast.members and observed.members):
        return []
    if variable.kind == "sum":
        candidates = [window for window in _tiled(forecast, observed, choice) if choice.allows(window)]
    else:
        side = forecast if variable.probabilities else observed
        held = {window for member in side.members.values() for series in member for window in series.records}
        hours = choice.hours or (24 if variable.kind in ("max", "min") else 0)
        held = {Window.ending(w.end, hours) if choice.hours or not w.hours else w for w in held}
        candidates = [window for window in held if choice.allows(window) and _can_make(window, forecast, observed)]
    longest = max((window.hours for window in candidates), default=0)
    windows: list[Window] = []
    for window in sorted(window for window in candidates if window.hours == longest):
        if not windows or window.start >= windows[-1].end:
            windows.append(window)
    return windows


def _tiled(forecast: Holdings, observed: Holdings, choice: WindowChoice) -> Iterator[Window]:
    groups = [series.tiles.groups() for side in (forecast, observed) for (series,) in side.members.values()]
    joined = defaultdict(list)
    for time in sorted(set.intersection(*map(set, groups))):
        joined[tuple(group[time] for group in groups)].append(time)
    for times in joined.values():
        starts = set(times)
        for end in times[1:]:
            window = Window.ending(end, choice.hours) if choice.hours else Window(times[0], end)
            if window.start in starts:
                yield window


def _can_make(window: Window, *sides: Holdings) -> bool:
    with contextlib.suppress(InputError, NotArrivedError):
        return all(side.recipe(window) for side in sides)
    return False
