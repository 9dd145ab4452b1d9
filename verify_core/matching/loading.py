"""Decoding records on all cores, a few ahead of their use, and keeping each only while it is needed."""

from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

import numpy as np

from verify_core.grids import Grid, Reordering
from verify_core.readers import decoders
from verify_core.readers.records import Content, Decoded, Record

_MOST_POINTS_KEPT = 5_000_000
_grids: dict[str, Grid] = {}


def grid_of(record: Record) -> Grid:
    if (grid := _grids.get(record.grid_key)) is None:
        if sum(held.lats.size for held in list(_grids.values())) > _MOST_POINTS_KEPT:
            _grids.clear()
        grid = _grids[record.grid_key] = decoders.isolated(record.path, record.content.grid)
    return grid


def digest_of(record: Record) -> str:
    return decoders.isolated(record.path, record.content.digest)


def decode_part(content: Content, crop: Reordering) -> Decoded:
    """Runs in the decoder, so that only the part that is needed crosses to this process."""
    decoded = content.decode()
    return Decoded(np.ascontiguousarray(crop(decoded.values)), decoded.quantum)


class Loader:
    def __init__(self, uses: Sequence[Record], crop: Callable[[Record], Reordering]) -> None:
        """`uses` are the records in the order in which they will be taken, repeats included."""
        self._crop = crop
        self._left = Counter(uses)
        self._order = list(self._left)
        self._place = {record: place for place, record in enumerate(self._order)}
        self._started = 0
        self._loads: dict[Record, Future[Decoded]] = {}
        self._threads = ThreadPoolExecutor(decoders.COUNT)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(cancel_futures=True)

    def get(self, record: Record) -> Decoded:
        ahead = min(self._place[record] + 2 * decoders.COUNT, len(self._order))
        for upcoming in self._order[self._started : ahead]:
            if self._left[upcoming]:
                self._loads[upcoming] = self._threads.submit(self._load, upcoming)
        self._started = max(self._started, ahead)
        return self._loads[record].result()

    def release(self, uses: Sequence[Record]) -> None:
        for record in uses:
            self._left[record] -= 1
            if not self._left[record] and (load := self._loads.pop(record, None)):
                load.cancel()

    def _load(self, record: Record) -> Decoded:
        return decoders.isolated(record.path, decode_part, record.content, self._crop(record))
