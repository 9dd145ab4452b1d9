"""Putting a forecast and an observation on the grid where they are compared."""

from functools import lru_cache

from verify_core.fields import Field
from verify_core.grids import Grid, LatLonGrid
from verify_core.matching.regridding import regrid


@lru_cache(maxsize=16)
def verification_grid(observed: Grid, step: float | None) -> Grid:
    """The observation's own grid, or the common one of `step` degrees over it."""
    return LatLonGrid.covering(observed, step) if step else observed


def paired(forecast: Field, observed: Field, step: float | None) -> tuple[Field, Field]:
    grid = verification_grid(observed.grid, step)
    return regrid(forecast, grid), regrid(observed, grid)


def grid_label(step: float | None) -> str:
    return f"{step:g}" if step else "observation"
