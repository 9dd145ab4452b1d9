"""A chart as a picture, for the first page and the PDF. The site's scripts draw the same in a browser."""

import io
import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from verify_report.canvas import literal, plain_chart
from verify_report.colours import GUIDE, OBSERVED
from verify_report.content import Line, Report
from verify_report.map_drawing import map_figure
from verify_report.views import View, held

_MOST_TICKS = 10


def picture(report: Report, view: View, *, width: float = 6.8, line: Line | None = None) -> bytes:
    """As PNG. `line` is the one that a map shows."""
    if view.chart.kind == "map":
        figure = map_figure(report.atlas, view, line or view.chart.lines[0], width)
    else:
        figure = _chart_figure(report, view, width)
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=160, pil_kwargs={"compress_level": 3})
    return stream.getvalue()


def _chart_figure(report: Report, view: View, width: float) -> Figure:
    chart = view.chart
    figure = Figure(figsize=(width, 3.9 if chart.guide else 3.5), layout="constrained")
    axes = figure.add_subplot()
    plain_chart(axes, literal(view.titled(chart.across)), literal(view.titled(chart.up)))
    frame = _placed(axes, view)
    models = held(frame["model"])
    key: dict[str, Any] = {}
    for place, model in enumerate(models):
        rows, style = frame[frame["model"] == model], report.styles[model]
        room = 0.8 * _least_step(frame["at"]) / len(models)
        shift = (place - (len(models) - 1) / 2) * room
        if chart.kind == "boxes":
            key[model] = _boxes(axes, rows, chart.lines, style, shift, room)
            continue
        for line in (line for line in chart.lines if line.column in rows):
            name = line.label if line.observed else ", ".join(filter(None, (model, line.label)))
            if chart.kind == "bars":
                key[name] = _bars(axes, rows, line, style, shift, room)
            else:
                key[name] = _line(axes, view, rows, line, style, shift / 4 if "lower" in rows else 0)
    _guides(axes, view)
    axes.tick_params(labelsize=8)
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set_fontsize(9)
    columns = max(1, min(len(key), int(width * 12 / (0.8 * max(map(len, key)) + 6))))
    figure.legend(key.values(), map(literal, key), loc="outside lower center", ncols=columns, frameon=False, fontsize=8)
    return figure


def _placed(axes: Axes, view: View) -> Any:
    """The rows in order, with their position across in `at`."""
    chart, frame = view.chart, view.frame[view.frame[view.chart.x].notna()]
    across = frame[chart.x]
    if across.dtype != "category":
        return frame.assign(at=across).sort_values([*chart.rows] or "at", kind="stable")
    names = held(across)
    if chart.x == "date":
        names = list(pd.date_range(names[0], names[-1]).strftime("%Y-%m-%d"))
    step = math.ceil(len(names) / (6 if chart.x == "date" else _MOST_TICKS))
    slanted: dict[str, Any] = {"rotation": 25, "ha": "right"} if sum(map(len, names[::step])) > 64 else {}
    axes.set_xticks(range(0, len(names), step), map(literal, names[::step]), **slanted)
    axes.set_xlim(-0.5, len(names) - 0.5)
    return frame.assign(at=across.astype(object).map(names.index).astype(float)).sort_values("at")


def _least_step(positions: Any) -> float:
    return float(min(np.diff(np.unique(positions)), default=1))


