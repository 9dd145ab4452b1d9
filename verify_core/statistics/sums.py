"""The shape that all sums share, and labelled rows of them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from verify_core.arrays import Floats, Integers, Mask

Labels = Mapping[str, Any]

FAMILIES: dict[str, type["Sums"]] = {}


@dataclass(frozen=True, eq=False)
class Sums:
    """A family of statistics that add. Every field is an array, and all have the same leading axes.

    A field named in `vectors` has one more axis, whose length may depend on the row's `keys`.
    """

    pairs: Floats

    table: ClassVar[str]
    """The family's name, which is also that of its table in the database."""
    keys: ClassVar[Mapping[str, type]] = {}
    """The labels, besides the region, that tell one window's rows apart: float, int, str, or a tuple of floats."""
    vectors: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        if "table" in vars(cls):
            FAMILIES[cls.table] = cls

    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    def arrays(self) -> list[Floats]:
        return [getattr(self, name) for name in self.names()]

    def __add__(self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(self.arrays(), other.arrays(), strict=True)))

    def __getitem__(self, rows: Integers | Mask) -> Self:
        return type(self)(*(array[rows] for array in self.arrays()))


S = TypeVar("S", bound=Sums, covariant=True)


@dataclass(frozen=True, eq=False)
class Rows(Generic[S]):
    """Sums along one axis, with each row's labels: its region, its family's keys, and any others."""

    labels: Sequence[Labels]
    sums: S

    def where(self, keep: Mask) -> "Rows[S]":
        return Rows([self.labels[row] for row in np.flatnonzero(keep).tolist()], self.sums[keep])

    def labelled(self, more: Labels) -> "Rows[S]":
        return Rows([{**labels, **more} for labels in self.labels], self.sums)


def stacked(family: type[Sums], rows: Iterable[tuple[Labels, Sequence[Any]]]) -> list[Rows[Sums]]:
    """Rows from each one's labels and values. Those whose vectors differ in length are kept apart."""
    vectors = [family.names().index(name) for name in family.vectors]
    alike = defaultdict(list)
    for labels, values in rows:
        alike[tuple(len(values[index]) for index in vectors)].append((labels, values))
    return [
        Rows(
            [labels for labels, _ in group],
            family(*(np.array(column, float) for column in zip(*(values for _, values in group), strict=True))),
        )
        for group in alike.values()
    ]


def pooled(families: Iterable[Rows[Sums]]) -> list[Rows[Sums]]:
    """Add up the rows that have the same labels, `cases` aside."""
    totals: dict[type[Sums], dict[tuple[Any, ...], tuple[Labels, list[Any]]]] = defaultdict(dict)
    for rows in families:
        for labels, *values in zip(rows.labels, *rows.sums.arrays(), strict=True):
            key = tuple(item for item in labels.items() if item[0] != "cases")
            if before := totals[type(rows.sums)].get(key):
                labels = {**labels, "cases": before[0]["cases"] + labels["cases"]}
                values = [a + b for a, b in zip(before[1], values, strict=True)]
            totals[type(rows.sums)][key] = (labels, values)
    return [rows for family, kept in totals.items() for rows in stacked(family, kept.values())]
