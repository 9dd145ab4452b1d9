"""The words that a report puts beside the columns of `query`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from verify_core.regions.india import HOMOGENEOUS
from verify_core.scores import SCORES
from verify_report.content import in_order

TITLES = {
    "rmse": "RMSE",
    "vector_rmse": "Vector RMSE",
    "me": "Mean error",
    "mae": "Mean absolute error",
    "correlation": "Correlation",
    "ets": "Equitable threat score",
    "csi": "Threat score (CSI)",
    "pod": "Probability of detection",
    "far": "False alarm ratio",
    "frequency_bias": "Frequency bias",
    "hss": "Heidke skill score",
    "pss": "Peirce skill score",
    "edi": "Extremal dependence index",
    "sedi": "Symmetric EDI",
    "hits": "Hits",
    "false_alarms": "False alarms",
    "misses": "Misses",
    "correct_negatives": "Correct negatives",
    "crps": "CRPS",
    "crpss": "CRPS skill",
    "brier": "Brier score",
    "bss": "Brier skill",
    "bss_sample": "Brier skill (sample's climate)",
    "roc_area": "Area under the ROC",
    "fss": "Fractions skill score",
    "mmi": "MODE's median of maximum interest",
    "object_csi": "MODE's object threat score",
    "msss": "Mean square skill score",
    "area_mean_msss": "Mean square skill of the area mean",
    "tercile_rpss": "Tercile ranked probability skill",
    "tercile_hss": "Tercile Heidke skill",
    "wind_mae": "Wind, mean absolute error",
    "wind_error": "Wind, mean error",
    "pressure_mae": "Pressure, mean absolute error",
    "pressure_error": "Pressure, mean error",
    "area_mean_me": "Mean error of the area mean",
    "track_error": "Direct position error",
}
"""In the order of their lists. Other scores follow, under their own names."""

SUBJECT = ["variable", "observation", "window_hours", "weights", "grid"]
_SIGNS = {">=": "≥", "<=": "≤"}
_WIDE_REGIONS = ("India", "domain", "mainland", *(region.name for region in HOMOGENEOUS))


def title_of(score: str) -> str:
    return TITLES.get(score) or score.replace("_", " ").capitalize().replace("Cra ", "CRA ").replace("rmse", "RMSE")


@dataclass(frozen=True)
class Labeller:
    units: Mapping[str, str]
    """Of each variable."""
    models: Sequence[str]

    def __call__(self, frame: Any) -> Any:
        """With the columns that selectors and axes show, where the frame has what they are made from."""
        if frame.empty:
            return frame
        makers: dict[str, tuple[list[str], Callable[..., Any]]] = {
            "subject": (SUBJECT, _subject),
            "cycle": (["cycle_hour"], lambda hour: None if pd.isna(hour) else f"{hour:02.0f} UTC"),
            "lead": (["window_hours", "lead_day", "lead_hours"], _lead),
            "event": (["variable", "threshold", "comparison"], self._event),
            "measure": (["variable", "score"], self._measure),
            "units": (["variable"], lambda variable: self.units.get(variable, "")),
        }
        made = {name: _each(frame[needs], how) for name, (needs, how) in makers.items() if set(needs) <= {*frame}}
        frame = frame.assign(**made)
        subjects = frame[["subject", "variable", "window_hours"]].drop_duplicates().itertuples(index=False)
        firsts: dict[str, Sequence[str]] = {
            "subject": [s.subject for s in sorted(subjects, key=lambda s: (s[1] != "rain", s[2] != 24, s[0]))],
            "model": self.models,
            "region": _WIDE_REGIONS,
        }
        if "measure" in made:
            places = {name: place for place, name in enumerate(dict.fromkeys((*TITLES, *SCORES)))}
            pairs = frame[["score", "measure"]].drop_duplicates().itertuples(index=False)
            firsts["measure"] = [measure for _, measure in sorted(pairs, key=lambda pair: places[pair[0]])]
        if "class" in frame:
            frame = frame.assign(**{"class": in_order(frame["class"], frame.sort_values("from")["class"].unique())})
        names = [name for name in (*made, "model", "region") if name in frame]
        return frame.assign(**{name: in_order(frame[name], firsts.get(name, ())) for name in names})

    def _event(self, variable: str, threshold: float, comparison: Any) -> str | None:
        if pd.isna(threshold):
            return None
        comparison = ">=" if pd.isna(comparison) else comparison
        sign = comparison.rstrip("sample_q")
        value = f"{threshold:g} {self.units.get(variable, '')}" if sign == comparison else f"percentile {threshold:g}"
        return f"{_SIGNS.get(sign, sign)} {value}".strip()

    def _measure(self, variable: str, score: str) -> str:
        own = self.units.get(variable, "")
        units = SCORES[score].units.replace("{}", own) if own or "{}" not in SCORES[score].units else ""
        return ", ".join(filter(None, (title_of(score), units)))


def _each(frame: Any, label: Callable[..., Any]) -> Any:
    """`label` of each row, worked out once for each distinct one."""
    groups = frame.groupby(list(frame), dropna=False, sort=False, observed=True).ngroup().to_numpy()
    firsts = frame.iloc[np.unique(groups, return_index=True)[1]]
    return np.array([label(*row) for row in firsts.itertuples(index=False)], object)[groups]


def _subject(variable: str, observation: str, window_hours: int, weights: str, grid: str) -> str:
    length = f"{round(window_hours / 24)}-day " if window_hours > 48 else f"{window_hours} h " if window_hours else ""
    method = ", area-weighted" * (weights == "area") + f", on {grid}°" * (grid != "observation")
    return f"{length}{variable} against {observation}{method}"


def _lead(window_hours: int, lead_day: int, lead_hours: float) -> str:
    if window_hours < 24:
        return f"{lead_hours:.0f} h"
    days = round(window_hours / 24)
    return f"Day {lead_day}" if days == 1 else f"Days {lead_day}–{lead_day + days - 1}"
