"""What holds for the files of every format."""

import fcntl

from tests.readers.test_grads import MAPS, control, packed
from tests.support.files import LOPSIDED, grib, imd_rain, netcdf, put, utc
from tests.support.reading import values_of
from verify_core.windows import Window

DAY = Window.ending(utc("2025-07-01T03"), 24)


def test_nothing_is_written_beside_or_into_the_inputs(tmp_path):
    put(tmp_path / "data.bin", packed(MAPS))
    paths = [
        put(tmp_path / "f.grib", grib(LOPSIDED, DAY.start, 0, 24)),
        netcdf(tmp_path / "f.nc", LOPSIDED, [DAY.end], hours=24, format="NETCDF4"),
        control(tmp_path, tdef="2 linear 03Z1jul2025 1dy"),
        put(tmp_path / "rain_ind0.25_25_07_01.grd", imd_rain(82)),
        put(tmp_path / "gauges.csv", b"station,lat,lon,date,rain\nA,11,76,2025-07-01,82\n"),
    ]

    def state():
        return {path: path.stat().st_ctime_ns for path in (tmp_path, *tmp_path.rglob("*"))}

    before = state()
    assert [values_of(path, DAY).max() for path in paths] == [82] * 5
    assert state() == before


def test_a_netcdf_file_that_another_program_has_locked_is_read(tmp_path):
    path = netcdf(tmp_path / "f.nc", LOPSIDED, [DAY.end], hours=24, format="NETCDF4")
    with path.open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert values_of(path, DAY).max() == 82
