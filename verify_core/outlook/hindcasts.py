"""Pairs of one lead over many years, and their scores with intervals from resampling whole years."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from verify_core.grids import Grid
from verify_core.inference import resample
from verify_core.inference.drawing import LEAST
from verify_core.outlook.areas import Areas
from verify_core.outlook.samples import Case, Sample, middle
from verify_core.outlook.strata import Stratum
from verify_core.outlook.summing import Method, Part, amount_sums, is_of_means, mean_sums, model_name, point_sums
from verify_core.scores import Score
from verify_core.scores.table import ScoreRow, row_groups
from verify_core.statistics.sums import Labels, Rows, Sums

LEAST_RESAMPLED_YEARS = LEAST["years"]


@dataclass(frozen=True, eq=False)
class Points:
    grid: Grid
    areas: Areas
    sample: Sample


@dataclass(frozen=True, eq=False)
class Pairs:
    labels: Labels
    method: Method
    regions: tuple[str, ...]
    means: Sample | None
    """With a point for each of `regions`. Probabilities on a grid have no area mean."""
    points: Points | None = None
    """None for a series."""
    starts: tuple[datetime | None, ...] = ()
    """Of a series' cases, if its forecasts have any."""

    @property
    def sample(self) -> Sample:
        sample = self.points.sample if self.points else self.means
        assert sample
        return sample

    def versions(self) -> list["Pairs"]:
        """As issued and, if it has values, corrected."""
        labels = {**self.labels, "model": model_name(self.labels["model"], True)}
        corrected = replace(self, labels=labels, method=replace(self.method, corrected=True))
        return [self, corrected] if self.sample.models else [self]

    def parts(self, case: int, *, points: bool, means: bool) -> list[Part]:
        parts = []
        if points and self.points:
            parts += at_points(self.points.sample.case(case), self.points.areas, self.method)
        elif points and self.means:
            parts += amount_sums(self.means.case(case), Areas.apart(len(self.regions)), self.method)
        return parts + (mean_sums(self.means.case(case), self.method) if means and self.means else [])


def at_points(case: Case, areas: Areas, method: Method) -> list[Part]:
    return [*amount_sums(case, areas, method), *point_sums(case, areas, method)]


@dataclass(frozen=True, eq=False)
class Yearly:
    """One family's sums, with the axes (year, region), and the number of cases in each region."""

    keys: Labels
    sums: Sums
    cases: Sequence[int]


class YearlyTotals:
    """Adds up the parts of each year's cases."""

    def __init__(self) -> None:
        self._totals: dict[tuple[Any, ...], dict[int, Sums]] = defaultdict(dict)
        self._cases: dict[tuple[Any, ...], Any] = defaultdict(int)

    def add(self, year: int, parts: Sequence[Part]) -> None:
        for keys, sums in parts:
            if sums.pairs.any():
                key = (type(sums), *keys.items())
                years = self._totals[key]
                years[year] = years[year] + sums if year in years else sums
                self._cases[key] += sums.pairs > 0

    def families(self) -> list[Yearly]:
        return [
            Yearly(
                dict(key[1:]),
                key[0](*map(np.array, zip(*(sums.arrays() for sums in years.values()), strict=True))),
                self._cases[key].tolist(),
            )
            for key, years in self._totals.items()
        ]


def by_year(years: Mapping[int, int], parts_of: Callable[[int], Sequence[Part]]) -> list[Yearly]:
    """`years` gives the year of each case that is wanted."""
    totals = YearlyTotals()
    for case, year in years.items():
        totals.add(year, parts_of(case))
    return totals.families()


def years_of(sample: Sample, stratum: Stratum | None) -> dict[int, int]:
    """The cases in a stratum, each with its year. The climate is that of all the years, whatever the stratum."""
    return {n: middle(w).year for n, w in enumerate(sample.windows) if stratum is None or stratum.holds(w)}


def hindcast_scores(pairs: Pairs, scores: Sequence[Score], stratum: Stratum | None = None) -> list[ScoreRow]:
    of_means = [is_of_means(score.family) for score in scores]
    parts = partial(pairs.parts, points=not all(of_means), means=any(of_means))
    yearly = by_year(years_of(pairs.sample, stratum), parts)
    return with_intervals(yearly, [{**pairs.labels, "region": name} for name in pairs.regions], scores)


def with_intervals(families: Sequence[Yearly], labels: Sequence[Labels], scores: Sequence[Score]) -> list[ScoreRow]:
    """The long table, with the rows of each of `labels` together."""
    return [row for n, own in enumerate(labels) for family in families for row in _rows(family, n, own, scores)]


def _rows(family: Yearly, region: int, labels: Labels, scores: Sequence[Score]) -> Iterator[ScoreRow]:
    wanted = [score for score in scores if score.family is type(family.sums)]
    if not (wanted and family.cases[region]):
        return
    sums = family.sums[family.sums.pairs[:, region] > 0][:, region : region + 1]
    total = type(sums)(*(array.sum(0) for array in sums.arrays()))
    rows = Rows([{**labels, **family.keys, "cases": family.cases[region]}], total)
    resampled = resample(sums, serial=False, unit="years", least=LEAST_RESAMPLED_YEARS)
    results = [(score, vars(resampled.interval(score.formula, score.limits))) for score in wanted]
    for group in row_groups(rows, results, {}):
        yield from group
