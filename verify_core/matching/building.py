"""Following recipes: from records in files to a field for each window."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from verify_core.arrays import Floats
from verify_core.errors import FileError, InputError
from verify_core.fields import Field
from verify_core.grids import CurvilinearGrid, Grid, Stations
from verify_core.matching.combining import agreed, combined
from verify_core.matching.loading import Loader, grid_of
from verify_core.matching.measures import Measure, measure
from verify_core.matching.networks import merged, network_of
from verify_core.matching.reading import Reading
from verify_core.matching.recipes import Member, Recipe
from verify_core.matching.regridding import Regridder, regridder
from verify_core.readers.records import Record
from verify_core.variables import Variable


def build(recipes: Sequence[Recipe], reading: Reading, target: Grid | None) -> Iterator[Field | InputError]:
    """Each recipe's field, on `target` or else on its own grid; or why it has none.

    Members are read one at a time, and only their values on the target are kept.
    """
    if not recipes:
        return
    builder = _Builder(recipes[0].variable, reading, target)
    uses = [record for recipe in recipes for record in recipe.records()]
    with Loader(uses, lambda record: builder.mover(record).crop) as loader:
        for recipe in recipes:
            made: list[tuple[Grid, Floats]] = []
            fault: InputError | None = None
            for member in recipe.members:
                try:
                    if not fault:
                        made.append(builder.member(member, loader))
                        if made[-1][0] != made[0][0]:
                            _check_one_grid([next(recipe.records()), next(member.records())])
                except InputError as error:
                    fault = error
                loader.release(list(member.records()))
            names = tuple(member.name for member in recipe.members)
            yield fault or Field(made[0][0], np.array([values for _, values in made]), names)


@dataclass(frozen=True)
class _Builder:
    variable: Variable
    reading: Reading
    target: Grid | None

    def mover(self, record: Record) -> Regridder:
        grid = grid_of(record)
        try:
            return regridder(grid, self.target or grid, self.reading.matching or self.variable.matching)
        except InputError as error:
            raise FileError(record.path, str(error)) from None

    def member(self, member: Member, loader: Loader) -> tuple[Grid, Floats]:
        records = list(member.records())
        grids = {record: grid for record in records if isinstance(grid := grid_of(record), Stations)}
        if len(grids) == len(set(records)) and not self.target:
            return self._at_stations(member, loader, grids)
        _check_one_grid(records)
        move, source = self.mover(records[0]), grid_of(records[0])

        def measured(copies: Sequence[Record]) -> Measure:
            return agreed([measure(record, loader.get(record), self.variable, self.reading) for record in copies])

        values = [combined(component, self.variable, measured) for component in member.components]
        if records[0].grid_relative and isinstance(source, CurvilinearGrid):
            if not self.variable.components:
                raise FileError(records[0].path, "its winds lie along the grid's axes; verify them as a vector")
            turned = (values[0] + 1j * values[1]) * np.exp(1j * move.crop(source.row_bearings))
            values = [turned.real, turned.imag]
        # Extracts are in single precision. Rounding first makes it the same to regrid before or after keeping one.
        return move.target, np.array([move(component.astype(np.float32)) for component in values], np.float32)

    def _at_stations(self, member: Member, loader: Loader, grids: dict[Record, Stations]) -> tuple[Grid, Floats]:
        network = network_of(grids.values())

        def measured(copies: Sequence[Record]) -> Measure:
            found = [measure(record, loader.get(record), self.variable, self.reading, drop=True) for record in copies]
            return merged([(grids[one.record], one) for one in found], network)

        return network, np.array([combined(component, self.variable, measured) for component in member.components])


def _check_one_grid(records: Sequence[Record]) -> None:
    first = records[0]
    for record in records[1:]:
        if record.grid_key != first.grid_key and not grid_of(record).matches(grid_of(first)):
            raise FileError(
                record.path,
                f"its grid ({grid_of(record)}) is not that of {first.window} in {first.path} "
                f"({grid_of(first)}); fields on different or moving grids cannot be combined",
            )
