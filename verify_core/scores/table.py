"""The long table of scores that commands print: one value a row."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from verify_core.scores.registry import Score
from verify_core.statistics.sums import Rows, Sums

COLUMNS = (
    "model",
    "observation",
    "variable",
    "region",
    "cycle_hour",
    "lead_day",
    "lead_hours",
    "threshold",
    "scale",
    "score",
    "value",
    "lower",
    "upper",
    "cases",
    "pairs",
    "window_hours",
    "comparison",
    "forecast_class",
    "observed_class",
    "weights",
    "grid",
)

ScoreRow = dict[str, Any]

_SERIES = ("model", "observation", "variable", "window_hours", "weights", "grid", "region")
_ORDER = (*_SERIES, "cycle_hour", "lead_day", "lead_hours", "threshold", "comparison", "scale")


def score_table(families: Iterable[Rows[Sums]], scores: Sequence[Score]) -> list[ScoreRow]:
    """Apply each score to the rows of its family. What is undefined or does not apply is None."""
    groups = [group for rows in families for group in _score_rows(rows, scores)]
    groups.sort(key=lambda group: [(group[0][name] is not None, group[0][name]) for name in _ORDER])
    return [row for group in groups for row in group]


def _score_rows(rows: Rows[Sums], scores: Sequence[Score]) -> Iterator[list[ScoreRow]]:
    values = [(s, s.formula(rows.sums).tolist()) for s in scores if s.family is type(rows.sums)]
    for index, labels in enumerate(rows.labels if values else ()):
        shared = {name: labels.get(name) for name in COLUMNS} | {"pairs": round(rows.sums.pairs[index])}
        group = []
        for score, column in values:
            parts = zip(score.parts(labels), column[index], strict=True) if score.parts else None
            for part, value in parts or [({}, column[index])]:
                defined = value + 0.0 if math.isfinite(value) else None
                group.append({**shared, **part, "score": score.name, "value": defined})
        yield group
