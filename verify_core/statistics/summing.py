"""From two fields on one grid to the sums for every region and threshold."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from verify_core.arrays import Floats
from verify_core.fields import Field
from verify_core.grids import Grid
from verify_core.regions import Partition, Region, partition
from verify_core.statistics.deterministic import ClassTable, ContingencyTable, ContinuousSums, RootSums
from verify_core.statistics.sums import Rows, Sums
from verify_core.statistics.thresholds import Threshold
from verify_core.variables import RAIN, Variable

Weighting = Literal["none", "area"]

SCORING_VERSION = 1
"""Raise this when a change gives other sums from the same extracts, so that stored results are made again."""


@dataclass(frozen=True)
class Scoring:
    """Everything besides the two fields that decides the sums."""

    variable: Variable
    thresholds: tuple[Threshold, ...]
    regions: tuple[Region, ...]
    weights: Weighting = "none"


def sum_fields(forecast: Field, observed: Field, scoring: Scoring) -> list[Rows[Sums]]:
    """Every family of sums that applies. A region with no valid pair has no rows."""
    if not forecast.grid.matches(observed.grid):
        raise ValueError("the fields are on different grids")
    families = deterministic_sums(
        forecast.mean()[0],
        observed.mean()[0],
        regions=partition(scoring.regions, observed.grid),
        weights=cell_weights(observed.grid, scoring.weights),
        thresholds=scoring.thresholds,
        roots=scoring.variable == RAIN,
    )
    return [rows.where(rows.sums.pairs > 0) for rows in families if rows.sums.pairs.any()]


@lru_cache(maxsize=8)
def cell_weights(grid: Grid, weighting: Weighting) -> Floats:
    if weighting == "none":
        return np.ones(grid.size)
    return np.cos(np.radians(grid.centres()[0])).ravel()


def deterministic_sums(
    forecast: Floats,
    observed: Floats,
    *,
    regions: Partition,
    weights: Floats,
    thresholds: Sequence[Threshold],
    roots: bool,
) -> list[Rows[Sums]]:
    """The sums of two flat fields, from one pass over them."""
    from verify_core.statistics.kernel import sum_pairs

    thresholds = sorted(thresholds, key=lambda threshold: threshold.cut)
    cuts = np.array([threshold.cut for threshold in thresholds], float)
    by_patch = sum_pairs(forecast, observed, weights, regions.patches, regions.patch_count, cuts, roots)
    plain, rooted, classes = map(regions.total, by_patch)
    labels = [{"region": name} for name in regions.names]
    families: list[Rows[Sums]] = [Rows(labels, ContinuousSums(*plain.T))]
    if roots:
        families.append(Rows(labels, RootSums(*rooted.T)))
    if thresholds:
        families.append(_contingency_tables(regions.names, plain[:, 0], classes, thresholds))
    if sum(threshold.comparison == ">=" for threshold in thresholds) > 1:
        families.append(_class_tables(regions.names, plain[:, 0], classes, thresholds))
    return families


def _contingency_tables(
    names: Sequence[str], pairs: Floats, classes: Floats, thresholds: Sequence[Threshold]
) -> Rows[Sums]:
    # Each count is a sum of cells, never a difference, so that an empty one is exactly zero.
    upper = np.arange(len(thresholds) + 1) > np.arange(len(thresholds))[:, None]
    yes = (upper == np.array([threshold.above for threshold in thresholds])[:, None]).astype(float)
    no = 1 - yes
    counts = [((f @ classes) * o).sum(-1).ravel() for f, o in ((yes, yes), (yes, no), (no, yes), (no, no))]
    labels = [
        {"region": name, "threshold": threshold.value, "comparison": threshold.comparison}
        for name in names
        for threshold in thresholds
    ]
    return Rows(labels, ContingencyTable(np.repeat(pairs, len(thresholds)), *counts))


def _class_tables(names: Sequence[str], pairs: Floats, classes: Floats, thresholds: Sequence[Threshold]) -> Rows[Sums]:
    """The classes are divided by the 'at least' thresholds alone."""
    kept = [k for k, threshold in enumerate(thresholds) if threshold.comparison == ">="]
    starts = [0, *(k + 1 for k in kept)]
    merged = np.add.reduceat(np.add.reduceat(classes, starts, axis=1), starts, axis=2)
    edges = tuple(thresholds[k].value for k in kept)
    labels = [{"region": name, "edges": edges} for name in names]
    return Rows(labels, ClassTable(pairs, merged.reshape(len(names), len(starts) ** 2)))
