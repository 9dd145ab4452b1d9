"""Putting a report's pages together."""

from functools import cache
from typing import Any

import numpy as np
from contourpy import contour_generator

from verify_core.arrays import Floats
from verify_core.grids import LatLonGrid
from verify_core.regions.india import SUBDIVISIONS
from verify_report.colours import series_style
from verify_report.content import Atlas, Report
from verify_report.maps import india_outline
from verify_report.pages import fields, scores, special, summary
from verify_report.results import CORRECTED, Results

_REFERENCE_STYLES = {
    "persistence": {"color": "#555555", "marker": "x", "dashed": True},
    "climatology": {"color": "#999999", "marker": "+", "dashed": True},
}
_AROUND_INDIA = LatLonGrid.regular(south=5, west=65, step=0.25, rows=137, columns=137)


def compose(results: Results, *, title: str, subtitle: str, notice: str = "") -> Report:
    table, preferred = scores.main_table(results), summary.preferences(results)
    pages = [
        summary.first_page(results, table, preferred),
        *scores.score_page(results, table),
        *scores.scorecard_page(results),
        *scores.time_pages(results),
        *fields.map_page(results),
        *fields.distribution_page(results),
        *scores.table_page(results),
        *special.ensemble_page(results),
        *special.spatial_page(results),
        *special.outlook_pages(results),
        *special.cyclone_page(results),
        *special.synoptic_page(results),
        *fields.case_page(results),
        summary.facts_page(results),
    ]
    twins = {
        name: raw for name in results.models if (raw := name.removesuffix(CORRECTED)) != name and raw in results.models
    }
    models = [model for model in results.models if model not in {*_REFERENCE_STYLES, *twins}]
    styles: dict[str, Any] = {model: series_style(place) for place, model in enumerate(models)} | _REFERENCE_STYLES
    styles |= {name: styles[raw] | {"dashed": True} for name, raw in twins.items()}
    mapped = any(page.name in ("maps", "case") for page in pages)
    atlas = Atlas(results.borders or india_outline(), _subdivision_rings()) if mapped else Atlas((), {})
    return Report(title, subtitle, notice, pages, styles, preferred, atlas)


@cache
def _subdivision_rings() -> dict[str, list[Floats]]:
    """Largest first, so that an area which lies within another is drawn over it."""
    cells = {region.name: region.cells(_AROUND_INDIA) for region in SUBDIVISIONS}
    rings = {}
    for name in sorted(cells, key=lambda name: -len(cells[name])):
        inside = np.zeros(_AROUND_INDIA.shape)
        inside.flat[cells[name]] = 1
        lines = contour_generator(_AROUND_INDIA.lons, _AROUND_INDIA.lats, inside, line_type="Separate").lines(0.5)
        rings[name] = [np.asarray(line) for line in lines]
    return rings
