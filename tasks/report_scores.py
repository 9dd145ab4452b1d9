"""The scores of a report, from the same functions as `query` and `scorecard`."""

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from db.queries import Selection
from db.report_basis import scored_dates
from db.score_rows import score_rows, scorecard
from db.series import Series, SumsReader, find_series
from verify_core.config import Config
from verify_core.cyclones.units import VARIABLES as STORM_VARIABLES
from verify_core.inference.scorecard import HEADLINE
from verify_core.periods import Period
from verify_core.references import REFERENCES
from verify_core.regions.india import SUBDIVISIONS
from verify_core.scores import scores_named
from verify_core.scores.table import ScoreRow
from verify_report import results as names
from verify_report.editions import Edition, back_from

_SERIES = [
    "model",
    "observation",
    "variable",
    "window_hours",
    "weights",
    "grid",
    "cycle_hour",
    "lead_day",
    "lead_hours",
]
_NUMBERS = (
    *("threshold", "scale", "value", "lower", "upper", "few_events", "probability", "rank"),
    *("daily_lower_quartile", "daily_median", "daily_upper_quartile"),
    *("model_value", "baseline_value", "difference", "p_value", "q_value"),
)
_KEPT = (*_SERIES, "region", "comparison", "score", "spread_class", "cases", "pairs", "baseline", "verdict", *_NUMBERS)
_DAILY = ("forecast_mean", "observed_mean", "me", "rmse")
_TRENDS = {"season": ("seasonal", 8), "month": ("monthly", 13)}
_SUBDIVISIONS = {region.name for region in SUBDIVISIONS}

Mains = Mapping[str, Collection[str]]
"""For each variable, the regions that the summary speaks of."""


def frame_of(rows: Sequence[ScoreRow]) -> Any:
    if not rows:
        return pd.DataFrame()
    columns = {name: [row.get(name) for row in rows] for name in _KEPT if name in rows[0]}
    return pd.DataFrame(
        {name: np.array(cells, float) if name in _NUMBERS else cells for name, cells in columns.items()}
    )


def joined(frames: Iterable[Any]) -> Any:
    frames = [frame for frame in frames if len(frame)]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def is_outlook(config: Config, labels: Any) -> bool:
    own = (labels[name] for name in ("model", "variable", "observation", "window_hours"))
    return bool(labels["window_hours"] > 24) and not config.verification_of(*own)


