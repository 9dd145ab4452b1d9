"""The sums of the fractions skill score (Roberts and Lean 2008), for every event, scale and region."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from verify_core.arrays import Floats, Integers
from verify_core.grids import Grid, LatLonGrid
from verify_core.regions import Partition
from verify_core.spatial.events import Event, event_labels
from verify_core.spatial.geometry import cell_areas
from verify_core.spatial.pairs import Pair
from verify_core.spatial.settings import DOUBLING, WHOLE_DOMAIN, Fss
from verify_core.statistics.spatial import EnsembleFractionCurve, EnsembleFractionSums, FractionCurve, FractionSums
from verify_core.statistics.sums import Rows, Sums

_EVENTS_AT_ONCE = 3  # Events share the work of counting valid cells, but each needs two tables in memory.


def scales_on(grid: Grid, scales: Sequence[int]) -> tuple[int, ...]:
    """The windows' widths, ascending."""
    whole = 2 * max(grid.shape) - 1
    widths = {whole if scale in (DOUBLING, WHOLE_DOMAIN) else scale for scale in scales}
    if DOUBLING in scales:
        widths |= {1, *(2**power + 1 for power in range(1, whole.bit_length()))}
    return tuple(sorted(widths))


def fss_sums(pair: Pair, settings: Fss, regions: Partition, weights: Floats) -> list[Rows[Sums]]:
    """The sums of the forecast, which for an ensemble is its mean, and those of an ensemble's members."""
    events, scales = settings.thresholds, scales_on(pair.grid, settings.scales)
    labels = [{"region": name, **event_labels(event)} for name in regions.names for event in events]
    by_scale = [{**shared, "scale": scale} for shared in labels for scale in scales]
    by_curve = [{**shared, "scales": tuple(map(float, scales))} for shared in labels]
    widths = np.outer(np.repeat(cell_km_by_region(regions, pair.grid), len(events)), scales)
    forms: list[tuple[Floats, type[FractionSums], type[FractionCurve]]]
    forms = [(pair.forecast[None], FractionSums, FractionCurve)]
    if len(pair.members) > 1:
        forms.append((pair.members, EnsembleFractionSums, EnsembleFractionCurve))
    families: list[Rows[Sums]] = []
    for members, family, curve in forms:
        by_region = regions.total(_sums(pair, members, scales, settings, regions, weights))
        sums = np.moveaxis(by_region, -1, 0).reshape(5, -1, len(scales))
        pairs = sums[0].max(axis=1)
        families.append(Rows(by_scale, family(*sums.reshape(5, -1))))
        families.append(Rows(by_curve, curve(pairs, pairs[:, None] * widths, *sums[1:])))
    return families


def _sums(
    pair: Pair, members: Floats, scales: Sequence[int], settings: Fss, regions: Partition, weights: Floats
) -> Floats:
    from verify_core.spatial.fss_kernel import fill_table, sum_fractions

    rows, columns = shape = pair.grid.shape
    tables = np.empty((_EVENTS_AT_ONCE, 2, rows + 1, columns + 1), np.int32)
    valid_table = np.empty_like(tables[0, 0])
    fill_table(pair.valid.view(np.uint8), valid_table)
    sample = pair.valid, valid_table, weights.reshape(shape), regions.patches.reshape(shape), regions.patch_count
    wraps = isinstance(pair.grid, LatLonGrid) and pair.grid.wraps
    windows = np.array(scales), len(members), float(settings.min_valid_share), wraps
    by_patch = []
    for first in range(0, len(settings.thresholds), _EVENTS_AT_ONCE):
        events = settings.thresholds[first : first + _EVENTS_AT_ONCE]
        for event, (forecast, observed) in zip(events, tables, strict=False):
            fill_table(_members_meeting(event, members, pair), forecast)
            fill_table(event.met_by(pair.observed).view(np.uint8), observed)
        by_patch.append(sum_fractions(tables[: len(events)], *sample, *windows))
    return np.concatenate(by_patch, axis=1)


def _members_meeting(event: Event, members: Floats, pair: Pair) -> Integers:
    if len(members) == 1:
        return event.met_by(pair.forecast).view(np.uint8)
    counts = np.zeros(pair.grid.shape, np.uint16)
    for member in members:
        counts += event.met_by(np.where(pair.valid, member, np.nan))
    return counts


@lru_cache(maxsize=8)
def cell_km_by_region(regions: Partition, grid: Grid) -> Floats:
    """The mean side of a cell in each region."""
    sides, patches = np.sqrt(cell_areas(grid)).ravel(), regions.patches + 1
    total, cells = (regions.total(np.bincount(patches, each)[1:].astype(float)) for each in (sides, None))
    return total / cells
