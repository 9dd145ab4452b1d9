"""Conservative regridding with sparse weights that are worked out once for each pair of grids."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from verify_core.arrays import Floats
from verify_core.errors import InputError
from verify_core.fields import Field
from verify_core.fingerprints import fingerprint
from verify_core.grids import Grid, Reordering
from verify_core.storage import Arrays, cached_arrays

_LEAST_COVER = 0.5 - 1e-9
_WEIGHTS_VERSION = 1

WHOLE = Reordering(slice(None), slice(None))


@dataclass(frozen=True, eq=False)
class Regridder:
    """Takes fields to `target`. `crop` picks the only part of a source field that is needed."""

    target: Grid
    crop: Reordering = WHOLE
    weights: Any = None

    def __call__(self, cropped: Floats) -> Floats:
        """The area mean of the valid source cells in each target cell; NaN where they cover under half."""
        if self.weights is None:
            return cropped
        values = cropped.ravel().astype(np.float64)
        valid = ~np.isnan(values)
        cover = self.weights @ valid.astype(np.float64)
        total = self.weights @ np.where(valid, values, 0)
        means: Floats = np.divide(total, cover, out=np.full_like(total, np.nan), where=cover >= _LEAST_COVER)
        return means.reshape(self.target.shape)


@lru_cache(maxsize=16)
def regridder(source: Grid, target: Grid) -> Regridder:
    if source.matches(target):
        return Regridder(target)
    from scipy import sparse

    name = f"weights-{fingerprint(_WEIGHTS_VERSION, source.key, target.key)}"
    kept = cached_arrays(name, lambda: _weights(source, target))
    if not kept["data"].size:
        raise InputError(f"the grids do not overlap: one is {source}, the other {target}")
    (first, last), columns = kept["rows"], kept["columns"]
    shape = (target.size, (last - first) * len(columns))
    weights = sparse.csr_array((kept["data"], kept["indices"], kept["indptr"]), shape=shape)
    return Regridder(target, Reordering(slice(int(first), int(last)), columns), weights)


def regrid(field: Field, target: Grid) -> Field:
    move = regridder(field.grid, target)
    values = [[move(move.crop(component)) for component in member] for member in field.values]
    return Field(target, np.array(values), field.members)


def _weights(source: Grid, target: Grid) -> Arrays:
    from verify_core.matching.overlaps import overlaps

    shares = overlaps(source, target)
    row, column = np.divmod(shares.indices, source.shape[1])
    first, last = (row.min(), row.max() + 1) if row.size else (0, 0)
    columns, column = np.unique(column, return_inverse=True)
    return {
        "data": shares.data,
        "indices": (row - first) * len(columns) + column,
        "indptr": shares.indptr,
        "rows": np.array([first, last]),
        "columns": columns,
    }
