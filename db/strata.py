"""Stored results of the windows in a stratum."""

from dataclasses import dataclass, fields

from sqlalchemy import ColumnElement, Connection, select, tuple_

from db.queries import Selection
from db.schema import units
from verify_core.outlook.strata import Stratum
from verify_core.windows import Window


@dataclass(frozen=True)
class _Stratified(Selection):
    windows: tuple[Window, ...] = ()

    def units(self) -> list[ColumnElement[bool]]:
        chosen = [(window.start, window.end) for window in self.windows]
        return [*super().units(), tuple_(units.c.window_start, units.c.window_end).in_(chosen)]


def stratified(connection: Connection, selection: Selection, stratum: Stratum) -> Selection:
    stored = connection.execute(select(units.c.window_start, units.c.window_end).where(*selection.units()).distinct())
    windows = tuple(filter(stratum.holds, (Window(*row) for row in stored)))
    return _Stratified(**{field.name: getattr(selection, field.name) for field in fields(selection)}, windows=windows)
