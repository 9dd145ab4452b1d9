"""Genesis, counted by hand."""

import numpy as np
import pytest
import xarray as xr

from tests.cyclones.decks import best, forecast, verify
from tests.support.commands import call

STORM = best({12: (10, 88, 15), 24: (10, 88, 15), 36: (11, 88, 25), 48: (12, 88, 30), 72: (14, 88, 40)})
"""It becomes a depression at 36 h."""


def genesis(folder, decks, *options):
    return verify(folder, decks, STORM, "--max-lead-hours", 48, *options, command="genesis")


def test_the_table_by_lead(tmp_path):
    decks = forecast({48: (12, 89, 20)}, storm="IO, 90")  # 12 h late and near: a hit, on day 2.
    decks += forecast({12: (15, 65, 20)}, storm="IO, 91")  # In the Arabian Sea: a false alarm, on day 1.
    decks += forecast({48: (15, 140, 20)}, storm="WP, 90")  # In another basin.
    decks += forecast({12: (11, 88, 10)}, hour=24, storm="IO, 90")  # Too weak: a miss, on day 1.
    decks += forecast({0: (12, 88, 10), 24: (14, 88, 30)}, hour=48)  # It had formed already: nothing.
    result = genesis(tmp_path, decks)
    assert result.counts(lead_hours=24, region="IO") == [0, 1, 1, 1]
    assert result.counts(lead_hours=48) == [1, 0, 0, 2]
    names = ("pod", "far", "proportion_correct", "frequency_bias", "csi", "hss")
    assert [result.value(name, lead_hours=24) for name in names] == pytest.approx([0, 1, 1 / 3, 1, 0, -0.5])
    assert genesis(tmp_path, decks, "--basin", "BOB").counts(lead_hours=24) == [0, 0, 1, 2]
    assert genesis(tmp_path, decks, "--box", "0,30,120,160").counts(lead_hours=48) == [0, 1, 0, 2]
    for stricter in (("--match-hours", 6), ("--match-km", 100)):
        assert genesis(tmp_path, decks, *stricter).counts(lead_hours=48) == [0, 1, 1, 2]


def test_one_storm_makes_one_hit(tmp_path):
    decks = forecast({36: (11, 88, 20)}, storm="IO, 90") + forecast({36: (11, 89, 20)}, storm="IO, 91")
    assert genesis(tmp_path, decks).counts(lead_hours=48) == [1, 1, 0, 0]


def test_cycles_in_no_file_are_left_out_with_a_warning_or_counted_on_request(tmp_path):
    decks = forecast({36: (11, 88, 20)}) + forecast({0: (14, 88, 40)}, hour=72)
    silent = genesis(tmp_path, decks)
    assert silent.counts(lead_hours=24) == [0, 0, 0, 2]
    assert "2 cycles between 2024-05-20T00 and 2024-05-23T00 are in no file" in silent.err
    assert genesis(tmp_path, decks, "--every-cycle").counts(lead_hours=24) == [0, 0, 1, 3]


def test_a_forecast_in_both_the_invests_deck_and_the_storms_counts_once(tmp_path):
    decks = forecast({36: (11, 88, 20)}, storm="IO, 90") + forecast({36: (11, 88, 20)})
    assert genesis(tmp_path, decks).counts(lead_hours=48) == [1, 0, 0, 0]


def test_zones_of_a_genesis_potential_parameter(tmp_path):
    gpp = np.zeros((2, 21, 41))
    gpp[0, 15, 5] = 30  # Day 1, at 15N 65E: a false alarm.
    gpp[1, 11:13, 27:29] = [[35, 50], [31, 40]]  # Day 2: a hit, with its peak at 11N 88E.
    gpp[1, 11, 30], gpp[1, 5, 15] = 33, 29.9  # An outlier of the same system, and too little.
    axes = {"step": np.array([24, 48], "m8[h]").astype("m8[ns]"), "lat": np.arange(21.0), "lon": np.arange(60.0, 101)}
    field = xr.DataArray(gpp, axes, name="gpp")
    field.assign_coords(forecast_reference_time=np.datetime64("2024-05-20T00", "ns")).to_netcdf(tmp_path / "gpp.nc")
    zones = call("lows", tmp_path / "gpp.nc", "--potential", "gpp=30", "--name", "gfs", "--format", "csv")
    assert [(row["lead_hours"], row["lat"], row["lon"]) for row in zones.rows] == [
        ("24", "15", "65"),
        ("48", "11", "88"),
    ]
    result = genesis(tmp_path, zones.out)
    assert [result.counts(lead_hours=lead) for lead in (24, 48)] == [[0, 1, 0, 0], [1, 0, 0, 0]]
    assert call("lows", tmp_path / "gpp.nc", "--potential", "gpp").code == 2
    assert "gpp.nc" in call("lows", tmp_path / "gpp.nc", "--potential", "gp=30").err
