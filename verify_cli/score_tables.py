"""Scores laid out for people: a small table for each kind of score, with the scores side by side."""

import itertools
import shutil
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from verify_cli.options import OutputFormat
from verify_cli.output import Row, grid, print_rows
from verify_core.scores import SCORES
from verify_core.scores.table import COLUMNS

_HEADING = ("model", "variable", "observation", "window_hours", "weights", "grid")
_VALUE = ("score", "value", "lower", "upper")
_LABELS = tuple(name for name in COLUMNS if name not in (*_HEADING, *_VALUE))


def print_scores(rows: Sequence[Row], form: OutputFormat) -> None:
    if form is not OutputFormat.TABLE:
        print_rows(rows, COLUMNS, form)
        return
    for heading, series in itertools.groupby(rows, key=lambda row: [row[name] for name in _HEADING]):
        print(_title(*heading))
        kinds = defaultdict(list)
        for row in series:
            score = SCORES[row["score"]]
            kinds[score.family, score.parts].append(row)
        for kind in kinds.values():
            print(*_tables(kind), sep="\n\n", end="\n\n")


def _title(model: str, variable: str, observation: str, hours: int | None, weights: str, step: str) -> str:
    notes = [
        f"{hours} h windows" if hours else "",
        "weighted by area" if weights == "area" else "",
        f"on a {step}° grid" if step != "observation" else "",
    ]
    title = ", ".join([f"{model}: {variable} against {observation}", *filter(None, notes)])
    return f"{title}\n{'=' * len(title)}"


def _tables(rows: list[Row]) -> list[str]:
    """As many tables as it takes to fit the terminal's width."""
    labels = [name for name in _LABELS if any(row[name] not in (None, ">=") for row in rows)]
    across = "observed_class" if "observed_class" in labels else "score"
    labels = [name for name in labels if name != across]
    lines: dict[tuple[Any, ...], dict[str, Any]] = defaultdict(dict)
    for row in rows:
        name = row["score"] if across == "score" else f"obs {row[across]}"
        lines[tuple(row[label] for label in labels)][name] = row["value"]

    def table(names: list[str]) -> str:
        return grid([*labels, *names], [[*key, *map(values.get, names)] for key, values in lines.items()])

    width = shutil.get_terminal_size((150, 0)).columns
    pages: list[list[str]] = [[]]
    margin = used = _width(table([])) if labels else 0
    for name in dict.fromkeys(name for values in lines.values() for name in values):
        needed = 2 + _width(grid([name], [[values.get(name)] for values in lines.values()]))
        if pages[-1] and used + needed > max(width, margin + 50):
            pages.append([])
            used = margin
        pages[-1].append(name)
        used += needed
    return [table(names) for names in pages]


def _width(text: str) -> int:
    return max(map(len, text.splitlines()))
