"""A small model and its observations, with rain that can be worked out by hand."""

import numpy as np

from tests.support.files import HOUR, LOPSIDED, grib, netcdf, put, utc

CYCLE = utc("2025-07-01T00")

CONFIG = """
[models.gfs]
preset = "gfs"
max_lead_hours = 51
files = "gfs/{cycle:%Y%m%d%H}/f{step:03d}.grib2"

[observations.gauges]
files = "obs/{valid:%Y%m%d}.nc"

[[verify]]
models = ["gfs"]
variable = "rain"
against = "gauges"
regions = ["domain"]
"""


def step_path(folder, cycle, step):
    return folder / f"gfs/{cycle:%Y%m%d%H}/f{step:03d}.grib2"


def observation_path(folder, day):
    return folder / f"obs/{day.replace('-', '')}.nc"


def write_cycle(folder, cycle=CYCLE, *, hours=51, rain=lambda end: LOPSIDED / 8):
    """Six-hour buckets every three hours. By default each day's total is LOPSIDED."""
    for step in range(3, hours + 1, 3):
        start = (step - 1) // 6 * 6
        bucket = sum(rain(cycle + lead * HOUR) for lead in range(start + 3, step + 1, 3))
        put(step_path(folder, cycle, step), grib(bucket, cycle, start, step))


def write_observation(folder, day, values=LOPSIDED + 1):
    return netcdf(observation_path(folder, day), np.asarray(values, float), [utc(f"{day}T03")], hours=24)


def results(site):
    """Every stored score, to compare one database with another."""
    rows = site.sql(
        "SELECT model, cycle, variable, observation, window_start, window_end, region, threshold, score, value, "
        "cases, pairs FROM daily_scores"
    )
    return sorted(rows, key=repr)
