import numpy as np
import pytest

from tests.readers.support import only, quantities, records, values
from tests.support.files import HOUR, LOPSIDED, grib, message, put, utc
from verify_core.errors import FileError

CYCLE = utc("2025-07-01T00")


def field(category, number, surface=1, level=0, *, template=0, value=LOPSIDED, steps="6", **keys):
    """A GRIB2 field by its codes."""
    codes = {"parameterCategory": category, "parameterNumber": number, "typeOfFirstFixedSurface": surface}
    codes |= {"scaleFactorOfFirstFixedSurface": 0, "scaledValueOfFirstFixedSurface": level}
    grid = {"Ni": 5, "Nj": 4, "latitudeOfFirstGridPointInDegrees": 10, "latitudeOfLastGridPointInDegrees": 13}
    grid |= {"longitudeOfFirstGridPointInDegrees": 75, "longitudeOfLastGridPointInDegrees": 79, "jScansPositively": 1}
    head = {"centre": 7, "dataDate": 20250701, "dataTime": 0, "productDefinitionTemplateNumber": template}
    return message("regular_ll_sfc_grib2", head | grid | codes | keys | {"stepRange": steps}, value)


def file_of(tmp_path, *messages):
    return put(tmp_path / "f.grib", b"".join(messages))


def test_every_level_has_its_own_name_and_10_hpa_is_not_10_m(tmp_path):
    levels = [(0, 0, 103, 2), (0, 0, 103, 80), (0, 0, 1), (0, 0, 100, 85000), (0, 0, 100, 40), (1, 0, 100, 85000)]
    path = file_of(tmp_path, *(field(*codes) for codes in [*levels, (2, 2, 103, 10), (2, 2, 100, 1000)]))
    assert quantities(path) == {
        **{"2t": "t2m", "t_80m": None, "t": None, "t850": "t850", "t0.4": None, "q850": None},
        **{"10u": "u10", "u10hPa": None},
    }
    record = only(path, "u10")
    assert (record.name, record.statistic, record.start, record.end) == ("10u", "instant", *[CYCLE + 6 * HOUR] * 2)


def test_a_quantity_goes_to_the_best_candidate_and_the_others_keep_their_names(tmp_path):
    height, geopotential = field(3, 5, 100, 50000), field(3, 4, 100, 50000)
    prmsl, mslet = field(3, 1, 101), field(3, 192, 101)
    path = file_of(tmp_path, geopotential, mslet, height, prmsl)
    assert quantities(path) == {"z500": None, "mslet": None, "gh500": "z500", "prmsl": "mslp"}
    assert [only(path, name).name for name in ("z500", "mslp", "mslet")] == ["gh500", "prmsl", "mslet"]
    path = file_of(tmp_path, geopotential, mslet)
    assert (only(path, "z500").units, only(path, "mslp").name) == ("m**2 s**-2", "mslet")


def test_an_ensembles_spread_is_never_its_mean(tmp_path):
    mean, spread = (field(3, 5, 100, 50000, template=2, derivedForecast=code) for code in (0, 2))
    assert quantities(file_of(tmp_path, mean, spread)) == {"gh500": "z500", "gh_derived500": None}


@pytest.mark.parametrize(
    "keys",
    [
        *({"template": template} for template in (6, 86, 105, 106, 121)),
        *({"typeOfGeneratingProcess": code} for code in (5, 18, 20)),
        *({"template": 8, "steps": "0-6", "typeOfStatisticalProcessing": code} for code in (4, 6, 10, 13)),
    ],
    ids=str,
)
def test_quantiles_anomalies_and_other_statistics_are_not_the_quantity(tmp_path, keys):
    path = file_of(tmp_path, field(0, 0, 100, 85000, **keys), field(0, 0, 100, 50000))
    assert [record.quantity for record in records(path, "t850", "t500")] == ["t500"]


@pytest.mark.parametrize(("process", "found"), [(0, 0), (1, 1), (2, 0), (4, 1), (6, 0), (11, 1), (255, 1)])
def test_only_a_total_of_rain_is_rain(tmp_path, process, found):
    path = file_of(tmp_path, grib(1, CYCLE, 0, 6, keys={"typeOfStatisticalProcessing": process}))
    assert len(records(path, "rain")) == found


