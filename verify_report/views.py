"""What the selectors of a page offer, and the rows that a chart shows before any is touched."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pandas as pd

from verify_report.content import SELECTORS, Chart, Page, Report

Options = dict[str, dict[str, list[str]]]
"""By subject, which is "" for a chart of all subjects, and then by column."""


@dataclass(frozen=True, eq=False)
class View:
    chart: Chart
    chosen: Mapping[str, str]
    frame: Any

    @property
    def description(self) -> str:
        used = (value for name, value in self.chosen.items() if self.frame[name].notna().any())
        return " · ".join(used)

    @property
    def sample(self) -> str:
        sizes = [(self.frame[name].min(), self.frame[name].max(), name) for name in _SIZES if name in self.frame]
        spans = [
            f"{a:,.0f}{f' to {b:,.0f}' * bool(a != b)} {name[:-1] if b == 1 else name}"
            for a, b, name in sizes
            if pd.notna(a)
        ]
        return f"Sample: {', '.join(spans)}." if spans else ""

    def titled(self, template: str) -> str:
        first = self.frame.iloc[0]
        return re.sub(r"\{(\w+)\}", lambda found: str(first.get(found[1], "")), template)


_SIZES = ("cases", "pairs")


def charts_of(page: Page) -> list[Chart]:
    return [block for block in page.blocks if isinstance(block, Chart)]


def followed(chart: Chart) -> list[str]:
    free = {chart.x, *chart.rows, *chart.ignores, *chart.choices}
    return [name for name in SELECTORS if name in chart.table.frame and name not in free]


@lru_cache(maxsize=1)
def rows_of(chart: Chart) -> Any:
    frame = chart.table.frame
    for name, wanted in chart.where.items():
        frame = frame[frame[name].isin(wanted)]
    return frame


def chart_options(chart: Chart) -> Options:
    frame, names = rows_of(chart), [*followed(chart), *chart.choices]
    groups = frame[names].groupby("subject", observed=True) if "subject" in names else [("", frame)]
    return {subject: {name: held(rows[name]) for name in names if name != "subject"} for subject, rows in groups}


def page_options(page: Page) -> Options:
    merged: Options = defaultdict(dict)
    for chart in charts_of(page):
        for subject, options in chart_options(chart).items():
            own = merged[subject]
            for name in options.keys() - set(chart.choices):
                own[name] = list(dict.fromkeys([*own.get(name, ()), *options[name]]))
    return dict(merged)


def held(column: Any) -> list[str]:
    return list(column.cat.categories[sorted(set(column.cat.codes.unique()) - {-1})])


def first_views(report: Report, chart: Chart) -> Iterator[list[View]]:
    """For each subject in turn."""
    for subject, options in chart_options(chart).items():
        preferred = report.preferred.get(subject) or next(iter(report.preferred.values()), {})
        each = [{chart.printed_for_each: value} for value in options.get(chart.printed_for_each, ())] or [{}]
        named = {"subject": subject} if subject else {}
        views = [_view(chart, [*named, *options], named | fixed, preferred) for fixed in each]
        if views := [view for view in views if view.frame[chart.lines[0].column].notna().any()]:
            yield views


def _view(chart: Chart, names: Sequence[str], fixed: Mapping[str, str], preferred: Mapping[str, str]) -> View:
    frame, chosen = rows_of(chart), {}
    for name in dict.fromkeys((*fixed, *names)):
        if values := held(frame[name]):
            chosen[name] = fixed.get(name) or (preferred[name] if preferred.get(name) in values else values[0])
            frame = frame[frame[name].isna() | (frame[name] == chosen[name])]
    return View(chart, {name: chosen[name] for name in names if name in chosen}, frame)


def shown(value: float) -> str:
    """As `shown` in the site's script."""
    if pd.isna(value):
        return "–"
    decimals = 0 if float(value).is_integer() or abs(value) >= 1000 else 1 if abs(value) >= 100 else 2
    return f"{value:,.{3 if decimals and abs(value) < 1 else decimals}f}".replace("-", "−")


MARKS = {"better": "▲ ", "worse": "▼ "}


def grid_cells(view: View) -> tuple[list[str], list[list[str]], list[list[str]]]:
    """A grid's header, its text and each cell's verdict."""
    chart = view.chart
    names = [name for name in chart.rows if name in view.frame]
    columns, body, verdicts = held(view.frame[chart.x]), [], []
    for labels, rows in view.frame.groupby(names, observed=True, dropna=False):
        cells = {row[chart.x]: row for row in rows.to_dict("records")}
        found = [cells.get(column, {}) for column in columns]
        tones = [row["verdict"] if row.get("verdict") in MARKS else "" for row in found]
        texts = [
            MARKS.get(tone, "") + shown(row[chart.lines[0].column]) + "*" * (row.get("few_events") == 1) if row else ""
            for row, tone in zip(found, tones, strict=True)
        ]
        body.append([*("" if pd.isna(label) else label for label in labels), *texts])
        verdicts.append([""] * len(names) + tones)
    return [*(heading(name) for name in names), *columns], body, verdicts


def heading(column: str) -> str:
    return SELECTORS.get(column) or {"measure": "Score", "pair": "Comparison"}.get(column, column.capitalize())
