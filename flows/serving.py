"""Serving a configuration's deployments from this machine, until a signal."""

import asyncio
import os
import signal
from collections.abc import Callable

from prefect import get_client
from prefect.runner import Runner

from flows.deployments import deployments, withdraw_outdated
from verify_core.config import Config

_POLL_SECONDS = 3


def serve(config: Config, announce: Callable[[list[str]], None]) -> None:
    """`announce` is given the deployments' names once they are in place."""
    # Prefect puts the current folder first on a run's import path, where a db.py would hide our package.
    folder = config.state / "runs"
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    withdraw_outdated(config)
    asyncio.run(_serve(config, announce))


async def _serve(config: Config, announce: Callable[[list[str]], None]) -> None:
    runner = Runner(config.service.name, query_seconds=_POLL_SECONDS, prefetch_seconds=_POLL_SECONDS)
    made = deployments(config)
    async with get_client() as client:
        for deployment in made:
            identity = await runner.aadd_deployment(deployment)
            if deployment.flow_name == "sweep":
                await client.create_flow_run_from_deployment(identity)
    announce([deployment.full_name for deployment in made])
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    await runner.start()
