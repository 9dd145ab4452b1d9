"""The steps that bring a cycle's extracts, and those of its observations, up to date."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from db.connection import engine_for, lock, share_store
from db.cycles import open_cycle
from db.extract_index import Series, read_extracts, write_extracts
from tasks.jobs import Job
from verify_core.config import Config, Verification
from verify_core.errors import FileError
from verify_core.grids import Grid
from verify_core.matching.extraction import EXTRACTION_VERSION, Effort, Extraction
from verify_core.matching.listings import Listing
from verify_core.matching.sources import Stock
from verify_core.windows import Window


@dataclass(frozen=True)
class Plan:
    windows: tuple[Window, ...]
    unusable: tuple[str, ...]
    """The faults of the cycle's files."""
    seen: str
    """Of the cycle's files, before any was read."""


def cycle_look(verification: Verification, listing: Listing, cycle: datetime) -> str:
    """Changes when the forecast's side of a job may have."""
    model = verification.model
    return listing.look(listing.of_cycle(cycle), EXTRACTION_VERSION, model.max_lead_hours, model.members)


def plan(job: Job) -> Plan:
    config, verification = job.load()
    with engine_for(config).begin() as connection:
        share_store(connection)
        open_cycle(connection, verification, job.cycle)
    source, length = verification.forecast, verification.model.max_lead_hours
    files = source.files(job.cycle)
    seen = cycle_look(verification, Listing(source, files), job.cycle)
    if length and job.effort == "changed":
        return Plan(tuple(verification.windows(job.cycle, length)), (), seen)
    stock = Stock(source, files, window_hours=verification.window_hours, cycle=job.cycle)
    if length:
        windows = verification.windows(job.cycle, length)
    else:
        # The forecast is as long as its files say, or said before they were purged.
        with engine_for(config).connect() as connection:
            known = read_extracts(connection, Series.forecast(verification, job.cycle))
        held = [
            *(record.window for record in stock.records),
            *(w for w, extract in known.items() if extract.name),
        ]
        windows = verification.windows(job.cycle, max((w.lead_hours(job.cycle) for w in held), default=0))
        windows = windows or verification.windows(job.cycle, verification.window_hours + 24)[:1]
    return Plan(tuple(windows), tuple(map(str, stock.unusable)), seen)


def extract_observations(config: Config, verification: Verification, windows: Sequence[Window], effort: Effort) -> None:
    _refresh(config, verification, Series.observed(verification), dict.fromkeys(windows), effort)


def extract_forecast(
    config: Config, verification: Verification, cycle: datetime, windows: Sequence[Window], effort: Effort
) -> None:
    targets = _targets(config, verification, windows)
    _refresh(config, verification, Series.forecast(verification, cycle), targets, effort)


def _refresh(
    config: Config,
    verification: Verification,
    series: Series,
    targets: Mapping[Window, Grid | None],
    effort: Effort,
) -> None:
    source = verification.forecast if series.cycle else verification.observation
    with engine_for(config).begin() as connection:
        share_store(connection)
        # Files are listed under the lock, so that the last run to write is also the last to have looked.
        lock(connection, series)
        known = read_extracts(connection, series, targets)
        extraction = Extraction(Listing(source, source.files(series.cycle)), config.store, series.cycle)
        current = extraction.refresh(targets, known, effort)
        write_extracts(connection, series, {w: e for w, e in current.items() if e != known.get(w)})


def _targets(config: Config, verification: Verification, windows: Sequence[Window]) -> dict[Window, Grid | None]:
    """Each window's verification grid. Before its observation comes, that of the source's other files.

    If the source has never had a file, there is none, and the forecast is kept on its own grid.
    """
    with engine_for(config).connect() as connection:
        observed = read_extracts(connection, Series.observed(verification), windows)
    grids: dict[Window, Grid] = {}
    for window in windows:
        if name := getattr(observed.get(window), "name", None):
            try:
                grids[window] = config.store.get(name).grid
            except FileError:
                continue  # Scoring makes it again, or reports it.
    source = verification.observation
    usual = grids[max(grids)] if grids else source.any_grid(source.files())
    found = {window: grids.get(window, usual) for window in windows}
    return {window: grid and verification.target(grid) for window, grid in found.items()}
