"""The flow that verifies a model's cycles."""

from typing import Any

from prefect import flow, runtime
from prefect.client.schemas.objects import State

from flows.running import conclude, run_jobs
from tasks.jobs import Job
from verify_core.config import load_config
from verify_core.windows import parse_time


def _run_name() -> str:
    given = runtime.flow_run.parameters
    cycles = given["cycles"]
    return f"{given['model']} {cycles[0]}" + (f" to {cycles[-1]}" if len(cycles) > 1 else "")


@flow(name="verify-cycles", flow_run_name=_run_name, persist_result=False)
def verify_cycles(config: str, model: str, cycles: list[str], force: bool = False) -> State[Any]:
    verifications = load_config(config).verifications_of(model)
    jobs = [
        Job(config, verification.name, parse_time(cycle), "all" if force else "failed")
        for cycle in cycles
        for verification in verifications
    ]
    return conclude(run_jobs(jobs, at_once=4))
