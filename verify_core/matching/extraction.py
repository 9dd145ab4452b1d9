"""Keeping extracts true to their files: made once, made again when the content changes, kept after a purge."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from verify_core.errors import InputError, NotArrivedError
from verify_core.fingerprints import fingerprint
from verify_core.grids import Grid
from verify_core.matching.building import build
from verify_core.matching.extracts import ExtractStore
from verify_core.matching.listings import Listing
from verify_core.matching.loading import digest_of
from verify_core.matching.patterns import SourceFile
from verify_core.matching.recipes import Recipe
from verify_core.matching.sources import NoFilesError, Stock, UnsettledError
from verify_core.readers import decoders
from verify_core.readers.records import Record
from verify_core.windows import Window

EXTRACTION_VERSION = 2
"""Raise this when a change gives other extracts from the same files, so that they are made again."""

Effort = Literal["changed", "failed", "lost", "all"]
"""What to look at again: only windows whose files changed; with them those that failed, or those whose extracts
cannot be read, even if retention removed them; or every one."""


@dataclass(frozen=True)
class Input:
    """A record that went into an extract."""

    path: str
    size: int
    modified_ns: int
    record: str
    digest: str


@dataclass(frozen=True)
class Extract:
    """The state of one window of one source. `name` and what follows it are of the last good extract."""

    state: Literal["ready", "waiting", "missing", "failed"] = "missing"
    reason: str = ""
    seen: str | None = None
    """Of the files' sizes and times, and the settings. None if time alone can change the state."""
    name: str | None = None
    recipe: str | None = None
    """Of the records' content, and the settings."""
    members: int = 0
    inputs: tuple[Input, ...] = ()
    kept: bool = False
    """Whether the store should have it: not once retention has removed it, or it is lost beyond remaking."""

    @property
    def verdict(self) -> str:
        """Changes with anything about the extract that could change a unit."""
        return fingerprint(self.state, self.reason, self.name, self.name and not self.kept and self.seen)


