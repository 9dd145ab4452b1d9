"""What a report takes from the configuration and from the centre's own files."""

import calendar
import contextlib
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from db.status import cycle_statuses
from tasks.report_scores import frame_of
from verify_core.arrays import Floats
from verify_core.config import Config
from verify_core.config.reports import ModelNote, ReportsSection
from verify_core.config.tracks import files_of
from verify_core.cyclones.chart_tables import read_charts
from verify_core.cyclones.summary import score_cases
from verify_core.cyclones.systems import system_cases
from verify_core.errors import VerifyError
from verify_core.references import REFERENCES
from verify_core.regions.boundary_files import regions_from_file
from verify_core.regions.outlines import Outline
from verify_core.scores import scores_named
from verify_core.windows import show_time
from verify_report.editions import Edition
from verify_report.results import CORRECTED, SYSTEMS, ModelFacts

_UNSTATED = "not stated"
_SYSTEM_MATCH_KM = 500


def model_facts(
    config: Config, section: ReportsSection, coverage: Any, cycles: Mapping[str, set[datetime]]
) -> Iterator[ModelFacts]:
    """`cycles` are those that each model has results for."""
    for name, rows in coverage[~coverage["model"].isin(REFERENCES)].groupby("model", observed=True):
        if name.endswith(CORRECTED) and name not in config.models:
            continue
        model, note = config.models.get(name), section.models.get(name) or ModelNote()
        own = cycles.get(name, set())
        starts = ", ".join(f"{hour:02d}" for hour in sorted((model and model.cycle_hours) or {c.hour for c in own}))
        days = [calendar.day_name[day] for day in model.cycle_weekdays] if model else []
        members = rows["members"].max()
        yield ModelFacts(
            name,
            note.origin or _UNSTATED,
            " ".join([*days, starts, "UTC"]) if starts else "",
            f"{model.max_lead_hours} h" if model and model.max_lead_hours else "",
            f"{members:.0f}" if pd.notna(members) and members else "",
            note.resolution or _grid_of(config, name, own) or _UNSTATED,
        )


def _grid_of(config: Config, model: str, cycles: set[datetime]) -> str | None:
    """That of its latest cycle's files, if they are still there."""
    for source in (entry.forecast for entry in config.verifications if entry.model.name == model and cycles):
        with contextlib.suppress(VerifyError, OSError):
            if grid := source.any_grid(source.files(max(cycles))[-1:]):
                return str(grid)
    return None


def gaps(config: Config, connection: Connection, edition: Edition) -> Any:
    """A report is published, so a file is named without its folders."""
    rows = [
        (status.model, show_time(status.cycle), status.state, re.sub(r"(?<![\w/])/(?:[^\s/]+/)+", "", status.reason))
        for status in cycle_statuses(connection, config, period=edition.period)
        if status.state != "done"
    ]
    return pd.DataFrame(rows, columns=["model", "cycle", "state", "reason"])


def systems(config: Config, section: ReportsSection, edition: Edition) -> Any:
    """As `systems --table`, of the rows that are valid in the period."""
    charts = read_charts([file.path for file in files_of(section.systems, config.path.parent)])
    cases = list(system_cases((c for c in charts if edition.first <= c.time.date() <= edition.last), _SYSTEM_MATCH_KM))
    frame = frame_of(score_cases(cases, scores_named(SYSTEMS), "the analysis"))
    return frame.assign(weights="none", grid="observation", window_hours=0) if len(frame) else frame


def borders(config: Config, section: ReportsSection) -> list[Floats]:
    if not section.outline:
        return []
    import shapely

    regions = regions_from_file(config.path.parent / Path(section.outline).expanduser(), "outline")
    shapes = [shapely.from_wkb(region.wkb).simplify(0.01) for region in regions if isinstance(region, Outline)]
    return [np.array(ring.coords) for ring in shapely.get_rings(shapely.get_parts(shapes))]