def _line(axes: Axes, view: View, rows: Any, line: Line, style: Any, shift: float) -> Line2D:
    chart, colour = view.chart, OBSERVED if line.observed else style["color"]
    if chart.x == "date":  # A day with no result breaks the line.
        rows = rows.set_index("at").reindex(np.arange(rows["at"].min(), rows["at"].max() + 1)).reset_index()
    else:
        rows = rows[rows[line.column].notna()] if chart.guide else rows
    x, y = rows["at"] + shift, rows[line.column]
    if chart.kind == "points":
        return axes.plot(x, y, color=colour, marker=style["marker"], markersize=2.5, linestyle="", alpha=0.45)[0]
    dashes = "--" if line.dashed or style.get("dashed") else "-"
    size, marker = 2 if len(rows) > 25 else 4.5 if len(rows) > 1 else 7, "." if line.observed else style["marker"]
    (drawn,) = axes.plot(x, y, color=colour, marker=marker, markersize=size, linestyle=dashes, linewidth=1.3)
    if "lower" in rows:
        axes.vlines(x, rows["lower"], rows["upper"], color=colour, linewidth=0.9)
    if "few_events" in rows:
        few = rows["few_events"] == 1
        axes.plot(x[few], y[few], color=colour, marker=marker, markersize=size, linestyle="", markerfacecolor="white")
    if chart.rows and _most_spread(view.frame, line) in set(rows["model"]):
        for at, value, label in zip(x, y, rows[chart.rows[0]], strict=True):
            axes.annotate(literal(label), (at, value), (4, 4), textcoords="offset points", fontsize=6.5)
    return drawn


def _most_spread(frame: Any, line: Line) -> Any:
    """The model with the most room for labels beside its points."""
    values = frame.groupby("model", observed=True)[line.column]
    return (values.max() - values.min()).fillna(0).idxmax()


def _bars(axes: Axes, rows: Any, line: Line, style: Any, shift: float, room: float) -> Any:
    x = rows["at"] + shift
    if line.observed:
        axes.bar(x, rows[line.column], room, fill=False, edgecolor=OBSERVED, linewidth=0.8, zorder=3)
        return Patch(fill=False, edgecolor=OBSERVED)
    axes.bar(x, rows[line.column], room, color=style["color"])
    if "lower" in rows:
        axes.vlines(x, rows["lower"], rows["upper"], color="#222222", linewidth=0.8)
    return Patch(color=style["color"])


def _boxes(axes: Axes, rows: Any, lines: tuple[Line, ...], style: Any, shift: float, room: float) -> Patch:
    least, low, middle, high, most = (rows[line.column] for line in lines)
    x = rows["at"] + shift
    axes.vlines(x, least, most, color=style["color"], linewidth=0.9)
    axes.bar(x, high - low, room * 0.85, low, color=style["color"], zorder=2)
    axes.hlines(middle, x - room * 0.42, x + room * 0.42, color="white", linewidth=1.2, zorder=3)
    axes.use_sticky_edges = False
    return Patch(color=style["color"])


def _guides(axes: Axes, view: View) -> None:
    guide = view.chart.guide
    faint: dict[str, Any] = {"color": GUIDE, "linewidth": 0.6, "zorder": 1}
    if "perfect" in view.frame and pd.notna(aim := view.frame["perfect"].iloc[0]):
        axes.axhline(aim, **faint)
    if not guide:
        return
    limits = (*axes.get_xlim(), *axes.get_ylim()) if guide == "diagonal" else (-0.02, 1.02)
    axes.set(xlim=(min(limits), max(limits)), ylim=(min(limits), max(limits)), aspect=1)
    axes.axline((0, 0), (1, 1), **faint)
    if guide == "performance":
        axes.grid(False)
        for bias in (0.25, 0.5, 2, 4):
            axes.axline((0, 0), slope=bias, linestyle=":", **faint)
            axes.text(min(1, 1 / bias) * 0.93, min(1, bias) * 0.93, f"×{bias:g}", fontsize=6.5, color=GUIDE)
        for threat in (0.1, 0.3, 0.5, 0.7, 0.9):
            ratio = np.linspace(threat, 1, 50)
            axes.plot(ratio, 1 / (1 / threat + 1 - 1 / ratio), color="#c8c8c8", linewidth=0.6, zorder=1)
            axes.text(1.03, threat, f"{threat:g}", fontsize=6.5, color=GUIDE, va="center")
