"""Following recipes: from records in files to a field for each window."""

from collections.abc import Iterator, Sequence

import numpy as np

from verify_core.arrays import Floats
from verify_core.errors import FileError, InputError
from verify_core.fields import Field
from verify_core.grids import Grid
from verify_core.matching.amounts import agreed, amount, total
from verify_core.matching.loading import Loader, grid_of
from verify_core.matching.reading import Reading
from verify_core.matching.recipes import Recipe, Term
from verify_core.matching.regridding import Regridder, regridder
from verify_core.readers.records import Record


def build(recipes: Sequence[Recipe], reading: Reading, target: Grid | None) -> Iterator[Field | InputError]:
    """Each recipe's field, on `target` or else on its own grid; or why it has none."""

    def mover(record: Record) -> Regridder:
        grid = grid_of(record)
        try:
            return regridder(grid, target or grid)
        except InputError as error:
            raise FileError(record.path, str(error)) from None

    uses = [record for recipe in recipes for record in recipe.records()]
    with Loader(uses, lambda record: mover(record).crop) as loader:
        for recipe in recipes:
            members = []
            fault: InputError | None = None
            for _, terms in recipe.members:
                records = [record for term in terms for record in term.copies]
                try:
                    if not fault:
                        _check_one_grid([*records, *([] if target else [next(recipe.records())])])
                        members.append(mover(records[0])(_window_total(terms, loader, reading))[None])
                except InputError as error:
                    fault = error
                loader.release(records)
            names = tuple(name for name, _ in recipe.members)
            yield fault or Field(target or grid_of(next(recipe.records())), np.array(members), names)


def _window_total(terms: Sequence[Term], loader: Loader, reading: Reading) -> Floats:
    amounts = [
        (term.sign, agreed([amount(record, loader.get(record), reading) for record in term.copies])) for term in terms
    ]
    # Extracts are in single precision. Rounding first makes it the same to regrid before or after keeping one.
    return total(amounts).astype(np.float32)


def _check_one_grid(records: Sequence[Record]) -> None:
    first = records[0]
    for record in records[1:]:
        if record.grid_key != first.grid_key and not grid_of(record).matches(grid_of(first)):
            raise FileError(
                record.path,
                f"its grid ({grid_of(record)}) is not that of the {first.window} in {first.path} "
                f"({grid_of(first)}); fields on different or moving grids cannot be combined",
            )