@dataclass(frozen=True)
class Extraction:
    """The extracts of one source: of a model's cycle, or of observations if there is no cycle."""

    listing: Listing
    store: ExtractStore
    cycle: datetime | None = None

    def is_due(self, window: Window, target: Grid | None, extract: Extract) -> bool:
        """Whether its files or settings may have changed, or it has gone from the store. Opens no file."""
        return extract.seen != self._seen(window, target) or (extract.kept and not self.store.has(extract.name))

    def refresh(
        self, targets: Mapping[Window, Grid | None], known: Mapping[Window, Extract], effort: Effort
    ) -> dict[Window, Extract]:
        """Bring each window's extract up to date, on its target grid or, with none, on the source's."""
        extracts = {window: known.get(window, Extract()) for window in targets}
        due: dict[Grid | None, list[Recipe]] = defaultdict(list)
        digests: dict[Record, str] = {}
        stock = self._stocks()
        for window, target in targets.items():
            old = extracts[window]
            stored = self.store.is_whole(old.name) if effort == "lost" else self.store.has(old.name)
            lost = bool(old.name) and not stored and (old.kept or effort == "lost")
            remake = lost or effort == "all"
            # With its recipe forgotten, one that cannot be made now will be if its files ever come back.
            old = extracts[window] = replace(old, kept=stored, recipe=None if lost else old.recipe)
            seen = self._seen(window, target)
            if old.seen == seen and not remake and (effort, old.state) != ("failed", "failed"):
                continue
            old = extracts[window] = replace(old, seen=seen)
            try:
                recipe = stock(window).recipe(window)
                # With no earlier extract to compare with, the records' digests are taken as they are decoded.
                new = self._identified(recipe, target, old, digests) if old.name else None
            except (NotArrivedError, InputError) as fault:
                extracts[window] = self._without_recipe(old, fault)
                continue
            if new and (new.members < old.members or (_nothing_new(old, new) and effort != "all")) and _purged(old):
                extracts[window] = replace(old, state="ready", reason="")
            elif new and new.recipe == old.recipe and not remake:
                extracts[window] = new
            else:
                due[target].append(recipe)
        for target, recipes in due.items():
            fields = build(recipes, self.listing.source.reading, target, digests)
            for field, recipe in zip(fields, recipes, strict=True):
                old = extracts[recipe.window]
                if isinstance(field, InputError):
                    extracts[recipe.window] = replace(old, state="failed", reason=str(field))
                else:
                    new = self._identified(recipe, target, old, digests)
                    extracts[recipe.window] = replace(new, name=self.store.put(field), kept=True)
        return extracts

    def _files_for(self, window: Window) -> Sequence[SourceFile]:
        return self.listing.files if self.cycle else self.listing.near(window)

    @property
    def _spacing(self) -> timedelta | None:
        return None if self.cycle else self.listing.spacing

    def _seen(self, window: Window, target: Grid | None) -> str:
        return self.listing.look(self._files_for(window), EXTRACTION_VERSION, target and target.key, self._spacing)

    def _stocks(self) -> Callable[[Window], Stock]:
        """Headers are read only when some window needs them, and once for windows with the same files."""
        made: dict[tuple[SourceFile, ...], Stock] = {}
        source, spacing = self.listing.source, self._spacing

        def stock(window: Window) -> Stock:
            files = tuple(self._files_for(window))
            if files not in made:
                made[files] = Stock(source, files, window_hours=window.hours, cycle=self.cycle, spacing=spacing)
            return made[files]

        return stock

    def _identified(self, recipe: Recipe, target: Grid | None, old: Extract, digests: dict[Record, str]) -> Extract:
        """The extract that this recipe stands for, under the old name. `digests` gains those that it lacks.

        Only files that have changed are read for them.
        """
        stamps = {file.path: file.stamp for file in self._files_for(recipe.window)}
        earlier = {(i.path, i.size, i.modified_ns, i.record): i.digest for i in old.inputs}
        keys = []
        for number, record in enumerate(recipe.records(), 1):
            member = f" member {record.member}" if record.member else ""
            key = (*stamps[record.path], f"{number}: {record.name}{member}, {record.window}, {record.units}")
            keys.append((key, record))
            if key in earlier:
                digests.setdefault(record, earlier[key])
        unknown = [record for _, record in keys if record not in digests]
        with ThreadPoolExecutor(decoders.COUNT) as threads:
            digests.update(zip(unknown, threads.map(digest_of, unknown), strict=True))
        inputs = tuple(Input(*key, digests[record]) for key, record in keys)
        settings = fingerprint(EXTRACTION_VERSION, self.listing.source.manner, target and target.key)
        content = fingerprint(settings, [(item.record, item.digest) for item in inputs])
        return replace(old, state="ready", reason="", recipe=content, members=len(recipe.members), inputs=inputs)

    @staticmethod
    def _without_recipe(old: Extract, fault: NotArrivedError | InputError) -> Extract:
        if _purged(old) and (isinstance(fault, NotArrivedError) or _rest_unchanged(old, fault)):
            return replace(old, state="ready", reason="")
        if isinstance(fault, UnsettledError):
            return replace(old, state="waiting", reason=str(fault), seen=None)
        if isinstance(fault, InputError):
            return replace(old, state="failed", reason=str(fault))
        return replace(old, state="missing" if isinstance(fault, NoFilesError) else "waiting", reason=str(fault))


def _purged(extract: Extract) -> bool:
    return any(not Path(path).exists() for path in {item.path for item in extract.inputs})


def _nothing_new(old: Extract, new: Extract) -> bool:
    """What a purge leaves can look whole: a last file with a bare time stamp seems to stand for all the window."""
    before, after = ({(item.path, item.size, item.modified_ns) for item in side.inputs} for side in (old, new))
    return after < before


def _rest_unchanged(extract: Extract, fault: InputError) -> bool:
    """Whether the fault is about the gap that a purge left, and not about a file that made the extract."""
    return str(getattr(fault, "path", "")) not in {item.path for item in extract.inputs}
