"""From cases to the long table of scores, with counts and intervals."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from verify_core.cyclones.cases import Case, Share
from verify_core.inference import Resampled, resample
from verify_core.inference.drawing import LEAST
from verify_core.scores import Score
from verify_core.scores.table import ScoreRow, score_table
from verify_core.statistics.sums import Rows, Sums, stacked
from verify_core.windows import show_time

GROUPINGS = ("storm", "basin", "year")

_LEAST_STORMS = LEAST["storms"]
_ROW = ("model", "variable", "region", "lead_hours", "score")
_CASE_LABELS = ("model", "variable", "storm", "name", "region", "cycle", "lead_hours", "time")
_DETAILS = (
    *("forecast_time", "observed_time", "hours_before", "official"),
    *("forecast_lat", "forecast_lon", "observed_lat", "observed_lon"),
    *("track_error", "dx_error", "dy_error", "along_track_error", "cross_track_error"),
    *("forecast_wind", "observed_wind", "wind_error", "forecast_pressure", "observed_pressure", "pressure_error"),
    *("cliper_track_error", "persistence_track_error", "forecast_rise", "observed_rise", "probability"),
    *("landfall_point_error", "landfall_time_error", "outcome"),
)


def homogeneous(cases: Sequence[Case]) -> list[Case]:
    """Only what every model has. Each lead and kind of error is equalised among the models that have it at all."""
    rivals: dict[tuple[Any, ...], set[str]] = defaultdict(set)
    present: dict[tuple[Any, ...], set[str]] = defaultdict(set)
    issued: dict[tuple[Any, ...], set[str]] = defaultdict(set)

    def keys(case: Case, share: Share) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        lead = case.variable, case.lead_hours, share.family
        return lead, (*lead, case.storm, case.region, case.cycle, case.details.get("observed_time"))

    def is_common(case: Case, share: Share) -> bool:
        lead, event = keys(case, share)
        # A missed or a false landfall has no error to equalise, and counts wherever all the models forecast.
        return rivals[lead] <= (present[event] if share.values[0] else issued[case.storm, case.cycle])

    for case in cases:
        issued[case.storm, case.cycle].add(case.model)
        for share in case.shares:
            lead, event = keys(case, share)
            rivals[lead].update(
                [] if case.details.get("outcome") == "false alarm" and not share.values[0] else [case.model]
            )
            # A landfall that one model missed has no error to set beside the others'.
            present[event].update([case.model] if share.values[0] else [])
    kept = []
    for case in cases:
        shares = [share for share in case.shares if is_common(case, share)]
        kept += [replace(case, shares=tuple(shares))] if shares else []
    return kept


def regrouped(cases: Sequence[Case], by: Sequence[str]) -> list[Case]:
    """The cases with their group's name as their region. Ungrouped, that is their one basin, or else `domain`."""
    basins = {case.region for case in cases}
    whole = basins.pop() if len(basins) == 1 else "domain"

    def group(case: Case) -> str:
        if case.storm and "storm" in by:
            return case.storm.title
        place = case.region if "basin" in by else whole
        return f"{place} {case.storm.year if case.storm else case.cycle.year}" if "year" in by else place

    return [replace(case, region=group(case)) for case in cases]


def score_cases(cases: Iterable[Case], scores: Sequence[Score], observation: str) -> list[ScoreRow]:
    """Scores by model, region and lead. Cycle hours are pooled, as is the custom for cyclones."""
    groups: dict[tuple[Any, ...], list[tuple[Case, Share]]] = defaultdict(list)
    for case in cases:
        for share in case.shares:
            series = case.model, case.variable, case.region, case.lead_hours, share.family
            groups[*series, *share.keys.values()].append((case, share))
    families: list[Rows[Sums]] = []
    bounds: dict[tuple[Any, ...], dict[str, Any]] = {}
    for key, group in groups.items():
        case, share = group[0]
        if not (wanted := [score for score in scores if score.family is share.family]):
            continue
        labels = {"model": case.model, "observation": observation, "variable": case.variable, "region": case.region}
        labels |= {"weights": "none", "grid": "observation"}
        counts = {"lead_day": case.window.lead_day(case.cycle), "lead_hours": case.lead_hours}
        counts["cases"] = len({(case.storm, case.cycle) for case, _ in group})
        totals = np.sum([share.values for _, share in group], axis=0)
        families += stacked(share.family, [({**labels, **counts, **share.keys}, totals)])
        resampled = _resampled(group)
        for score in wanted:
            interval = resampled.interval(score.formula, score.limits)
            note = interval.note.item()
            known = not note and math.isfinite(interval.lower)
            found = {"lower": float(interval.lower), "upper": float(interval.upper)} if known else {"note": note}
            bounds[*key[:4], score.name] = found
    rows = score_table(families, scores)
    return [row | bounds[*(row[name] for name in _ROW)] for row in rows]


def _resampled(group: Sequence[tuple[Case, Share]]) -> Resampled[Sums]:
    """Forecasts of one storm err alike, so whole storms are drawn; with too few, runs of days."""
    by_storm = len({case.storm for case, _ in group}) >= _LEAST_STORMS
    blocks = defaultdict(list)
    for case, share in group:
        block = (case.storm.span.start, case.storm.storm) if by_storm and case.storm else (case.cycle.date(),)
        blocks[block].append(share.values)
    sums = group[0][1].family(*np.array([np.sum(blocks[key], axis=0) for key in sorted(blocks)], float).T)
    return resample(sums, serial=False, unit="storms", least=_LEAST_STORMS) if by_storm else resample(sums)


def case_table(cases: Iterable[Case]) -> tuple[list[dict[str, Any]], list[str]]:
    """A row for each case, and the columns."""
    rows = []
    for case in sorted(cases, key=lambda case: (case.variable, case.model, case.cycle, case.time)):
        storm = (case.storm.storm, case.storm.name) if case.storm else (None, None)
        labels = case.model, case.variable, *storm, case.region, show_time(case.cycle), case.lead_hours
        rows.append(dict(zip(_CASE_LABELS, (*labels, show_time(case.time)), strict=True)) | dict(case.details))
    return rows, [*_CASE_LABELS, *_DETAILS]