@dataclass(frozen=True)
class Gatherer:
    config: Config
    connection: Connection
    edition: Edition
    regions: Sequence[str]
    """Empty for all."""
    series: Sequence[Series]
    """Those of the period, of every kind."""

    @property
    def fields(self) -> list[Series]:
        """The series of the short and medium range."""
        return [
            s
            for s in self.series
            if s.labels["variable"] not in STORM_VARIABLES and not is_outlook(self.config, s.labels)
        ]

    @property
    def models(self) -> list[str]:
        held = {series.labels["model"] for series in self.fields}
        return [model for model in dict.fromkeys((*self.config.models, *sorted(held))) if model in held]

    def scores(self) -> Any:
        wanted = (*names.CONTINUOUS, *names.CATEGORICAL, *names.COUNTS, *names.ENSEMBLE, *names.SCALES, *names.OBJECTS)
        return self._of_fields(self._selection(), wanted, quartiles=True)

    def curves(self, scores: Any) -> Any:
        """Only where some model gives probabilities."""
        variables = list(names.of_scores(scores, ("brier", "crps"))["variable"].unique()) if len(scores) else []
        selection = replace(self._selection(), variables=variables)
        wanted = (*names.CURVES, *names.SPREAD_CLASSES)
        return self._of_fields(selection, wanted, intervals=False) if variables else pd.DataFrame()

    def outlooks(self) -> Any:
        models = {series.labels["model"] for series in self.series if is_outlook(self.config, series.labels)}
        frame = joined(self._query(replace(self._selection(), models=[m]), names.OUTLOOK) for m in sorted(models))
        return frame[frame["window_hours"] > 24] if len(frame) else frame

    def storms(self) -> Any:
        wanted = (*names.TRACK, *names.TRACK_SKILL, *names.INTENSITY, *names.LANDFALL, *names.GENESIS)
        return self._query(Selection(self.edition.period, variables=STORM_VARIABLES, pool_cycles=True), wanted)

    def trends(self, regions: Sequence[str]) -> Any:
        """Of the wider regions only, since a year of every subdivision takes long to resample."""
        wide = [name for name in regions if name not in _SUBDIVISIONS and ":" not in name] or regions[:1]
        frames = []
        for span, (kind, most) in _TRENDS.items() if self.fields and wide else ():
            editions = list(itertools.islice(back_from(self.edition.last, kind), most))[::-1]
            periods = {
                edition.words: Period(edition.first, min(edition.last, self.edition.last)) for edition in editions
            }
            periods = {words: period for words, period in periods.items() if scored_dates(self.connection, period)}
            for words, period in periods.items() if len(periods) > 1 else ():
                frames.append(
                    self._of_fields(Selection(period, regions=wide), names.TRENDS).assign(span=span, period=words)
                )
        frame = joined(frames)
        if len(frame):  # The other periods may have had storms alone.
            frame = frame[frame.groupby("span")["period"].transform("nunique") > 1]
        return frame.assign(period=pd.Categorical(frame["period"], frame["period"].unique())) if len(frame) else frame

    def cards(self, mains: Mains) -> Any:
        pairs = itertools.combinations(sorted(self.models, key=REFERENCES.__contains__), 2)
        return joined(self._card(model, baseline, mains) for model, baseline in pairs if model not in REFERENCES)

    def year_cards(self, mains: Mains) -> Any:
        earlier = self.edition.a_year_earlier()
        if not (earlier and scored_dates(self.connection, earlier)):
            return pd.DataFrame()
        models = {series.labels["model"] for series in find_series(self.connection, Selection(earlier))} - {*REFERENCES}
        return joined(self._card(model, model, mains, earlier) for model in self.models if model in models)

    def days(self) -> tuple[Any, Any]:
        """Each day's means and errors, and the 5th and 95th percentiles of each daily score."""
        scores = scores_named((*names.CONTINUOUS, *names.CATEGORICAL))
        reader = SumsReader(self.connection, self._selection(), (score.family for score in scores))
        daily, extremes = [], []
        for series in self.fields:
            dates = np.array([str(case.valid_date) for case in series.units])
            for cases in reader.read(series):
                labels = pd.DataFrame(cases.labels)
                values = {
                    s.name: np.where(cases.present, s.formula(cases.sums), np.nan)
                    for s in scores
                    if s.family is type(cases.sums)
                }
                least, most = pd.DataFrame(np.hstack(list(values.values()))).quantile([0.05, 0.95]).to_numpy()
                rows = labels.iloc[np.tile(np.arange(len(labels)), len(values))]
                extremes.append(
                    rows.assign(score=np.repeat(list(values), len(labels)), daily_5th=least, daily_95th=most)
                )
                if _DAILY[0] in values and series.labels["model"] not in REFERENCES:
                    day, row = cases.present.nonzero()
                    own = {name: values[name][day, row] for name in _DAILY}
                    daily.append(labels.iloc[row].assign(date=dates[day], pairs=cases.sums.pairs[day, row], **own))
        return joined(daily), joined(extremes)

    def _selection(self) -> Selection:
        return Selection(self.edition.period, regions=self.regions)

    def _query(self, selection: Selection, wanted: Sequence[str], **options: bool) -> Any:
        return frame_of(score_rows(self.config, self.connection, selection, wanted, **options))

    def _of_fields(self, selection: Selection, wanted: Sequence[str], **options: bool) -> Any:
        """A model at a time, since rows take much more memory than frames."""
        return self._only_fields(
            joined(self._query(replace(selection, models=[m]), wanted, **options) for m in self.models)
        )

    def _card(self, model: str, baseline: str, mains: Mains, earlier: Period | None = None) -> Any:
        """A variable at a time, so that many real differences in one do not lower the bar for another.

        The summary's few questions are tested by themselves: thousands of small regions' rows would drown them.
        """

        def card(selection: Selection, scores: Sequence[str]) -> Any:
            return frame_of(
                scorecard(self.connection, selection, model, baseline, scores, baseline_period=earlier).rows
            )

        frames = []
        for variable in sorted(
            {series.labels["variable"] for series in self.fields if series.labels["model"] == model}
        ):
            selection = replace(self._selection(), variables=[variable])
            if len(whole := card(selection, HEADLINE)):
                asked = whole["region"].isin(mains.get(variable, ())) & whole["score"].isin(names.SUMMARY)
                questions = whole[asked][["region", "score"]].drop_duplicates().to_numpy()
                frames += [whole[~asked], *(card(replace(selection, regions=[r]), [score]) for r, score in questions)]
        return self._only_fields(joined(frames))

    def _only_fields(self, frame: Any) -> Any:
        kinds = pd.DataFrame([series.labels for series in self.fields], columns=_SERIES[:6]).drop_duplicates()
        return frame.merge(kinds) if len(frame) else frame


def with_extremes(scores: Any, extremes: Any) -> Any:
    if scores.empty or extremes.empty:
        return scores
    keys = [*_SERIES, "region", "score", "threshold", "comparison"]
    alike = {"threshold": float, "comparison": "str"}
    return scores.astype(alike).merge(
        extremes.reindex(columns=[*keys, "daily_5th", "daily_95th"]).astype(alike), "left", keys
    )
