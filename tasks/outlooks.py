"""The steps that verify an extended-range or seasonal cycle, and that find such cycles to verify."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from db.connection import engine_for, lock, share_store
from db.extract_index import Series, read_extracts, write_extracts
from db.ledger import Basis, Batch, Change, Results, Unit, forget_unscored, keep_settings, read_units, write_changes
from db.outlook_cycles import failed_cycles, note_cycle, read_cycles
from tasks.jobs import Tally
from verify_core.config import Config, load_config
from verify_core.config.outlook_resolved import Outlook
from verify_core.errors import InputError
from verify_core.grids import Grid
from verify_core.matching.extraction import Effort, Extract, Extraction
from verify_core.matching.extracts import LostExtractError
from verify_core.matching.listings import Listing
from verify_core.matching.pairing import grid_label
from verify_core.matching.sources import Source
from verify_core.outlook.cycles import OutlookUnit, cycle_units
from verify_core.outlook.looks import Look
from verify_core.periods import Period
from verify_core.windows import Window, show_time

_KEPT = "; its earlier results are kept"


@dataclass(frozen=True)
class OutlookJob:
    """One section of the configuration, for one cycle."""

    config_path: str
    outlook_name: str
    cycle: datetime
    effort: Effort = "failed"

    def __str__(self) -> str:
        return f"{show_time(self.cycle)} {self.outlook_name}"


def verify_outlook(job: OutlookJob) -> Tally:
    """If an extract that is needed proves lost, lost ones are made again from their files first."""
    config = load_config(job.config_path)
    outlook = config.outlook(job.outlook_name)
    with engine_for(config).begin() as connection:
        note_cycle(connection, outlook, job.cycle, None)
        settings = keep_settings(connection, outlook.settings)
    try:
        return _Run(config, outlook, job, settings, job.effort).verify()
    except LostExtractError:
        return _Run(config, outlook, job, settings, "lost").verify()


@dataclass
class _Run:
    config: Config
    outlook: Outlook
    job: OutlookJob
    settings: str
    effort: Effort
    settled: bool = True
    """Whether no extract waits for time alone to pass."""

    def verify(self) -> Tally:
        outlook, cycle, tally = self.outlook, self.job.cycle, Tally()
        with engine_for(self.config).begin() as connection:
            # Held from before the files are looked at, so that the last run to write is the last to have looked.
            lock(connection, outlook.name, cycle)
            share_store(connection)
            seen = Look(outlook).at(cycle)
            by_model = defaultdict(list)
            for unit in cycle_units(outlook, cycle, self.config.store, self._refresh):
                by_model[unit.model].append(unit)
            for model, units in by_model.items():
                self._write(connection, Batch(model, cycle, outlook.variable, outlook.section.against), units, tally)
            note_cycle(connection, outlook, cycle, seen if self.settled else None)
        return tally

    def _refresh(
        self, source: Source, cycle: datetime | None, targets: Mapping[Window, Grid | None]
    ) -> Mapping[Window, Extract]:
        """In a transaction of its own, so that what is extracted stays so if the job dies."""
        against = self.outlook.section.against if cycle else ""
        series = Series(source.name, source.variable.name, against, cycle)
        with engine_for(self.config).begin() as connection:
            lock(connection, series)
            known = read_extracts(connection, series, targets)
            extraction = Extraction(Listing(source, source.files(cycle)), self.config.store, cycle)
            current = extraction.refresh(targets, known, self.effort)
            write_extracts(connection, series, {w: e for w, e in current.items() if e != known.get(w)})
        self.settled &= all(extract.seen for extract in current.values())
        return current

    def _write(self, connection: Connection, batch: Batch, units: Sequence[OutlookUnit], tally: Tally) -> None:
        lock(connection, batch)
        known, changes = read_units(connection, batch), []
        for unit in units:
            old = known.get(unit.window)
            change = self._change(unit, old)
            if change.results or not old or (old.state, old.reason) != (change.state, change.reason):
                changes.append(change)
            tally.states[change.state] += 1
            tally.scored += change.results is not None
            if change.reason:
                tally.reasons[change.state, change.reason] += 1
        write_changes(connection, batch, changes)
        forget_unscored(connection, batch, known.keys() - {unit.window for unit in units})

    def _change(self, unit: OutlookUnit, old: Unit | None) -> Change:
        before = old.basis if old else None
        if unit.state != "done":
            return Change(unit.window, unit.state, unit.reason + (_KEPT if before else ""))
        basis = Basis(unit.forecast, unit.observation, self.settings)
        if basis == before and self.job.effort != "all":
            return Change(unit.window, "done", unit.reason, "its inputs are as they were")
        try:
            families = unit.sums()
        except InputError as fault:
            if isinstance(fault, LostExtractError) and self.effort != "lost":
                raise
            return Change(unit.window, "failed", f"{fault}{_KEPT if before else ''}")
        section = self.outlook.section
        results = Results(basis, families, unit.members, section.weights, grid_label(section.grid))
        why = "forced" if basis == before else "its inputs, its climate or the settings changed"
        return Change(
            unit.window, "done", unit.reason, f"scored again: {why}" if before else "scored for the first time", results
        )


def due_outlook_jobs(config: Config) -> list[OutlookJob]:
    """Real-time cycles that are new, and any whose files or settings have changed or that never finished."""
    jobs = []
    for outlook in config.outlooks:
        with engine_for(config).connect() as connection:
            known = read_cycles(connection, outlook)
        look, model = Look(outlook), config.model(outlook.section.models[0])
        due = {cycle for cycle, seen in known.items() if seen != look.at(cycle)}
        due |= {
            cycle
            for cycle in look.cycles() - known.keys()
            if cycle >= (config.service.start or cycle)
            and (not model.cycle_hours or model.cycles_between(cycle, cycle))
        }
        jobs += [OutlookJob(str(config.path), outlook.name, cycle, "changed") for cycle in due]
    return sorted(jobs, key=lambda job: job.cycle, reverse=True)


def failed_outlook_jobs(config: Config, models: Sequence[str], period: Period) -> list[OutlookJob]:
    with engine_for(config).connect() as connection:
        return [
            OutlookJob(str(config.path), outlook.name, cycle)
            for outlook in config.outlooks
            if not models or {outlook.section.name, *outlook.section.models} & set(models)
            for cycle in sorted(failed_cycles(connection, outlook))
            if (period.first or cycle.date()) <= cycle.date() <= (period.last or cycle.date())
        ]
