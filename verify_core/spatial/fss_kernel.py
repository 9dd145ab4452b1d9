"""The compiled sums of fractions, from summed-area tables. The inner loops take slices so that they vectorise."""

import numpy as np
from numba import njit

from verify_core.arrays import Floats, Integers, Mask


@njit(cache=True, nogil=True)
def fill_table(counts: Integers, table: Integers) -> None:
    """Make table[j, i] the sum of counts[:j, :i]."""
    table[0] = 0
    for j in range(len(counts)):
        row, below, above = counts[j], table[j, 1:], table[j + 1, 1:]
        table[j + 1, 0] = running = 0
        for i in range(len(row)):
            running += row[i]
            above[i] = running
        for i in range(len(row)):
            above[i] += below[i]


@njit(cache=True, nogil=True)
def sum_fractions(
    tables: Integers,
    valid: Mask,
    valid_table: Integers,
    weights: Floats,
    patches: Integers,
    patch_count: int,
    scales: Integers,
    members: int,
    min_valid_share: float,
    wraps: bool,
) -> Floats:
    """The fields of FractionSums by patch, event and scale.

    `tables` has the axes (event, side, row, column). The forecast's side counts members.
    """
    rows, columns = valid.shape
    sums = np.zeros((patch_count, len(tables), len(scales), 5))
    bands = np.empty((3, 3 * columns + 2), np.int32)
    scored, factors = np.empty(columns), np.empty(columns)
    starts = np.empty(columns + 1, np.int64)
    for j in range(rows):
        runs = _runs(patches[j], starts)
        for s, scale in enumerate(scales):
            low, high = max(j - scale // 2, 0), min(j + scale // 2 + 1, rows)
            width = min(scale, columns if wraps else 2 * columns - 1)
            _band(valid_table, low, high, width, wraps, bands[2])
            least = min_valid_share * scale * scale - 1e-9
            _factors(bands[2], bands[2, width:], least, valid[j], weights[j], scored, factors)
            # Unless some windows are too empty, every scale scores the same cells.
            if s == 0 or min_valid_share > 0:
                for run in range(runs):
                    start, end, patch = starts[run], starts[run + 1], patches[j, starts[run]]
                    if patch >= 0:
                        _add_sample(tables, j, start, end, scored, weights[j], sums[patch, :, s])
            for e in range(len(tables)):
                forecast, observed = tables[e, 0], tables[e, 1]
                if forecast[high, -1] == forecast[low, -1] and observed[high, -1] == observed[low, -1]:
                    continue
                _band(forecast, low, high, width, wraps, bands[0])
                _band(observed, low, high, width, wraps, bands[1])
                for run in range(runs):
                    start, end, patch = starts[run], starts[run + 1], patches[j, starts[run]]
                    if patch >= 0:
                        f, o = bands[0, start:], bands[1, start:]
                        difference, squares = _squares(f, f[width:], o, o[width:], factors[start:end], members)
                        sums[patch, e, s, 3] += difference / members**2
                        sums[patch, e, s, 4] += squares / members**2
    if min_valid_share == 0:
        for s in range(1, len(scales)):
            sums[:, :, s, :3] = sums[:, :, 0, :3]
    return sums


@njit(cache=True, nogil=True)
def _runs(patches: Integers, starts: Integers) -> int:
    """Write where each run of one patch starts, and then the row's end. Return the number of runs."""
    count = 0
    for i in range(len(patches)):
        if i == 0 or patches[i] != patches[i - 1]:
            starts[count] = i
            count += 1
    starts[count] = len(patches)
    return count


@njit(cache=True, nogil=True)
def _band(table: Integers, low: int, high: int, width: int, wraps: bool, band: Integers) -> None:
    """Make band[i + width] − band[i] the sum over these rows of the window centred on column i."""
    columns, half = table.shape[1] - 1, width // 2
    top, bottom = table[high], table[low]
    left, inside, right = band[:half], band[half : half + columns + 1], band[half + columns + 1 : columns + width]
    for i in range(len(inside)):
        inside[i] = top[i] - bottom[i]
    total = inside[columns]
    if wraps:
        for i in range(len(left)):
            left[i] = inside[columns - half + i] - total
        for i in range(len(right)):
            right[i] = inside[i + 1] + total
    else:
        left[:] = 0
        right[:] = total


@njit(cache=True, nogil=True, error_model="numpy")
def _factors(
    before: Integers, after: Integers, least: float, valid: Mask, weights: Floats, scored: Floats, factors: Floats
) -> None:
    """Whether each cell is scored, and what turns its squared counts into weighted squared fractions."""
    for i in range(len(valid)):
        count = float(np.int32(after[i] - before[i]))
        scored[i] = 1.0 if valid[i] & (count >= least) else 0.0
        factors[i] = scored[i] * weights[i] / max(count * count, 1.0)


@njit(cache=True, nogil=True, fastmath=True)
def _add_sample(tables: Integers, j: int, start: int, end: int, scored: Floats, weights: Floats, sums: Floats) -> None:
    """Add one run's pairs, weight and observed events."""
    scored, weights = scored[start:end], weights[start:end]
    pairs = weight = 0.0
    for i in range(len(scored)):
        pairs += scored[i]
        weight += scored[i] * weights[i]
    for e in range(len(tables)):
        top, bottom = tables[e, 1, j + 1, start:], tables[e, 1, j, start:]
        events = 0.0
        for i in range(len(scored)):
            events += scored[i] * weights[i] * np.int32(top[i + 1] - top[i] - bottom[i + 1] + bottom[i])
        sums[e, 0] += pairs
        sums[e, 1] += weight
        sums[e, 2] += events


@njit(cache=True, nogil=True, fastmath=True)
def _squares(
    f_before: Integers, f_after: Integers, o_before: Integers, o_after: Integers, factors: Floats, members: int
) -> tuple[float, float]:
    difference = squares = 0.0
    for i in range(len(factors)):
        f = float(np.int32(f_after[i] - f_before[i]))
        o = float(np.int32(o_after[i] - o_before[i])) * members
        difference += factors[i] * (f - o) * (f - o)
        squares += factors[i] * (f * f + o * o)
    return difference, squares
