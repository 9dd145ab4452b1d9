"""A chart of maps as a figure."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from verify_report.canvas import literal
from verify_report.colours import MISSING
from verify_report.content import Atlas, Line, Scale
from verify_report.maps import draw_map
from verify_report.views import View, held

_MOST_PANELS = 12


def map_figure(atlas: Atlas, view: View, line: Line, width: float) -> Figure:
    frame, scale = view.frame, view.chart.scales[view.chosen["subject"]][line.column]
    panels = held(frame[view.chart.x])[:_MOST_PANELS]
    columns = min(max(len(panels), 2), 3)
    lines = math.ceil(len(panels) / columns)
    south, north, west, east = extent = view.chart.extents[view.chosen["subject"]]
    tall = min((width / columns - 0.2) * 1.08 * (north - south) / (east - west), 2.0)
    figure = Figure(figsize=(width, lines * (tall + 0.42) + 0.6), layout="compressed")
    colours = ListedColormap(scale.colours).with_extremes(bad=MISSING)
    paint: dict[str, Any] = {
        "cmap": colours,
        "norm": BoundaryNorm(np.arange(len(scale.colours) + 1) - 0.5, len(scale.colours)),
    }
    for place, panel in enumerate(panels):
        axes = figure.add_subplot(lines, min(columns, len(panels)), place + 1, facecolor=MISSING)
        rows = frame[frame[view.chart.x] == panel]
        _paint(
            axes, atlas, rows, _classes(rows.get(line.column, rows[view.chart.lines[0].column] * np.nan), scale), paint
        )
        axes.add_collection(LineCollection(atlas.borders, colors="#333333", linewidths=0.5, zorder=3), autolim=False)
        draw_map(axes, extent, outline=False)
        axes.tick_params(labelsize=6, labelleft=not place % columns)
        axes.locator_params(nbins=4)
        axes.set_title(literal(panel), fontsize=9)
    bar = figure.colorbar(
        ScalarMappable(**paint), ax=figure.axes, location="bottom", shrink=0.95 if scale.names else 0.7, aspect=35
    )
    bar.set_ticks([n + 0.5 for n in range(len(scale.edges))], labels=[f"{edge:g}" for edge in scale.edges], fontsize=8)
    for place, name in enumerate(scale.names):
        bar.ax.text(place, 0.45, name, color="white" if place > 3 else "black", size=6, ha="center", va="center")
    bar.minorticks_off()
    bar.set_label(literal(", ".join(filter(None, (line.label, scale.label)))), fontsize=9)
    return figure


def _classes(values: Any, scale: Scale) -> Any:
    return np.where(values.isna(), np.nan, np.searchsorted(scale.edges, values, side="right"))


def _paint(axes: Axes, atlas: Atlas, rows: Any, classes: Any, paint: dict[str, Any]) -> None:
    if "lat" not in rows:
        found = dict(zip(rows["region"], classes, strict=True))
        rings = [(ring, found.get(name, np.nan)) for name, own in atlas.areas.items() for ring in own]
        shapes, values = zip(*rings, strict=True)
        axes.add_collection(
            PolyCollection(shapes, array=np.array(values), edgecolors="#666666", linewidths=0.3, **paint)
        )
    elif "lat_step" in rows and rows["lat_step"].notna().all():
        starts, steps = rows[["lat", "lon"]].min().to_numpy(), rows[["lat_step", "lon_step"]].iloc[0].to_numpy()
        cells = np.rint((rows[["lat", "lon"]].to_numpy() - starts) / steps).astype(int)
        image = np.full(cells.max(0) + 1, np.nan)
        image[tuple(cells.T)] = classes
        (south, west), (north, east) = starts - steps / 2, starts + (cells.max(0) + 0.5) * steps
        axes.imshow(image, origin="lower", extent=(west, east, south, north), interpolation="nearest", **paint)
    else:
        few = len(rows) < 2000
        axes.scatter(
            rows["lon"],
            rows["lat"],
            14 if few else 2,
            classes,
            edgecolors="#333333",
            linewidths=0.3 * few,
            zorder=4,
            **paint,
        )
