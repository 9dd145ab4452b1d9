"""A section's forecasts of genesis as units of the ledger.

Here an absent track means something: a miss, or a false alarm. So a cycle's basis says how many tracks each side had,
and a purged file cannot pass for a storm that never was.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

from verify_core.config.tracks import GenesisSection
from verify_core.cyclones.cases import Case
from verify_core.cyclones.genesis import GenesisRules, genesis_cases
from verify_core.cyclones.storm_forecasts import StormForecast, done_units
from verify_core.cyclones.tracks import NEW_STORM_AFTER, Deck, Track
from verify_core.fingerprints import fingerprint
from verify_core.windows import DAY, HOUR

ANY_STORM = "any"
"""Stands where the other units of a section have their storm."""


def genesis_forecasts(
    forecasts: Deck, bests: Sequence[Track], section: GenesisSection, now: datetime
) -> Iterator[StormForecast]:
    """Each cycle with the steps whose storms have had time to be declared."""
    rules = GenesisRules(**section.model_dump(exclude={"forecast", "basins", "wait_days"}))
    by_cycle: dict[tuple[str, datetime], list[Case]] = defaultdict(list)
    for case in genesis_cases(forecasts, bests, section.basins, rules):
        by_cycle[case.model, case.cycle].append(case)
    digests = defaultdict(set)
    for track in forecasts.tracks:
        digests[track.source, track.cycle].add(track.digest)
    due = now - rules.match_hours * HOUR - section.wait_days * DAY
    for (model, cycle), cases in by_cycle.items():
        # With a margin, so that a revised first or last fix does not take a storm out of the count.
        first, last = cycle - NEW_STORM_AFTER, cycle + section.max_lead_hours * HOUR + NEW_STORM_AFTER
        storms = sum(best.span.start <= last and first <= best.span.end for best in bests)
        own, outcomes = sorted(digests[model, cycle]), [(c.time, c.region, c.details["outcome"]) for c in cases]
        units = done_units(case for case in cases if case.time <= due)
        yield StormForecast(model, cycle, ANY_STORM, units, _counted(len(own), own), _counted(storms, outcomes))


def _counted(tracks: int, content: object) -> str:
    return f"{fingerprint(content)}/{tracks}"


def has_lost_tracks(forecast: StormForecast, earlier_forecast: str, earlier_best: str) -> bool:
    """Whether either side has fewer tracks than in the basis that a unit of genesis was scored from."""
    sides = (forecast.forecast, earlier_forecast), (forecast.best or "", earlier_best)
    return any(_count(now) < _count(then) for now, then in sides)


def _count(basis: str) -> int:
    return int(basis.partition("/")[2] or 0)
