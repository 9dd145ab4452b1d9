"""The Survey of India's areas, as the shares of 0.25° cells that imdlib ships."""

from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from verify_core.arrays import Floats
from verify_core.grids import LatLonGrid

RASTER = LatLonGrid.regular(south=6.5, west=66.5, step=0.25, rows=129, columns=135)


@cache
def edition() -> str:
    return version("imdlib")


def shares(**area: str) -> Floats:
    """The share of each raster cell inside one `state`, `district`, `basin` or `subbasin`."""
    clipped = _blank().clip(**area)
    row, column = (
        np.searchsorted(RASTER.lats, clipped.lat_array),
        np.searchsorted(RASTER.lons, clipped.lon_array),
    )
    raster = np.zeros(RASTER.shape)
    raster[np.ix_(row, column)] = clipped.cell_fraction.T
    return raster.ravel()


@cache
def _blank() -> Any:
    """A day of data for imdlib to clip. Importing imdlib takes seconds, so callers cache what they get."""
    import imdlib

    values = np.ones((1, *RASTER.shape[::-1]))
    return imdlib.IMD(values, "rain", "2001-01-01", "2001-01-01", 1, RASTER.lats, RASTER.lons)
