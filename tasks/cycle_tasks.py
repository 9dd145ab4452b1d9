"""The Prefect tasks of a cycle. Each can be run twice without harm, so a passing fault is simply retried."""

from typing import Any

import psycopg
from prefect import task
from prefect.cache_policies import NO_CACHE
from sqlalchemy.exc import DBAPIError

from tasks import extracting, scoring
from tasks.extracting import Plan
from tasks.jobs import Job, Tally
from verify_core.errors import ServiceError


def is_passing(error: object) -> bool:
    """Whether a fault is of the database or the file system. Bad data is not: it fails its units instead."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    return isinstance(cause, OSError | ServiceError | psycopg.OperationalError | psycopg.InterfaceError)


def _retry_if_passing(_task: Any, _run: Any, state: Any) -> bool:
    return is_passing(state.result(raise_on_failure=False))


# Prefect's cache is off, since only the ledger knows what is done.
POLICY: dict[str, Any] = {
    "cache_policy": NO_CACHE,
    "persist_result": False,
    "retries": 4,
    "retry_delay_seconds": [1, 4, 15, 60],
    "retry_condition_fn": _retry_if_passing,
}


@task(name="extract-observations", task_run_name="observations for {job}", **POLICY)
def extract_observations(job: Job) -> Plan:
    plan = extracting.plan(job)
    extracting.extract_observations(job, plan.windows)
    return plan


@task(name="extract-forecast", task_run_name="extract {job}", **POLICY)
def extract_forecast(job: Job, plan: Plan) -> Plan:
    extracting.extract_forecast(job, plan.windows)
    return plan


@task(name="score", task_run_name="score {job}", **POLICY)
def score(job: Job, plan: Plan) -> Tally:
    tally = scoring.score_units(job, plan.windows)
    tally.faults += [fault for fault in plan.unusable if not any(fault in why for _, why in tally.reasons)]
    return tally
