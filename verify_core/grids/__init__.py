"""Where values lie on the earth."""

from verify_core.grids.base import Grid
from verify_core.grids.curvilinear import CurvilinearGrid, grid_from_centres
from verify_core.grids.latlon import LatLonGrid, Reordering

__all__ = ["CurvilinearGrid", "Grid", "LatLonGrid", "Reordering", "grid_from_centres"]
