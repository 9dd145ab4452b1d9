"""Which records make a window, or why none can."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from verify_core.errors import InputError, NotArrivedError
from verify_core.matching.tiling import Tiles
from verify_core.readers.records import Record
from verify_core.windows import HOUR, Window, show_time


class GapError(NotArrivedError):
    """Hours are missing from the middle of a forecast: what comes after them is already there."""


@dataclass(frozen=True)
class Term:
    sign: int
    copies: tuple[Record, ...]
    """Every record of one period and member. They must agree."""


@dataclass(frozen=True)
class Recipe:
    window: Window
    members: tuple[tuple[str, tuple[Term, ...]], ...]

    def records(self) -> Iterator[Record]:
        for _, terms in self.members:
            for term in terms:
                yield from term.copies


class Holdings:
    """The records of one variable from one source, by member and period."""

    def __init__(self, records: Iterable[Record], cycle: datetime | None = None) -> None:
        self._cycle = cycle
        self._records: dict[str, dict[Window, list[Record]]] = defaultdict(lambda: defaultdict(list))
        for record in records:
            self._records[record.member][record.window].append(record)
        self.tiles = {member: Tiles(self._records[member]) for member in sorted(self._records, key=_natural)}

    def recipe(self, window: Window) -> Recipe:
        if not self.tiles:
            raise NotArrivedError(f"lacks {self._shown([window])}")
        return Recipe(window, tuple((member, self._terms(member, window)) for member in self.tiles))

    def gaps(self, window: Window) -> list[Window]:
        return [gap for tiles in self.tiles.values() for gap in tiles.missing(window)] if self.tiles else [window]

    def _terms(self, member: str, window: Window) -> tuple[Term, ...]:
        tiles = self.tiles[member]
        if walk := tiles.tile(window):
            return tuple(Term(sign, tuple(self._records[member][period])) for sign, period in walk)
        gaps = tiles.missing(window)
        lacks = f"{f'member {member} ' if member else ''}lacks {self._shown(gaps)}"
        if self._cycle:
            later = any(period.end > gaps[0].end for period in tiles.periods)
            raise (GapError if later else NotArrivedError)(lacks)
        if tiles.cover(window):
            held = next(period for period in tiles.periods if period.end > window.start)
            raise InputError(
                f"{self._records[member][held][0].path} holds the {held}, and such periods cannot make the "
                f"{window}; change `window_ends` or `window_hours`, or if the stamps are not the periods' "
                "ends in UTC, set `shift_hours`"
            )
        raise NotArrivedError(lacks)

    def _shown(self, gaps: Sequence[Window]) -> str:
        if cycle := self._cycle:
            spans = [f"+{(gap.start - cycle) / HOUR:g} to +{(gap.end - cycle) / HOUR:g} h" for gap in gaps]
        else:
            spans = [f"{show_time(gap.start)} to {show_time(gap.end)}" for gap in gaps]
        return ", ".join(spans[:4]) + (f" and {len(spans) - 4} more" if len(spans) > 4 else "")


def _natural(member: str) -> tuple[int, str]:
    return len(member), member
