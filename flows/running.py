"""Running jobs as Prefect tasks, here or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

from prefect import Task
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from sqlalchemy.exc import DBAPIError

from db.connection import engine_for, require_shared_database
from db.cycles import note_fault
from tasks.cycle_tasks import STEPS
from tasks.jobs import Job, Tally
from verify_core.config import Config
from verify_core.errors import ServiceError, VerifyError

AnyJob = TypeVar("AnyJob", bound=Hashable)

progress: ContextVar[Callable[[int, int], None]] = ContextVar("progress", default=lambda _done, _all: None)
"""Told how many jobs are done, and of how many."""


def run_cycles(config: Config, jobs: Sequence[Job]) -> dict[Job, Tally]:
    tallies = run_jobs(config, jobs, STEPS)
    for job, tally in tallies.items():
        if tally.faults and not tally.states:
            # If the database is what failed, the job is still open in the ledger, or not there yet.
            with suppress(DBAPIError, VerifyError), engine_for(config).begin() as connection:
                note_fault(connection, config.verification(job.verification_name), job.cycle, tally.faults[0])
    return tallies


def run_jobs(config: Config, jobs: Sequence[AnyJob], steps: Sequence[Task[Any, Any]]) -> dict[AnyJob, Tally]:
    """Take each job through the steps, the last of which gives a tally.

    A job that cannot finish is a fault in its tally; the others go on.
    """
    tallies: dict[AnyJob, Tally] = {}
    if not jobs:
        return tallies
    running: deque[tuple[AnyJob, list[PrefectFuture[Any]]]] = deque()
    waiting = deque(jobs)
    with _task_runner(config) as runner:
        while waiting or running:
            while waiting and len(running) < config.service.parallel:
                job = waiting.popleft()
                futures = [runner.submit(steps[0], {"job": job})]
                for step in steps[1:]:
                    futures.append(runner.submit(step, {"job": job, "plan": futures[-1]}))
                running.append((job, futures))
            progress.get()(len(tallies), len(jobs))
            job, futures = running.popleft()
            tallies[job] = _outcome(job, futures)
    progress.get()(len(jobs), len(jobs))
    return tallies


@contextmanager
def _task_runner(config: Config) -> Iterator[TaskRunner[Any]]:
    """Made inside the flow, and not with it, since the configuration is one of the flow's parameters."""
    if not config.service.dask:
        with ThreadPoolTaskRunner[Any]() as threads:
            yield threads
        return
    require_shared_database(config, "`dask`")
    from prefect_dask.task_runners import DaskTaskRunner

    cluster: Any = DaskTaskRunner(address=config.service.dask)
    with cluster:
        try:
            cluster.client.scheduler_info()
        except (OSError, ValueError) as error:
            raise ServiceError(f"the Dask scheduler at {config.service.dask} cannot be used: {error}") from None
        yield cluster


def _outcome(job: object, steps: list[PrefectFuture[Any]]) -> Tally:
    for step in steps:
        outcome = step.result(raise_on_failure=False)
        if isinstance(outcome, BaseException):
            cause = str(outcome).partition("\n")[0]
            kind = "" if isinstance(outcome, VerifyError | OSError) else f"{type(outcome).__name__}: "
            return Tally(faults=[f"{job} did not finish: {kind}{cause}"])
    tally: Tally = outcome
    return tally
