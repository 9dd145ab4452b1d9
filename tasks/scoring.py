"""The step that scores a cycle's units from their extracts and records how each stands."""

from collections.abc import Sequence

from db.connection import engine_for, lock
from db.extract_index import Series, read_extracts
from db.ledger import Basis, Change, Results, Unit, forget_unscored, keep_settings, read_units, write_changes
from tasks.jobs import Job, Tally
from verify_core.config import Config, Verification
from verify_core.errors import InputError
from verify_core.matching.extraction import Extract
from verify_core.matching.pairing import grid_label
from verify_core.windows import Window

_KEPT = "; its earlier results are kept"


def score_units(job: Job, windows: Sequence[Window]) -> Tally:
    config, verification = job.load()
    batch, tally = job.batch(verification), Tally()
    with engine_for(config).begin() as connection:
        settings = keep_settings(connection, verification.settings)
    with engine_for(config).begin() as connection:
        lock(connection, batch)
        known = read_units(connection, batch)
        forecasts = read_extracts(connection, Series.forecast(verification, job.cycle))
        observations = read_extracts(connection, Series.observed(verification), windows)
        changes = []
        for window in windows:
            old = known.get(window)
            forecast, observed = forecasts.get(window, Extract()), observations.get(window, Extract())
            change = _blocked(window, forecast, observed, old)
            if change is None:
                basis = Basis(str(forecast.name), str(observed.name), settings)
                change = _scored(config, verification, window, basis, old, forced=job.effort == "all")
            if change.results or not old or (old.state, old.reason) != (change.state, change.reason):
                changes.append(change)
            tally.states[change.state] += 1
            tally.scored += change.results is not None
            if change.state != "done":
                tally.reasons[change.state, change.reason] += 1
        write_changes(connection, batch, changes)
        forget_unscored(connection, batch, _unwanted(config, job, verification, set(known) - set(windows)))
    return tally


def _blocked(window: Window, forecast: Extract, observed: Extract, old: Unit | None) -> Change | None:
    """Why the unit cannot be scored now, if it cannot."""
    kept = _KEPT if old and old.basis else ""
    for extract in (forecast, observed):
        if extract.state == "failed":
            return Change(window, "failed", extract.reason + kept)
    if forecast.state != "ready":
        return Change(window, "missing" if forecast.state == "missing" else "waiting", forecast.reason + kept)
    if observed.state != "ready":
        return Change(window, "waiting", observed.reason + kept)
    return None


def _scored(
    config: Config,
    verification: Verification,
    window: Window,
    basis: Basis,
    old: Unit | None,
    *,
    forced: bool,
) -> Change:
    if old and old.basis == basis and not forced:
        return Change(window, "done", old.reason if old.state == "done" else "", "its inputs are as they were")
    try:
        forecast, observed = (
            config.store.get(basis.forecast_extract),
            config.store.get(basis.observation_extract),
        )
        families = verification.sums(forecast, observed)
    except InputError as fault:
        return Change(window, "failed", f"{fault}{_KEPT if old and old.basis else ''}")
    results = Results(
        basis, families, len(forecast.members), verification.scoring.weights, grid_label(verification.grid)
    )
    reason = "" if families else "no point of its regions has both a forecast and an observation"
    return Change(window, "done", reason, _why(old.basis if old else None, basis), results)


def _why(old: Basis | None, new: Basis) -> str:
    if old is None:
        return "scored for the first time"
    parts = {
        "forecast_extract": "the forecast",
        "observation_extract": "the observation",
        "settings": "the settings",
    }
    changed = [words for name, words in parts.items() if getattr(old, name) != getattr(new, name)]
    return f"scored again: {' and '.join(changed)} changed" if changed else "scored again: forced"


def _unwanted(config: Config, job: Job, verification: Verification, others: set[Window]) -> set[Window]:
    """Of the batch's other windows, those that no other section of the configuration asks for."""
    for sibling in config.verifications:
        if others and sibling is not verification and job.batch(sibling) == job.batch(verification):
            longest = max(window.lead_hours(job.cycle) for window in others)
            others = others - set(sibling.windows(job.cycle, longest))
    return others
