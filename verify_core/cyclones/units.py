"""A [[tracks]] section as units of the ledger: how each stands, what it is made from, and its sums."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from verify_core.config.tracks import TracksSection, files_of
from verify_core.cyclones.basins import BASINS
from verify_core.cyclones.cases import Case
from verify_core.cyclones.coast import coast_of
from verify_core.cyclones.comparing import INTENSIFICATION, TRACK, Rules, cycle_of, track_times
from verify_core.cyclones.files import TrackReading
from verify_core.cyclones.gathering import gather_bests, gather_forecasts
from verify_core.cyclones.landfall import LANDFALL
from verify_core.cyclones.pairing import Pair
from verify_core.cyclones.study import Choice, Study
from verify_core.cyclones.tracks import NEW_STORM_AFTER, Track
from verify_core.errors import FileError
from verify_core.fingerprints import fingerprint
from verify_core.statistics.sums import Rows, Sums, pooled, stacked
from verify_core.windows import DAY, Window

VARIABLES = (TRACK, INTENSIFICATION, LANDFALL)

_SILENCE = DAY
"""A best track with no fix for so long has ended. Waiting on would raise an alarm at the end of every storm."""

TRACKS_VERSION = 2
"""Raise this when a change gives other sums from the same tracks, so that stored results are made again."""


@dataclass(frozen=True)
class TrackUnit:
    variable: str
    window: Window
    state: Literal["done", "waiting", "failed", "missing"]
    reason: str = ""
    families: Sequence[Rows[Sums]] = ()


@dataclass(frozen=True)
class StormForecast:
    """One model's forecast of one storm from one cycle, with all its units."""

    model: str
    cycle: datetime
    storm: str
    """The best track's identifier; the forecast's own until there is one."""
    units: Sequence[TrackUnit]
    forecast: str
    """A fingerprint of its values, which stays the same when the storm is renumbered."""
    best: str | None = None
    """A fingerprint of the best track and of CLIPER's forecast; None if there is no best track."""


@dataclass(frozen=True)
class Assessment:
    forecasts: Sequence[StormForecast]
    settings: dict[str, Any]
    faults: Sequence[FileError]


def stamp_of(section: TracksSection, folder: Path) -> str:
    """Changes whenever the section or one of its files may have, without opening any."""
    files = files_of([*section.forecast, *section.best, *section.landfalls, *filter(None, [section.coast])], folder)
    return fingerprint(section.model_dump(), [file.stamp for file in files], TRACKS_VERSION)


def storm_names(section: TracksSection, folder: Path) -> list[tuple[str, str]]:
    """Each name and ATCF number in the section's best tracks, with its storm's identifier."""
    paths = [file.path for file in files_of(section.best, folder)]
    bests = gather_bests(paths, TrackReading(agency=section.agency), []).deck.tracks
    return [(name, best.storm) for best in bests for name in (best.name, best.code) if name]


def assess(section: TracksSection, folder: Path, now: datetime) -> Assessment:
    """Every unit that the section's files give. `folder` is where its patterns start."""
    forecast_paths, best_paths, landfall_paths = (
        [file.path for file in files_of(patterns, folder)]
        for patterns in (section.forecast, section.best, section.landfalls)
    )
    forecasts = gather_forecasts(forecast_paths, TrackReading(wind_minutes=section.forecast_wind_minutes))
    bests = gather_bests(best_paths, TrackReading(None, section.agency, section.best_wind_minutes), landfall_paths)
    rules = Rules(section.lead_step, section.max_gap_hours, section.match_km, section.min_wind, section.ri_knots)
    coast = coast_of(folder / section.coast if section.coast else None)
    # With the official landfalls unreadable, results would change for no good reason.
    usable = () if any(fault.path in landfall_paths for fault in bests.faults) else bests.deck.tracks
    study = Study.of(forecasts.deck.tracks, usable, Choice(section.models, cliper=section.cliper), rules, coast)
    found = [_paired(study, pair, now) for pair in study.pairs]
    found += [_unpaired(track, rules, bests.faults, now) for track in study.strays]
    regions = dict.fromkeys(BASINS, "basin")
    settings = {**asdict(rules), "coast": coast.key, "regions": regions, "version": TRACKS_VERSION}
    return Assessment(found, settings, [*forecasts.faults, *bests.faults])


def _paired(study: Study, pair: Pair, now: datetime) -> StormForecast:
    cases = defaultdict(list)
    for case in study.cases(pair):
        cases[case.variable, case.window].append(case)
    units = [TrackUnit(*key, "done", families=_families(found)) for key, found in cases.items()]
    for time in track_times(pair.forecast, study.rules):
        if (TRACK, window := Window(time, time)) in cases:
            continue
        if time <= pair.best.span.end:
            units.append(TrackUnit(TRACK, window, "done", "the best track has no fix to verify it against"))
        elif now < pair.best.span.end + _SILENCE:
            units.append(TrackUnit(TRACK, window, "waiting", f"the best track of {pair.best.title} ends before it"))
        else:
            units.append(TrackUnit(TRACK, window, "done", "the forecast outlives the best track"))
    cliper = study.cliper(pair)
    best = fingerprint(pair.best.digest, pair.best.basin, cliper and cliper.digest)
    forecast = pair.forecast
    return StormForecast(forecast.source, cycle_of(forecast), pair.best.storm, units, forecast.digest, best)


def _families(cases: Sequence[Case]) -> list[Rows[Sums]]:
    def rows() -> Iterator[Rows[Sums]]:
        for case in cases:
            for share in case.shares:
                yield from stacked(share.family, [({"region": case.region, **share.keys, "cases": 1}, share.values)])

    return pooled(rows())


def _unpaired(forecast: Track, rules: Rules, faults: Sequence[FileError], now: datetime) -> StormForecast:
    state: Literal["waiting", "failed", "missing"]
    state = "waiting" if now < forecast.span.end + NEW_STORM_AFTER else "missing"
    reason = f"no best track is of {forecast.title}"
    if faults:
        state, reason = "failed", str(faults[0])
    units = [TrackUnit(TRACK, Window(time, time), state, reason) for time in track_times(forecast, rules)]
    return StormForecast(forecast.source, cycle_of(forecast), forecast.storm, units, forecast.digest)
