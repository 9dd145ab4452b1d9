"""Values on a grid, ready to be paired."""

from dataclasses import dataclass

import numpy as np

from verify_core.arrays import Floats
from verify_core.grids import Grid

SINGLE = ("",)
"""The members of a deterministic forecast or of an observation: one, with no name."""


@dataclass(frozen=True, eq=False)
class Field:
    """One variable over one window, in the product's units.

    `values` has the axes (member, component, row, column), in single precision with NaN for gaps.
    A scalar has one component.
    """

    grid: Grid
    values: Floats
    members: tuple[str, ...] = SINGLE

    def __post_init__(self) -> None:
        if self.values.shape[2:] != self.grid.shape or len(self.values) != len(self.members):
            raise ValueError(f"values of shape {self.values.shape} do not fit the members and the grid")
        object.__setattr__(self, "values", np.ascontiguousarray(self.values, np.float32))

    @classmethod
    def of(cls, grid: Grid, values: Floats) -> "Field":
        """A field with one member and one component."""
        return cls(grid, values[None, None])

    def mean(self) -> Floats:
        """The mean of the members as (component, cell); missing wherever a member is."""
        mean: Floats = self.values.mean(axis=0, dtype=np.float64)
        return mean.reshape(len(mean), -1)
