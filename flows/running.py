"""Running jobs as Prefect tasks, and ending a flow run with what came of them."""

from collections import deque
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.client.schemas.objects import State
from prefect.futures import PrefectFuture
from prefect.states import Completed, Failed

from tasks.cycle_tasks import extract_forecast, extract_observations, score
from tasks.jobs import Job, Tally
from verify_core.errors import VerifyError

progress: ContextVar[Callable[[int, int], None]] = ContextVar("progress", default=lambda _done, _all: None)
"""Told how many jobs are done, and of how many."""


def run_jobs(jobs: Sequence[Job], *, at_once: int) -> dict[Job, Tally]:
    """A job that cannot finish is a fault in its tally; the others go on."""
    tallies: dict[Job, Tally] = {}
    running: deque[tuple[Job, list[PrefectFuture[Any]]]] = deque()
    waiting = deque(jobs)
    while waiting or running:
        while waiting and len(running) < at_once:
            job = waiting.popleft()
            planned: Any = extract_observations.submit(job)
            extracted: Any = extract_forecast.submit(job, planned)
            running.append((job, [planned, extracted, score.submit(job, extracted)]))
        progress.get()(len(tallies), len(jobs))
        job, steps = running.popleft()
        tallies[job] = _outcome(job, steps)
    progress.get()(len(jobs), len(jobs))
    return tallies


def _outcome(job: Job, steps: list[PrefectFuture[Any]]) -> Tally:
    for step in steps:
        outcome = step.result(raise_on_failure=False)
        if isinstance(outcome, BaseException):
            cause = str(outcome).partition("\n")[0]
            kind = "" if isinstance(outcome, VerifyError | OSError) else f"{type(outcome).__name__}: "
            return Tally(faults=[f"{job} did not finish: {kind}{cause}"])
    tally: Tally = outcome
    return tally


def conclude(tallies: dict[Job, Tally]) -> State[Any]:
    """Leave a summary table in the UI, and fail the run if a unit failed. The state's result is the total."""
    total = Tally()
    rows = []
    for job, tally in tallies.items():
        total.add(tally)
        reason = next(iter([*tally.faults, *(why for _, why in sorted(tally.reasons))]), "")
        rows.append({"job": str(job), "units": str(tally), "reason": reason.replace("|", "/")})
    create_table_artifact(rows[:500] or [{"units": str(total)}], description=f"Units: {total}")
    for fault in [*total.faults, *(why for state, why in total.reasons if state == "failed")]:
        get_run_logger().error(fault)
    return (Failed if total.failed else Completed)(message=str(total), data=total)
