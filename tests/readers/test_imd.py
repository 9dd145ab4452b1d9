import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.files import imd_rain, put, utc
from tests.support.reading import field_of, values_of
from verify_core.errors import FileError, ShortFileError
from verify_core.readers.formats import scan
from verify_core.readers.records import Request
from verify_core.windows import Window


def rain_day(date):
    return Window.ending(utc(f"{date}T03"), 24)


@pytest.mark.parametrize(
    ("name", "shape", "corner"),
    [("rain_ind0.25_25_07_02.grd", (129, 135), (6.5, 66.5)), ("02072025.grd", (281, 241), (-30, 50))],
)
def test_daily_files_are_known_by_name(tmp_path, name, shape, corner):
    values = np.zeros(shape)
    values[0, 1], values[2, 0] = 115.6, np.nan
    field = field_of(put(tmp_path / name, imd_rain(values, shape)), rain_day("2025-07-02"))
    np.testing.assert_array_equal(field.values[0, 0], values.astype(np.float32))
    assert (field.grid.lats[0], field.grid.lons[0], field.grid.lons[4]) == (*corner, corner[1] + 1)


def test_a_leap_year_has_366_days_and_365_are_refused(tmp_path):
    days = np.arange(1.0, 367)[:, None, None]
    path = put(tmp_path / "Rainfall_ind2024_rfp25.grd", imd_rain(days))
    assert (values_of(path, rain_day("2024-03-01")) == 61).all()
    assert (values_of(path, Window.ending(utc("2024-12-31T03"), 48)) == 365 + 366).all()
    with pytest.raises(ShortFileError, match=r"expected 25495560 bytes .* 366 days\) but found 25425900"):
        values_of(put(path, imd_rain(days[:365])), rain_day("2024-03-01"))


def test_the_other_byte_order_is_refused(tmp_path):
    values = np.resize([-999, 0, 12.5], (129, 135)).astype(">f4")
    with pytest.raises(FileError, match="little-endian"):
        values_of(put(tmp_path / "rain_ind0.25_25_07_02.grd", values.tobytes()), rain_day("2025-07-02"))


def test_an_unnamed_binary_needs_its_format(tmp_path, cli):
    path = put(tmp_path / "today.bin", imd_rain(2.0))
    assert "imd-rain-0.25" in cli("inspect", path).err
    assert cli("inspect", path, "--file-format", "imd-rain-0.25", "--format", "csv").rows[0]["max"] == "2"


@given(size=st.integers(0, 3 * 69660).filter(lambda size: size != 69660))
def test_any_other_size_is_refused(tmp_path_factory, size):
    path = put(tmp_path_factory.mktemp("size") / "rain_ind0.25_25_07_02.grd", bytes(size))
    with pytest.raises(FileError) as caught:
        scan(path, Request())
    assert isinstance(caught.value, ShortFileError) == (size < 69660)


@pytest.mark.parametrize(
    ("name", "side", "quantity", "start"),
    [
        ("max02052025.grd", 61, "tmax", "2025-05-02T03"),
        ("min02052025.grd", 61, "tmin", "2025-05-01T03"),
        ("max1_02052025.grd", 31, "tmax", "2025-05-02T03"),
        ("MIN1_02052025.GRD", 31, "tmin", "2025-05-01T03"),
    ],
)
def test_temperature_days_hold_the_dates_afternoon_or_dawn(tmp_path, name, side, quantity, start):
    day = np.full((side, side), 99.9, "<f4")
    day[1, 2] = 41.3
    (record,) = scan(put(tmp_path / name, day.tobytes()), Request(frozenset({quantity})))
    assert (record.start, record.window.hours, record.units, record.statistic) == (utc(start), 24, "degC", quantity[1:])
    assert np.argwhere(~np.isnan(record.content.decode().values)).tolist() == [[1, 2]]
    assert (record.content.grid().lats[-1], record.content.grid().lons[-1]) == (37.5, 97.5)
    put(tmp_path / name, day.byteswap().tobytes())
    with pytest.raises(FileError, match="little-endian"):
        record.content.decode()


def test_tmin_is_not_read_as_tmax(tmp_path):
    with pytest.raises(FileError, match=r"its name is that of imd-tmin-1\.0"):
        scan(put(tmp_path / "min1_02052025.grd", bytes(3844)), Request(format="imd-tmax-1.0"))


@given(size=st.integers(0, 367 * 3844) | st.integers(1, 368).map(lambda days: days * 3844))
def test_a_years_temperatures_have_exactly_its_days(tmp_path_factory, size):
    path = put(tmp_path_factory.getbasetemp() / "Maxtemp_MaxT_2024.GRD", bytes(size))
    if size == 366 * 3844:
        assert scan(path, Request())[-1].start == utc("2024-12-31T03")
    else:
        with pytest.raises(FileError):
            scan(path, Request())
