"""The compiled single pass over a pair of fields."""

import math

import numpy as np
from numba import njit

from verify_core.arrays import Floats, Integers


@njit(cache=True, nogil=True)
def sum_pairs(
    forecast: Floats,
    observed: Floats,
    weights: Floats,
    patches: Integers,
    patch_count: int,
    cuts: Floats,
    roots: bool,
) -> tuple[Floats, Floats, Floats]:
    """For each patch: the continuous sums, the same of square roots, and the table of classes.

    A cell counts if it has a patch (not -1) and both values. Its class is the number of cuts it reaches.
    """
    plain, rooted = np.zeros((patch_count, 9)), np.zeros((patch_count, 9))
    classes = np.zeros((patch_count, len(cuts) + 1, len(cuts) + 1))
    for cell in range(len(patches)):
        patch, f, o = patches[cell], forecast[cell], observed[cell]
        if patch < 0 or math.isnan(f) or math.isnan(o):
            continue
        weight = weights[cell]
        _add(plain, patch, f, o, weight)
        if roots:
            _add(rooted, patch, math.sqrt(max(f, 0.0)), math.sqrt(max(o, 0.0)), weight)
        row = column = 0
        for k in range(len(cuts)):
            row += f >= cuts[k]
            column += o >= cuts[k]
        classes[patch, row, column] += weight
    return plain, rooted, classes


@njit(cache=True, nogil=True, inline="always")
def _add(sums: Floats, patch: int, f: float, o: float, weight: float) -> None:
    """Columns are the fields of ContinuousSums, in order."""
    sums[patch, 0] += 1
    sums[patch, 1] += weight
    sums[patch, 2] += weight * f
    sums[patch, 3] += weight * o
    sums[patch, 4] += weight * f * f
    sums[patch, 5] += weight * o * o
    sums[patch, 6] += weight * f * o
    sums[patch, 7] += weight * abs(f - o)
    sums[patch, 8] += weight * (f - o) ** 2
