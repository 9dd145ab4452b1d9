"""Putting a forecast and an observation at the places where they are compared."""

from functools import lru_cache

from verify_core.errors import InputError
from verify_core.fields import Field
from verify_core.grids import CurvilinearGrid, Grid, LatLonGrid
from verify_core.grids.area import Area
from verify_core.matching.regridding import regrid
from verify_core.variables import Matching


@lru_cache(maxsize=16)
def verification_grid(observed: Grid, step: float | None) -> Grid:
    """The observation's own grid or stations, or the common grid of `step` degrees over it."""
    if step and not isinstance(observed, LatLonGrid | CurvilinearGrid):
        raise InputError("stations are verified where they are; leave out `grid`")
    return LatLonGrid.covering(observed, step) if step else observed


def keeping_grid(observed: Grid, step: float | None) -> Grid:
    """The target for a forecast's extract."""
    has_cells = isinstance(observed, LatLonGrid | CurvilinearGrid)
    return verification_grid(observed, step) if has_cells else Area.around(observed)


def paired(
    forecast: Field, observed: Field, step: float | None, matching: Matching = "conservative"
) -> tuple[Field, Field]:
    grid = verification_grid(observed.grid, step)
    return regrid(forecast, grid, matching), regrid(observed, grid, matching)


def grid_label(step: float | None) -> str:
    return f"{step:g}" if step else "observation"
