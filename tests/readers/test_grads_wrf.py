"""Descriptors with a Lambert PDEF, and WRF's output in ARWpost's manner."""

import netCDF4
import numpy as np
import pytest

from tests.readers.support import quantities, records, values
from tests.readers.test_grads import control, packed
from tests.support.files import LOPSIDED, put, utc
from tests.support.reading import values_of
from verify_core.errors import FileError

CYCLE = utc("2025-07-01T00")
ALOFT = {"T": "(K)", "U": "(m s-1)", "tc": "(C)", "height": "(km)"}
SURFACE = ["HGT", "T2", "U10", "V10", "v10m", "RAINC", "RAINNC", "I_RAINC", "I_RAINNC"]


def arwpost(folder, without=(), **attributes):
    """Two times. Each map is LOPSIDED plus its variable's place in SURFACE, and is doubled at the second."""
    surface = [name for name in SURFACE if name not in without]
    maps = [LOPSIDED] * 2 * len(ALOFT) + [LOPSIDED + SURFACE.index(name) for name in surface]
    put(folder / "data.bin", packed([*maps, *(2 * one for one in maps)], ">"))
    lines = [f"{name} 2 0 Field {units}" for name, units in ALOFT.items()] + [f"{name} 1 0 Field" for name in surface]
    comments = [f"@ global String comment {name} =   {value}" for name, value in attributes.items()]
    return control(
        folder,
        options="byteswapped",
        pdef="5 4 lcc 20.0 80.0 3.0 2.0 20.0 20.0 80.0 50000. 50000.",
        xdef="30 linear 78 0.2",
        ydef="20 linear 19 0.2",
        tdef="2 linear 03Z01JUL2025 1440MN",
        vars="\n".join([str(len(lines)), *lines, "ENDVARS", *comments]),
    )


def test_the_models_names_and_winds(tmp_path):
    path = arwpost(tmp_path)
    assert {name: quantity for name, quantity in quantities(path).items() if quantity} == {
        **{"RAINC+RAINNC": "rain", "T2": "t2m", "U10": "u10", "v10m": "v10", "U850": "u850", "U500": "u500"},
        **{"tc850": "t850", "tc500": "t500", "height850": "z850", "height500": "z500"},
    }
    assert {record.name for record in records(path) if record.grid_relative} == {"U850", "U500", "U10", "V10"}
    record = records(path, "t2m")[0]
    np.testing.assert_array_equal(values(record), LOPSIDED + 1)
    assert record.content.grid().lats[:, 2] == pytest.approx(20 + np.arange(-1, 3) * 50 / 111.18, abs=1e-3)
    assert record.content.grid().lons[:, 2] == pytest.approx(80)


def test_rain_adds_its_parts_and_buckets_from_the_start(tmp_path):
    path = arwpost(tmp_path, SIMULATION_START_DATE="2025-07-01_00:00:00", BUCKET_MM="2.00")
    for hours in [(0, 3), (3, 27)]:
        np.testing.assert_allclose(values_of(path, hours, cycle=CYCLE), 6 * LOPSIDED + 5 + 6 + 2 * (7 + 8))
    assert [(record.start, record.running) for record in records(arwpost(tmp_path), "rain")] == [(None, True)] * 2
    with pytest.raises(FileError, match="no attribute BUCKET_MM"):
        values(records(arwpost(tmp_path), "rain")[0])
    with pytest.raises(FileError, match="rain is incomplete"):
        records(arwpost(tmp_path, ["RAINC"], CU_PHYSICS=1), "rain")
    with pytest.raises(FileError, match="I_RAINC, which counts the buckets"):
        records(arwpost(tmp_path, ["I_RAINC"], BUCKET_MM=100), "rain")


@pytest.mark.parametrize("kind", ["lcc", "lccr"])
def test_lccr_says_that_winds_follow_the_grid(tmp_path, kind):
    put(tmp_path / "data.bin", packed([LOPSIDED] * 2))
    path = control(tmp_path, pdef=f"5 4 {kind} 20 80 1 1 20 20 80 9000 9000", vars="1\nu10 0 99 Wind\nendvars")
    assert records(path, "u10")[0].grid_relative == (kind == "lccr")


@pytest.mark.real_data
def test_positions_equal_wrfs_own(data, tmp_path):
    with netCDF4.Dataset(data / "wrf/wrf_tip_d1.nc") as wrf:
        lats, lons = wrf["XLAT"][...].filled(), wrf["XLONG"][...].filled()
        cone = f"{wrf.TRUELAT2} {wrf.TRUELAT1} {wrf.STAND_LON} {wrf.DX} {wrf.DY}"
        pdef = f"200 200 lcc {wrf.CEN_LAT:.3f} {wrf.CEN_LON:.3f} 100.5 100.5 {cone}"
    put(tmp_path / "data.bin", packed([lats] * 2))
    record = records(control(tmp_path, pdef=pdef, vars="1\nRAINNC 0 0 Rain\nendvars"))[0]
    np.testing.assert_allclose(record.content.grid().lats, values(record), atol=1e-3)
    np.testing.assert_allclose(record.content.grid().lons, lons, atol=1e-3)
