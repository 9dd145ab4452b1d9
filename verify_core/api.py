"""Scoring fields that are already in memory, as xarray arrays."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from verify_core.comparing import Comparison
from verify_core.errors import InputError
from verify_core.fields import SINGLE, Field
from verify_core.grids import LatLonGrid, grid_from_centres
from verify_core.regions import regions_named
from verify_core.scores import scores_named
from verify_core.scores.table import COLUMNS, score_table
from verify_core.statistics.summing import Scoring, Weighting
from verify_core.statistics.thresholds import parse_thresholds
from verify_core.variables import Variable, variable_named

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    Arrays = xr.DataArray | tuple[xr.DataArray, xr.DataArray]

_MEMBER_DIMENSIONS = ("member", "number", "realization")


def score_fields(
    forecast: "Arrays",
    observed: "Arrays",
    *,
    variable: str = "rain",
    thresholds: Iterable[float | str] | None = None,
    regions: Iterable[str] = ("domain",),
    weights: Weighting = "none",
    grid: float | None = None,
) -> "pd.DataFrame":
    """Score one window, giving the long table that `nwpverify score` prints.

    Both arrays need `lat` and `lon` (or `latitude` and `longitude`) coordinates, and values in the product's units,
    with NaN for gaps. A pair counts if both values are there. The forecast may have a `member` dimension, with the
    control first, and is regridded to the observation's grid, or both to a common one of `grid` degrees.
    A wind is a pair of arrays: (eastward, northward).
    """
    import pandas as pd

    quantity = variable_named(variable)
    events = parse_thresholds(quantity.thresholds if thresholds is None else thresholds)
    scoring = Scoring(quantity, events, regions_named(regions), weights)
    comparison = Comparison(scoring, grid)
    families = comparison.sums(_as_variable(forecast, quantity), _as_variable(observed, quantity))
    labels = {**comparison.labels, "cases": 1}
    table = score_table([rows.labelled(labels) for rows in families], scores_named([]))
    return pd.DataFrame(table, columns=list(COLUMNS))


def _as_variable(arrays: "Arrays", variable: Variable) -> Field:
    parts = [as_field(array) for array in (arrays if isinstance(arrays, tuple) else (arrays,))]
    if len(parts) != len(variable.quantities) or not all(part.grid.matches(parts[0].grid) for part in parts):
        raise InputError(f"{variable.name} needs {'(u, v) on one grid' if variable.components else 'one array'}")
    return Field(parts[0].grid, np.concatenate([part.values for part in parts], axis=1), parts[0].members)


def as_field(array: "xr.DataArray") -> Field:
    lat, lon = (_coordinate(array, names) for names in (("lat", "latitude"), ("lon", "longitude")))
    plane = (*lat.dims, *lon.dims) if lat.ndim == 1 else lat.dims
    others = [name for name in array.dims if name not in plane and array.sizes[name] > 1]
    if len(others) > 1 or (others and others[0] not in _MEMBER_DIMENSIONS):
        raise InputError(f"'{array.name}' varies along {others}; select one window and level first")
    try:
        make = LatLonGrid.from_axes if lat.ndim == 1 else grid_from_centres
        grid, reorder = make(lat.values, lon.values if lat.ndim == 1 else lon.transpose(*plane).values)
    except ValueError as error:
        raise InputError(f"'{array.name}' has no usable grid: {error}") from None
    values = np.asarray(array.transpose(..., *plane).values, np.float32)
    members = tuple(map(str, range(array.sizes[others[0]]))) if others else SINGLE
    return Field(grid, reorder(values.reshape(len(members), 1, *values.shape[-2:])), members)


def _coordinate(array: "xr.DataArray", names: tuple[str, str]) -> "xr.DataArray":
    for name in array.coords:
        if str(name).lower() in names and array[name].ndim:
            return array[name]
    raise InputError(f"'{array.name}' has no coordinate called {' or '.join(names)}")
