"""From the cases of a series to the table of pooled scores with their intervals."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from verify_core.arrays import Floats
from verify_core.inference.drawing import drawn
from verify_core.scores import Score
from verify_core.scores.table import Results, ScoreRow, event_counts, row_groups
from verify_core.statistics.cases import Cases, alike_rows

QUARTILES = {"daily_lower_quartile": 0.25, "daily_median": 0.5, "daily_upper_quartile": 0.75}
VALUES_AT_ONCE = 256
"""The resamples of this many values fit the processor's cache."""


def pooled_groups(
    series: Sequence[Cases], scores: Sequence[Score], *, intervals: bool = True, quartiles: bool = False
) -> Iterator[list[ScoreRow]]:
    events = event_counts(cases.total() for cases in series)
    for cases in series:
        if not (own := [score for score in scores if score.family is type(cases.sums)]):
            continue
        one = cases.sums[0, :1]
        size = max(sum(score.formula(one).size for score in own), sum(array.size for array in one.arrays()) // 4)
        for rows in alike_rows(cases.present, max(1, VALUES_AT_ONCE // size) if intervals else len(cases.labels)):
            part = cases.rows(rows)
            total = part.total()
            results: list[Results] = [{"value": score.formula(total.sums)} for score in own]
            if intervals:
                results = _with_intervals(results, own, part)
            if quartiles:
                daily = part.daily()
                results = [{**found, **_quartiles(s.formula(daily))} for s, found in zip(own, results, strict=True)]
            yield from row_groups(total, list(zip(own, results, strict=True)), events)


def _with_intervals(results: Sequence[Results], scores: Sequence[Score], cases: Cases) -> list[Results]:
    values = [found["value"] for found in results]
    limits = np.repeat([score.limits for score in scores], [value.size for value in values], axis=0)
    interval = drawn(cases).stacked([score.formula for score in scores]).interval((limits[:, :1], limits[:, 1:]))
    columns = (_unstacked(column, values) for column in (interval.lower, interval.upper, interval.note))
    # The value's last digit may differ from that of the resampled total, which the bounds were made to hold.
    return [
        {"value": value, "lower": np.minimum(lower, value), "upper": np.maximum(upper, value), "note": note}
        for value, lower, upper, note in zip(values, *columns, strict=True)
    ]


def _unstacked(column: NDArray[np.generic], like: Sequence[Floats]) -> Iterator[NDArray[np.generic]]:
    start = 0
    for value in like:
        yield column[start : start + value.size].reshape(value.shape)
        start += value.size


def _quartiles(by_day: Floats) -> dict[str, Floats]:
    """Over the days on which the score is defined. numpy's nanquantile would take the columns one by one."""
    ordered = np.sort(by_day, axis=0)
    last = np.maximum((~np.isnan(ordered)).sum(0, keepdims=True) - 1, 0)
    found = {}
    for name, level in QUARTILES.items():
        low, high = (np.take_along_axis(ordered, way(level * last).astype(int), 0) for way in (np.floor, np.ceil))
        found[name] = (low + (high - low) * (level * last % 1))[0]
    return found