def test_a_mean_rate_with_any_type_of_increment(tmp_path):
    rate = {"parameterNumber": 7, "typeOfStatisticalProcessing": 0, "typeOfTimeIncrement": 1}
    record = only(file_of(tmp_path, grib(1, CYCLE, 6, 12, keys=rate)), "rain")
    assert (record.statistic, record.window.hours) == ("mean", 6)


def test_unknown_parameters_and_particle_sizes_are_reached_by_name(tmp_path):
    def dust(tenths, value):
        sizes = {"typeOfSizeInterval": 0, "scaleFactorOfFirstSize": 7, "scaledValueOfFirstSize": tenths}
        return field(13, 250, template=48, value=value, aerosolType=62000, **sizes)

    path = file_of(tmp_path, dust(25, LOPSIDED), dust(100, 2 * LOPSIDED), field(13, 251))
    assert list(quantities(path)) == ["var0_13_250_62000_2.5um", "var0_13_250_62000_10um", "var0_13_251"]
    np.testing.assert_allclose(values(only(path, "var0_13_250_62000_10um")), 2 * LOPSIDED)


@pytest.mark.parametrize(
    ("number", "keys", "expected"),
    [
        (4, {"template": 8, "typeOfStatisticalProcessing": 2, "steps": "3-6"}, ("tmax", "max", 3)),
        (0, {"template": 8, "typeOfStatisticalProcessing": 3, "steps": "0-6"}, ("tmin", "min", 0)),
        (5, {}, ("tmin", "min", None)),
    ],
)
def test_extremes_have_their_true_period_or_none(tmp_path, number, keys, expected):
    (record,) = records(file_of(tmp_path, field(0, number, 103, 2, **keys)))
    start = record.start and (record.start - CYCLE) / HOUR
    assert (record.quantity, record.statistic, start, record.end) == (*expected, CYCLE + 6 * HOUR)


def test_ecmwfs_six_hour_maximum_in_grib1(tmp_path):
    keys = {"centre": 98, "table2Version": 128, "indicatorOfParameter": 121, "timeRangeIndicator": 0, "P1": 12, "P2": 0}
    content = message("regular_ll_sfc_grib1", keys | {"dataDate": 20250701, "dataTime": 0, "Ni": 5, "Nj": 4}, LOPSIDED)
    record = only(file_of(tmp_path, content), "tmax")
    assert (record.statistic, record.start, record.end) == ("max", CYCLE + 6 * HOUR, CYCLE + 12 * HOUR)


@pytest.mark.parametrize(("flag", "westwards"), [(0, 0), (8, 0), (8, 1)])
def test_winds_follow_the_grid_by_the_flag_and_columns_advance_with_x(tmp_path, flag, westwards):
    keys = {"Nx": 5, "Ny": 4, "latitudeOfFirstGridPointInDegrees": 60, "longitudeOfFirstGridPointInDegrees": 80}
    keys |= {"orientationOfTheGridInDegrees": 80, "LaDInDegrees": 60, "DxInMetres": 50_000, "DyInMetres": 50_000}
    keys |= {"iScansNegatively": westwards, "jScansPositively": 1, "resolutionAndComponentFlags": flag}
    wind, warmth = (message("polar_stereographic_sfc_grib2", keys | {"paramId": n}, LOPSIDED) for n in (165, 167))
    path = file_of(tmp_path, wind, warmth)
    record = only(path, "u10")
    assert (record.grid_relative, only(path, "t2m").grid_relative) == (bool(flag), False)
    grid = record.content.grid()
    assert grid.lons[0, 0] < grid.lons[0, -1]
    assert grid.lats[0, 0] < grid.lats[-1, 0]
    np.testing.assert_allclose(values(record), LOPSIDED[:, ::-1] if westwards else LOPSIDED)


def test_the_flag_means_nothing_on_a_lat_lon_grid(tmp_path):
    assert not only(file_of(tmp_path, field(2, 2, 103, 10, resolutionAndComponentFlags=56)), "u10").grid_relative


def test_a_header_that_claims_a_huge_grid_is_refused(tmp_path):
    content = bytearray(grib(LOPSIDED, CYCLE, 0, 6))
    at = content.index(b"\0\0\0\x48\3\0") + 6
    content[at : at + 4] = (2 * 10**9).to_bytes(4)
    with pytest.raises(FileError, match=r"message 1 .* claims 2,000,000,000 points, and the limit is 100,000,000"):
        records(file_of(tmp_path, content))
