"""The demo's folder: two models, their observations and the configuration that joins them."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from verify_cli.demo import weather
from verify_cli.demo.files import imd_day, rain_message, write_once
from verify_core.errors import ConfigError
from verify_core.fields import Field
from verify_core.grids import LatLonGrid
from verify_core.matching.regridding import regrid
from verify_core.readers.imd import LAYOUTS
from verify_core.regions.india import INDIA
from verify_core.windows import DAY, HOUR, RAIN_DAY_ENDS

MONTH = "2025-07"
CYCLES = [datetime(2025, 7, 1, tzinfo=UTC) + day * DAY for day in range(21)]

_LEAD_HOURS = 123
_BUCKET_HOURS = 6
_LABEL = "# SYNTHETIC: made by `nwpverify demo`. These are not real forecasts or observations.\n"


@dataclass(frozen=True)
class DemoModel:
    name: str
    grid: LatLonGrid
    memory: float
    wet_bias: float


MODELS = (
    DemoModel("synthetic-fine", LatLonGrid.regular(south=5, west=65, step=0.4, rows=86, columns=93), 3.2, 0.05),
    DemoModel("synthetic-coarse", LatLonGrid.regular(south=5, west=65, step=0.75, rows=47, columns=50), 1.8, 0.2),
)


def write_archive(folder: Path) -> Path:
    """Write the files and return the configuration's path. A configuration of the user's is never replaced."""
    path = folder / "verify.toml"
    if path.exists() and not path.read_bytes().startswith(_LABEL.encode()):
        raise ConfigError(f"{path} is not the demo's; give the demo a folder of its own")
    write_once(path, _configuration().encode())
    write_once(folder / "SYNTHETIC.txt", _LABEL[2:].encode())
    _write_observations(folder)
    for cycle in CYCLES:
        for seed, model in enumerate(MODELS, 1):
            write_once(folder / model.name / f"{cycle:%Y%m%d%H}.grib2", _forecast(model, seed, cycle))
    return path


def _configuration() -> str:
    models = "".join(
        f"\n[models.{model.name}]\ncycles = [0]\nmax_lead_hours = {_LEAD_HOURS}\n"
        f'files = "{model.name}/{{cycle:%Y%m%d%H}}.grib2"\n'
        for model in MODELS
    )
    names = ", ".join(f'"{model.name}"' for model in MODELS)
    return (
        f'{_LABEL}state = "state"\n{models}\n'
        '[observations.synthetic-gauges]\nfiles = "synthetic-gauges/rain_ind0.25_{valid:%y_%m_%d}.grd"\n\n'
        f'[[verify]]\nmodels = [{names}]\nvariable = "rain"\nagainst = "synthetic-gauges"\n'
    )


def _write_observations(folder: Path) -> None:
    grid = LAYOUTS["imd-rain-0.25"].grid
    land = np.isin(np.arange(grid.size), INDIA.cells(grid)).reshape(grid.shape)
    for day in range(1, len(CYCLES) + _LEAD_HOURS // 24):
        end = CYCLES[0] + day * DAY + RAIN_DAY_ENDS * HOUR
        rain = np.sum([weather.true_rain(end - back * HOUR) for back in range(0, 24, weather.STEP_HOURS)], axis=0)
        observed = regrid(Field.of(weather.GRID, rain), grid).values[0, 0]
        path = folder / "synthetic-gauges" / f"rain_ind0.25_{end:%y_%m_%d}.grd"
        write_once(path, imd_day(np.where(land, observed, np.nan)))


def _forecast(model: DemoModel, seed: int, cycle: datetime) -> bytes:
    messages = []
    bucket = np.zeros(model.grid.shape)
    for lead in range(weather.STEP_HOURS, _LEAD_HOURS + 1, weather.STEP_HOURS):
        rain = weather.forecast_rain(
            cycle, cycle + lead * HOUR, seed=seed, memory=model.memory, wet_bias=model.wet_bias
        )
        bucket += regrid(Field.of(weather.GRID, rain), model.grid).values[0, 0]
        messages.append(rain_message(model.grid, cycle, (lead - 1) // _BUCKET_HOURS * _BUCKET_HOURS, lead, bucket))
        if lead % _BUCKET_HOURS == 0:
            bucket[:] = 0
    return b"".join(messages)
