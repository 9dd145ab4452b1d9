"""The pages that show places and single values: maps, distributions and the case."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from verify_core.references import REFERENCES
from verify_core.regions.india import SUBDIVISIONS
from verify_report.colours import RAIN_CLASSES, RAIN_EDGES, rain_colours
from verify_report.content import Chart, Line, Page, Scale, Table
from verify_report.maps import Extent
from verify_report.pages.tables import KEYS, page, side_by_side
from verify_report.results import Results

_MAPPED = (
    Line("me", "Mean error"),
    Line("observed_mean", "Observed mean"),
    Line("forecast_mean", "Forecast mean"),
    Line("rmse", "RMSE"),
    Line("correlation", "Correlation"),
)
_INDIA: Extent = (6, 38, 67, 98)
_FIT = "The least-squares line through the square roots of all the pairs of rain, squared again."
_NEGATIVE = ("#e08214", "#fdd9a0")
_PLACE = ("station", "lat", "lon", "lat_step", "lon_step")


def _kept(frame: Any, *columns: str) -> Any:
    return frame[[name for name in (*KEYS, *columns) if name in frame]]


def map_page(results: Results) -> list[Page]:
    columns = tuple(line.column for line in _MAPPED)
    areas = results.scores
    if len(areas):
        areas = areas[areas["region"].isin([region.name for region in SUBDIVISIONS]) & ~areas["model"].isin(REFERENCES)]
    by_area, blocks = side_by_side(areas, columns), []
    parts = (
        ("At each grid point or station", "points", results.points, "Each point is scored over the period's days."),
        ("By subdivision", "subdivisions", by_area, "Each is scored over all its points and days."),
    )
    for title, name, frame, caption in parts:
        if len(frame):
            scales = {
                subject: {column: _scale(column, rows, results) for column in columns}
                for subject, rows in frame.groupby("subject", observed=True)
            }
            table = Table(name, _kept(frame, *_PLACE, *columns, "cases"), ("subject", "cycle", "lead"))
            blocks.append(
                Chart(
                    title,
                    table,
                    "map",
                    "model",
                    _MAPPED,
                    caption=caption,
                    ignores=("region",),
                    scales=scales,
                    extents=_extents(table),
                )
            )
    return page(
        "maps", "Maps", blocks, "Grey has no data. The models share one scale, which is the same at every lead."
    )


def distribution_page(results: Results) -> list[Page]:
    sizes = ("units", "cases", "pairs")
    quantiles = Table("quantiles", _kept(results.quantiles, "level", "observed", "forecast", "fit", *sizes))
    scatter = Table("scatter", _kept(results.scatter, "observed", "forecast", *sizes))
    histograms = Table("histograms", _kept(results.histograms, "class", "observed", "forecast", *sizes))
    axes: dict[str, Any] = {"across": "Observed, {units}", "up": "Forecast, {units}", "guide": "diagonal"}
    forecast = (Line("forecast"),)
    blocks = [
        Chart("Scatter", scatter, "points", "observed", forecast, caption="A random draw from the pairs.", **axes),
        Chart("Best fit to the scatter", quantiles, "lines", "observed", (Line("fit"),), caption=_FIT, **axes),
        Chart(
            "Quantile against quantile",
            quantiles,
            "lines",
            "observed",
            forecast,
            caption="Percentiles 1 to 99.9.",
            **axes,
        ),
        Chart(
            "Histogram",
            histograms,
            "bars",
            "class",
            (*forecast, Line("observed", "observed", observed=True)),
            "{units}",
            "Share of the pairs, %",
            "A class includes its lower limit. Black outlines are the observations of each model's own pairs.",
        ),
    ]
    return page("distributions", "Distributions", blocks, "An ensemble is shown by its mean, and a wind by its speed.")


def case_page(results: Results) -> list[Page]:
    if (frame := results.case).empty:
        return []
    scales = {
        subject: {"value": _scale("value", rows, results)} for subject, rows in frame.groupby("subject", observed=True)
    }
    table = Table("case", _kept(frame, "date", "panel", *_PLACE, "value").drop(columns="lead"), ("subject", "model"))
    chart = Chart(
        "Observed, and forecast at each lead",
        table,
        "map",
        "panel",
        choices=("model",),
        printed_for_each="model",
        scales=scales,
        extents=_extents(table),
        caption="Grey has no data.",
    )
    return page("case", "Case", [chart], f"{frame['date'].iloc[0]}, as observed and as each earlier start forecast it.")


def _extents(table: Table) -> dict[str, Extent]:
    """A map of much of India shows the whole of it."""
    extents = {}
    for subject, rows in table.frame.groupby("subject", observed=True):
        extents[subject] = _INDIA
        if "lat" in rows:
            south, north, west, east = (float(way(rows[axis])) for axis in ("lat", "lon") for way in (np.min, np.max))
            extents[subject] = own = south - 1, north + 1, west - 1, east + 1
            if min(north, _INDIA[1]) - max(south, _INDIA[0]) > 12 < min(east, _INDIA[3]) - max(west, _INDIA[2]):
                extents[subject] = min(own[0], 6), max(own[1], 38), min(own[2], 67), max(own[3], 98)
    return extents


def _scale(column: str, rows: Any, results: Results) -> Scale:
    first = results.scores[results.scores["subject"] == rows["subject"].iloc[0]].iloc[0]
    units, rain = first["units"], first["variable"] == "rain"
    if column == "correlation":
        return Scale((-0.2, 0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9), (*_NEGATIVE, *_colours("Purples", 0.1, 1, 7)), "")
    if column == "me":
        reach = _range(rows[column].abs())[1]
        edges = tuple(edge for edge in MaxNLocator(8, symmetric=True).tick_values(-reach, reach) if abs(edge) > 1e-9)
        return Scale(_tidy(edges), _colours("BrBG" if rain else "RdBu_r", 0.05, 0.95, len(edges) + 1), units)
    if rain and column != "rmse":
        colours = tuple(to_hex(rain_colours()[0](place)) for place in range(len(RAIN_CLASSES)))
        return Scale(RAIN_EDGES, colours, units, RAIN_CLASSES if first["window_hours"] == 24 else ())
    values = rows[["observed_mean", "forecast_mean"]] if column.endswith("_mean") else rows[column]
    edges = _tidy(MaxNLocator(8).tick_values(*_range(values))[1:-1])
    return Scale(edges, _colours("YlOrBr" if column == "rmse" else "viridis", 0.05, 0.95, len(edges) + 1), units)


def _range(values: Any) -> tuple[float, float]:
    numbers = values.to_numpy(float)
    low, high = np.nanquantile(numbers, [0.02, 0.98]) if np.isfinite(numbers).any() else (0, 0)
    return low, high if high - low > 1e-3 else low + 1


def _tidy(edges: Any) -> tuple[float, ...]:
    return tuple(round(float(edge), 6) for edge in edges)


def _colours(name: str, low: float, high: float, count: int) -> tuple[str, ...]:
    return tuple(to_hex(colormaps[name](share)) for share in np.linspace(low, high, count))
