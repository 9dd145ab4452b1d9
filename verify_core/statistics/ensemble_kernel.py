"""The compiled single pass over an ensemble and its observation."""

import math

import numpy as np
from numba import njit

from verify_core.arrays import Floats, Integers

_RUN = 128
"""Cells taken at once. Every inner loop runs along them, without branches, so the processor does several a step."""


@njit(cache=True, nogil=True)
def sum_members(
    members: Floats,
    observed: Floats,
    weights: Floats,
    patches: Integers,
    patch_count: int,
    cuts: Floats,
    events: Integers,
    variance_edges: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """For each patch: the fields of EnsembleSums and of SpreadTable, the ranks, and the events' tables.

    `cuts` ascend from -inf to inf, and an event is a value from one of them up to another, given by their places.
    Its table holds the weight by outcome and by the number of members with the event.
    """
    size = len(members)
    sums, spreads = np.zeros((patch_count, 8)), np.zeros((patch_count, 3, len(variance_edges) + 1))
    ranks, tables = np.zeros((patch_count, size + 1)), np.zeros((patch_count, len(events), 2, size + 1))
    cells, x, y = np.zeros(_RUN, np.int64), np.zeros((size, _RUN)), np.zeros(_RUN)
    moments, reaching = np.zeros((6, _RUN)), np.zeros((len(cuts), _RUN), np.int64)
    reaching[0] = size
    # A dry observation ties with the lowest members. Those ties are counted first and shared out at the end.
    lowest_ties = np.zeros((patch_count, size + 1))
    per_member, per_freedom = 1 / size, 1 / (size - 1)
    following = 0
    while following < len(patches):
        count = 0
        while following < len(patches) and count < _RUN:
            cells[count], y[count] = following, observed[following]
            count += patches[following] >= 0 and not math.isnan(observed[following])
            following += 1
        for m in range(size):
            source, target = members[m], x[m]
            if count and cells[count - 1] - cells[0] == count - 1:
                source = source[cells[0] : cells[0] + count]
                for n in range(count):
                    target[n] = source[n]
            else:
                for n in range(count):
                    target[n] = source[np.uint64(cells[n])]
        _moments(x, y, moments)
        for k in range(1, len(cuts) - 1):
            _count_reaching(x, cuts[k], reaching[k])
        for n in range(count):
            mean, variance, distance = moments[0, n], moments[1, n] * per_freedom, moments[2, n] * per_member
            if math.isnan(mean):
                continue
            patch, weight, error = np.uint64(patches[cells[n]]), weights[cells[n]], (mean - y[n]) ** 2
            sums[patch, 0] += 1
            sums[patch, 1] += weight
            sums[patch, 2] += weight * (distance - moments[3, n] * per_member * per_member)
            sums[patch, 3] += weight * (distance - moments[3, n] * per_member * per_freedom)
            sums[patch, 4] += weight * variance
            sums[patch, 5] += weight * variance * (1 + per_member)
            sums[patch, 6] += weight * error
            sums[patch, 7] += weight * (x[0, n] - y[n]) ** 2
            kind = 0
            for edge in variance_edges:
                kind += variance >= edge
            spreads[patch, 0, kind] += weight
            spreads[patch, 1, kind] += weight * variance
            spreads[patch, 2, kind] += weight * error
            below, tied = int(moments[4, n]), int(moments[5, n])
            if below == 0:
                lowest_ties[patch, tied] += weight
            else:
                for rank in range(below, below + tied + 1):
                    ranks[patch, np.uint64(rank)] += weight / (tied + 1)
            for e in range(len(events)):
                low, high = events[e, 0], events[e, 1]
                happened = (y[n] >= cuts[low]) & (y[n] < cuts[high])
                tables[patch, e, np.uint64(happened), np.uint64(reaching[low, n] - reaching[high, n])] += weight
    for tied in range(size + 1):
        for rank in range(tied + 1):
            for row in range(patch_count):
                ranks[row, rank] += lowest_ties[row, tied] / (tied + 1)
    return sums, spreads, ranks, tables


@njit(cache=True, nogil=True)
def _moments(x: Floats, y: Floats, moments: Floats) -> None:
    """The mean; then sums of squared deviations, distances to y and between members, and members below and at y."""
    moments[:] = 0
    mean, squares, distance, apart = moments[0], moments[1], moments[2], moments[3]
    below, tied = moments[4], moments[5]
    for m in range(len(x)):
        member = x[m]
        for n in range(_RUN):
            mean[n] += member[n]
            distance[n] += abs(member[n] - y[n])
        for n in range(_RUN):
            below[n] += member[n] < y[n]
            tied[n] += member[n] == y[n]
        # Four at a time, since loading and storing the total costs more than the arithmetic.
        for k in range(0, m - 3, 4):
            for n in range(_RUN):
                own = x[m, n]
                apart[n] += (abs(own - x[k, n]) + abs(own - x[k + 1, n])) + (
                    abs(own - x[k + 2, n]) + abs(own - x[k + 3, n])
                )
        for k in range(m - m % 4, m):
            for n in range(_RUN):
                apart[n] += abs(x[m, n] - x[k, n])
    mean /= len(x)
    for m in range(len(x)):
        member = x[m]
        for n in range(_RUN):
            squares[n] += (member[n] - mean[n]) ** 2


@njit(cache=True, nogil=True)
def _count_reaching(x: Floats, cut: float, counts: Integers) -> None:
    counts[:] = 0
    for m in range(len(x)):
        member = x[m]
        for n in range(_RUN):
            counts[n] += member[n] >= cut
