"""Cutting the frames of results down to what charts show."""

from collections.abc import Iterable, Sequence
from typing import Any

from verify_core.scores import SCORES
from verify_report.content import Block, Chart, Page, Table
from verify_report.views import rows_of

KEYS = ("subject", "model", "cycle", "region", "lead")
_QUERY = ("variable", "observation", "cycle_hour", "lead_day", "lead_hours", "threshold", "comparison", "score")
_SHOWN = ("event", "measure", "value", "lower", "upper", "cases", "pairs", "few_events")

INTERVALS = "Whiskers are 95 % intervals. Open markers rest on fewer than 10 observed events."
FEW = "* rests on fewer than 10 observed events; – is undefined."


def long_table(name: str, frame: Any, *more: str, split: tuple[str, ...] = ("subject", "region")) -> Table:
    """One value a row, with the columns by which `query` finds the same one."""
    frame = frame[[column for column in (*KEYS, *_QUERY, *_SHOWN, *more) if column in frame]]
    if len(frame):
        aims = {name: score.perfect for name, score in SCORES.items() if score.better == "nearer"}
        frame = frame.assign(perfect=frame["score"].map(aims).astype(float))
    return Table(name, frame, split)


def side_by_side(frame: Any, scores: Sequence[str], *keys: str) -> Any:
    """A column for each score."""
    frame = frame[frame["score"].isin(scores)] if len(frame) else frame
    if frame.empty:
        return frame
    index = [*KEYS, *keys]
    columns = {score: frame["value"].where(frame["score"] == score) for score in scores}
    kept = [*scores, "units", "cases", "pairs", "few_events"]
    return frame.assign(**columns).groupby(index, observed=True, dropna=False)[kept].first().reset_index()


def page(name: str, title: str, blocks: Iterable[Block], introduction: str = "") -> list[Page]:
    kept = [block for block in blocks if not isinstance(block, Chart) or has_data(block)]
    return [Page(name, title, kept, introduction)] if kept else []


def has_data(chart: Chart) -> bool:
    frame = chart.table.frame
    if not {chart.x, *chart.where, *chart.choices, chart.lines[0].column} <= {*frame}:
        return False
    return bool(rows_of(chart)[[chart.x, chart.lines[0].column]].notna().all(axis="columns").any())
