"""All the figures of a verification of cyclone tracks, written to a folder."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from verify_core.cyclones.cases import Case
from verify_core.cyclones.coast import Coast
from verify_core.cyclones.comparing import TRACK
from verify_core.cyclones.pairing import Pair
from verify_core.cyclones.summary import regrouped, score_cases
from verify_core.scores import scores_named
from verify_report.canvas import save
from verify_report.track_charts import BY_LEAD, BY_YEAR, errors_by_lead, yearly_trend
from verify_report.track_maps import track_map


def write_track_figures(
    folder: Path, pairs: Sequence[Pair], cases: Sequence[Case], coast: Coast, by: Sequence[str] = ()
) -> list[Path]:
    """A map for each storm, errors by lead for each group, and each model's trend if there are several years."""
    forecasts, groups, years = defaultdict(list), defaultdict(list), defaultdict(list)
    for pair in pairs:
        forecasts[pair.best].append(pair.forecast)
    cases = [case for case in cases if case.variable == TRACK]
    for case in regrouped(cases, by):
        groups[case.region].append(case)
    for case in regrouped(cases, ()):
        years[case.storm.year if case.storm else case.cycle.year].append(case)
    paths = [save(track_map(best, its, coast), _path(folder, "tracks", best.title)) for best, its in forecasts.items()]
    for name, group in groups.items():
        storms = {case.storm.title for case in group if case.storm}
        title = f"{storms.pop() if len(storms) == 1 else f'{name}, {len(storms)} storms'}: errors by lead"
        rows = score_cases(group, scores_named(BY_LEAD), "")
        if rows:
            paths.append(save(errors_by_lead(rows, title), _path(folder, "errors", name)))
    if len(years) > 1:
        by_year = {year: score_cases(group, scores_named(BY_YEAR), "") for year, group in years.items()}
        for model in sorted({case.model for case in cases}):
            paths.append(save(yearly_trend(by_year, model), _path(folder, "trend", model)))
    return paths


def _path(folder: Path, kind: str, name: str) -> Path:
    return folder / (re.sub(r"\W+", "-", f"{kind}-{name}").strip("-") + ".png")
