"""Time and memory of the flow at ten times the usual cycles, regions, stations and members.

The forecasts cover India at 0.25°, so that decoding does not hide how the rest grows.
"""

import multiprocessing
import os
import shutil
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from benchmarks.archives import BUCKETS, OBSERVATIONS, QUARTER_DEGREE, write_cycle, write_observations
from benchmarks.measuring import show
from benchmarks.processes import family_peak_gigabytes, run_flow, timed
from db.connection import engine_for
from flows.server import use_prefect
from verify_core.config import load_config
from verify_core.windows import DAY

FIRST = datetime(2025, 7, 1, tzinfo=UTC)
DAYS = [FIRST + days * DAY for days in range(54)]


@dataclass(frozen=True)
class Job:
    cycles: int = 4
    regions: int = 42
    stations: int = 0
    """With none, the observations are IMD's grid."""
    members: int = 0
    days: int = 10

    @property
    def name(self) -> str:
        return "job-" + "-".join(map(str, vars(self).values()))


USUAL = {
    "cycles": Job(),
    "regions": Job(),
    "stations": Job(stations=3000),
    "members": Job(cycles=1, members=21, days=2),
}


def write_gauges(folder: Path, count: int) -> None:
    random = np.random.default_rng(count)
    lats, lons = random.uniform(10, 30, count), random.uniform(73, 87, count)
    folder.mkdir(exist_ok=True)
    for day in DAYS[:17]:
        rows = zip(lats, lons, random.gamma(0.4, 20, count), strict=True)
        lines = (
            f"G{n},{lat:.3f},{lon:.3f},{day:%Y-%m-%d}T03:00,{rain:.1f}\n" for n, (lat, lon, rain) in enumerate(rows)
        )
        (folder / f"{day:%Y%m%d}.csv").write_text("station,lat,lon,time,rain_mm\n" + "".join(lines))


def prepare(folder: Path, job: Job) -> Path:
    """All jobs share one state folder, and so its servers, under names of their own."""
    length, archive = 24 * job.days + 3, f"members-{job.members}"
    periods = [period for period in BUCKETS if period[1] <= length]
    for cycle in DAYS[: job.cycles + 1]:
        write_cycle(folder / f"{archive}/{cycle:%Y%m%d}", QUARTER_DEGREE, cycle, periods, range(job.members) or [None])
    files = f"{archive}/{{cycle:%Y%m%d}}/{'{member}' if job.members else '00'}.f{{step:03d}}"
    text = f'settle_minutes = 0\n[models.{job.name}]\ncycles = [0]\nmax_lead_hours = {length}\nfiles = "{files}"\n'
    if job.stations:
        write_gauges(folder / f"gauges-{job.stations}", job.stations)
        text += f'[observations.{job.name}]\nfiles = "gauges-{job.stations}/{{valid:%Y%m%d}}.csv"\n'
    else:
        text += OBSERVATIONS.replace("observations.imd", f"observations.{job.name}")
    corners = np.random.default_rng(0).uniform((10, 73), (28, 85), (job.regions, 2))
    for number, (south, west) in enumerate(corners):
        text += f"[regions.box{number}]\nbox = [{south}, {south + 3}, {west}, {west + 3}]\n"
    text += f'[[verify]]\nmodels = ["{job.name}"]\nvariable = "rain"\nagainst = "{job.name}"\n'
    path = folder / f"{job.name}.toml"
    path.write_text(text + f"regions = {[f'box{number}' for number in range(job.regions)]}\n")
    return path


def run(path: Path, job: Job) -> tuple[float, float]:
    """Seconds and gigabytes, after a cycle to start up on."""
    os.sync()  # Or it would be timed while its files go to disk.
    config = load_config(path)
    use_prefect(config.state)
    run_flow(config, job.name, DAYS[:1], job.days)
    seconds, _ = timed(lambda: run_flow(config, job.name, DAYS[1 : job.cycles + 1], job.cycles * job.days))
    return seconds, family_peak_gigabytes()


def main(folder: Path) -> None:
    shutil.rmtree(folder / "state", ignore_errors=True)
    write_observations(folder, DAYS)
    config = load_config(prepare(folder, Job()))
    engine_for(config)
    use_prefect(config.state)
    measured: dict[Job, tuple[float, float]] = {}
    for what, usual in USUAL.items():
        larger = replace(usual, **{what: 10 * getattr(usual, what)})
        for job in (usual, larger):
            if job not in measured:
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                    measured[job] = fresh.submit(run, prepare(folder, job), job).result()
        (seconds, memory), (more_seconds, more_memory) = measured[usual], measured[larger]
        sizes = f"{getattr(usual, what)} to {getattr(larger, what)} {what}"
        show(f"{sizes}: {seconds:.1f} to {more_seconds:.1f} s", more_seconds / seconds, "×", at_most=10)
        show(f"  peak memory, from {memory:.2f} GB", more_memory, "GB", at_most=1.5)
