"""Position and intensity errors, skill, samples and intervals, through the command."""

import json
import math

import numpy as np
import pytest
from pyproj import Geod

from tests.cyclones.decks import DEGREE, best, column, forecast, northward, verify
from tests.support.commands import call
from tests.support.files import put, utc
from verify_cli.demo.storm import BEST, FORECASTS, write_storm

SPHERE = Geod(a=6371000, f=0)
HEADINGS = [(north, east) for north in (-1, 0, 1) for east in (-1, 0, 1) if north or east]


def near(value, within=0.01):
    return pytest.approx(value, abs=within)


@pytest.mark.parametrize(("lat", "lon"), [(15, 88), (-15, 70), (12, 180), (-12, -179.9), (0, 0.1), (25, -60)])
def test_signs_for_every_heading(tmp_path, lat, lon):
    for north, east in HEADINGS:
        track = {hour: (lat + north * (hour - 24) / 12, lon + east * (hour - 24) / 12) for hour in range(0, 25, 6)}
        moves = {"AHEAD": (north, east), "BEHIND": (-north, -east), "RIGHT": (-east, north), "LEFT": (east, -north)}
        decks = "".join(forecast({24: (lat + dy / 2, lon + dx / 2)}, name) for name, (dy, dx) in moves.items())
        result = verify(tmp_path, decks, best(track), "--cases")
        heading = SPHERE.inv(lon - east / 2, lat - north / 2, lon, lat)[1] + 180
        for name, (dy, dx) in moves.items():
            (case,) = result.where(model=name, variable="track")
            bearing, _, metres = SPHERE.inv(lon, lat, lon + dx / 2, lat + dy / 2)
            km, turn, bearing = metres / 1000, math.radians(bearing - heading), math.radians(bearing)
            along, cross = float(case["along_track_error"]), float(case["cross_track_error"])
            assert float(case["track_error"]) == near(km, 1e-6)
            assert [along, cross] == near([km * math.cos(turn), km * math.sin(turn)], 0.4)
            assert [float(case["dx_error"]), float(case["dy_error"])] == near(
                [km * math.sin(bearing), km * math.cos(bearing)], 0.2
            )
            assert {"AHEAD": along, "BEHIND": -along, "RIGHT": cross, "LEFT": -cross}[name] > 0.95 * km


def test_a_stalled_storm_keeps_its_last_heading_and_one_that_never_moves_has_none(tmp_path):
    stalled = best({0: (10, 88), 6: (10, 87), 12: (10, 87), 18: (10, 87), 24: (10, 87)})
    result = verify(tmp_path, forecast({0: (11, 88), 24: (11, 87)}), stalled)
    assert column(result, "value", score="cross_track_error") == near([DEGREE, DEGREE])
    assert column(result, "value", score="along_track_error") == [0, 0]
    still = verify(tmp_path, forecast({12: (11, 87)}), best(dict.fromkeys((0, 6, 12), (10, 87))))
    assert still.value("track_error") == near(DEGREE)
    assert still.where(score="along_track_error") == []


def test_a_gap_is_no_case_unless_allowed_and_a_forecast_may_outlive_its_storm(tmp_path):
    holed = best({hour: fix for hour, fix in northward(36).items() if hour not in (18, 24)})
    decks = forecast({lead: (11 + lead / 12, 88) for lead in range(0, 121, 12)})
    assert column(verify(tmp_path, decks, holed), "lead_hours", score="track_error") == [0, 12, 36]
    bridged = verify(tmp_path, decks, holed, "--max-gap-hours", 18)
    assert column(bridged, "value", score="along_track_error") == near([DEGREE] * 4)


def test_intensity_errors_leave_out_zeros_and_count_each_fix_once(tmp_path):
    decks = forecast({12: (11, 88, 60, 980)}) * 3 + forecast({12: (11.5, 88, 30, 0)}, hour=6)
    decks += forecast({12: (12, 88, 0, 0)}, hour=12) + forecast({12: (0, 0, 55, 0)}, hour=18)
    result = verify(tmp_path, decks, best(northward()))
    assert [result.value(f"wind_{name}") for name in ("error", "mae", "rmse")] == near([-5 / 3, 35 / 3, 175**0.5])
    assert [result.value("pressure_error"), result.value("track_error")] == [-10, 0]
    counts = {name: column(result, "pairs", score=name) for name in ("track_error", "wind_error", "pressure_error")}
    assert counts == {"track_error": [3], "wind_error": [3], "pressure_error": [1]}


def test_skill_is_against_cliper_if_there_is_one_and_else_against_persistence(tmp_path):
    slowing = best({0: (10, 88), 6: (10.5, 88), 12: (11, 88), 24: (11.5, 88), 36: (12, 88)})
    # From 12 h, persistence reaches 13N, one degree too far. The forecast from 0 h has no past to persist.
    decks = forecast({24: (12.2, 88)}, hour=12) + forecast({24: (14, 88)})
    alone = verify(tmp_path, decks, slowing)
    assert [alone.value("track_skill_persistence"), *column(alone, "pairs", score="track_skill_persistence")] == near(
        [80, 1]
    )
    assert alone.where(score="track_skill_cliper") == []
    for name, options in (("CLP5", ()), ("OWN", ("--cliper", "own"))):
        both = verify(tmp_path, decks + forecast({24: (11.9, 88)}, name, 12), slowing, "--model", "gfs", *options)
        assert both.value("track_skill_cliper") == near(-100)
        assert both.where(score="track_skill_persistence") == []


def test_the_homogeneous_sample_keeps_the_longer_models_later_leads(tmp_path):
    decks = forecast({12: (12, 88), 24: (13, 88)}) + forecast({12: (15, 88), 24: (16, 88)}, hour=12)
    decks += forecast({12: (13, 88)}, "WRF") + forecast({-12: (9, 88), 0: (10, 88)}, "CARQ")
    everything, equal = (verify(tmp_path, decks, best(northward()), *more) for more in ((), ("--homogeneous",)))
    assert column(everything, "value", score="track_error") == near([2 * DEGREE] * 3)
    assert column(equal, "value", score="track_error") == near([DEGREE, 2 * DEGREE, 2 * DEGREE])
    assert column(equal, "cases", score="track_error") == [1, 2, 1]


def test_rapid_intensification_from_winds_and_from_probabilities(tmp_path):
    winds = {0: 40, 12: 50, 24: 70, 36: 85, 48: 90, 60: 90}  # Rises in 24 h: 30, 35, 20, 5.
    storm = best({hour: (10 + hour / 12, 88, wind) for hour, wind in winds.items()})
    decks = forecast({hour: (10, 88, wind) for hour, wind in zip(winds, (40, 45, 75, 60, 105, 60), strict=True)})
    for end, percent, knots in ((24, 80, 30), (48, 40, 30), (24, 99, 25)):
        decks += f"IO, 01, 2024052000, RI, RIOC, {end}, 100N, 880E, {percent}, {knots}, 70, ABC, {end - 24}, {end},\n"
    result = verify(tmp_path, decks, storm, "--cases")
    outcomes = [row["outcome"] for row in result.where(variable="rapid_intensification", model="GFS")]
    assert outcomes == ["hit", "miss", "false alarm", "correct negative"]
    scores = verify(tmp_path, decks, storm)
    assert scores.counts(model="GFS", lead_hours=24, threshold=30) == [1, 0, 0, 0]
    assert column(scores, "value", score="ri_brier", model="RIOC") == near([0.04, 0.16], 1e-9)


@pytest.fixture
def seasons():
    """Six storms in two years and two basins. Storm n is forecast n degrees too far north, from two cycles."""
    decks = bests = ""
    for n in range(1, 7):
        basin, lon = ("IO", 88 if n % 2 else 65) if n < 6 else ("WP", 140)
        storm = {
            "storm": f"{basin}, {n:02}",
            "start": utc(f"{2023 + (n > 2)}-0{n}-01"),
            "name": f"NAME{'ABCDEF'[n - 1]}",
        }
        bests += best(northward(lon=lon), **storm)
        decks += forecast({24: (12 + n, lon)}, **storm) + forecast({24: (13 + n, lon)}, hour=12, **storm)
    return decks, bests


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", {"domain": 3.5}),
        ("--storm namea,IO042024", {"IO": 2.5}),
        ("--basin ARB", {"IO": 3}),
        ("--basin NI --year 2024", {"IO": 4}),
        ("--by basin", {"IO": 3, "WP": 6}),
        ("--by basin,year", {"IO 2023": 1.5, "IO 2024": 4, "WP 2024": 6}),
        ("--by storm --year 2023", {"IO012023 NAMEA": 1, "IO022023 NAMEB": 2}),
    ],
)
def test_selections_and_groups(tmp_path, seasons, options, expected):
    rows = verify(tmp_path, *seasons, *options.split()).where(score="track_error")
    assert {row["region"]: float(row["value"]) / DEGREE for row in rows} == pytest.approx(expected)


def test_intervals_count_storms_and_not_forecasts(tmp_path, seasons):
    (row,) = verify(tmp_path, *seasons).where(score="track_error")
    # Student's interval for the six storms is ± 1.96 degrees; for twelve independent forecasts it would be ± 1.13.
    assert [float(row["lower"]) / DEGREE, float(row["upper"]) / DEGREE] == near([3.5 - 1.96, 3.5 + 1.96], 0.3)
    assert verify(tmp_path, *seasons, "--year", 2023).where(score="track_error")[0]["lower"] == ""


def test_only_strong_storms_on_request(tmp_path):
    storm = best({0: (10, 88, 25), 12: (11, 88, 35), 24: (12, 88, 40), 36: (13, 88, 30)})
    decks = "".join(forecast({12: (12, 88)}, hour=hour) for hour in (0, 12, 24))
    result = verify(tmp_path, decks, storm, "--min-wind", 34, "--cases")
    assert [row["cycle"] for row in result.rows] == ["2024-05-20T12"]


def test_storms_are_matched_by_number_then_name_then_position(tmp_path):
    bests = best(northward(), name="ASHA") + best(northward(lon=90), storm="IO, 02", name="BINA")
    decks = forecast({0: (10, 90)}, "NUMBER") + forecast({0: (10, 88)}, "NAME", storm="IO, 07", name="Bina")
    decks += forecast({0: (10, 89.5)}, "PLACE", storm="IO, 91") + forecast({0: (10, 70)}, "NONE", storm="IO, 92")
    decks += forecast({0: (10, 88.1)}, "NUMBER", storm="IO, 90")
    result = verify(tmp_path, decks, bests, "--cases")
    assert [(row["model"], row["name"]) for row in result.rows] == [
        ("NAME", "BINA"),
        ("NUMBER", "ASHA"),
        ("PLACE", "BINA"),
    ]
    assert "1 forecasts have no best track" in result.err


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ("--model gfz", 2, "did you mean 'GFS'"),
        ("--storm nobody", 2, "no storm 'nobody'"),
        ("--basin XX", 2, "unknown basin"),
        ("--by storms", 2, "did you mean 'storm'"),
        ("--year 1999", 1, "is of a chosen storm"),
        ("--lead-step 7", 1, "--lead-step"),
    ],
)
def test_a_call_that_can_verify_nothing_says_why(tmp_path, options, code, words):
    result = verify(tmp_path, forecast({12: (11, 88)}), best(northward()), *options.split())
    assert (result.code, result.out) == (code, "")
    assert words in result.err


def test_the_demo_storm_for_people_and_as_json(tmp_path):
    assert "[[tracks]]" in write_storm(tmp_path)
    files = "tracks", "--forecast", tmp_path / FORECASTS, "--best", tmp_path / BEST
    shown = call(*files).out
    assert "against persistence" in shown
    assert "E is early and D delayed" in shown
    rows = json.loads(call(*files, "--format", "json", "--by", "storm").out)
    assert {row["region"] for row in rows} == {"IO012025 SYNTHETIC"}
    slow = {row["score"]: row["value"] for row in rows if (row["model"], row["lead_hours"]) == ("SYNB", 72)}
    assert slow["along_track_error"] < 0 < slow["landfall_time_error"]


def test_figures(tmp_path, seasons):
    from matplotlib.image import imread

    decks, bests = (
        "".join(deck.splitlines(keepends=True)[:count]) for deck, count in zip(seasons, (6, 27), strict=True)
    )
    assert verify(tmp_path, decks, bests, "--storm", "nameb,namec", "--figures", tmp_path / "out").code == 0
    paths = sorted((tmp_path / "out").iterdir())
    assert [path.stem for path in paths] == ["errors-IO", "tracks-IO022023-NAMEB", "tracks-IO032024-NAMEC", "trend-GFS"]
    assert all(np.std(imread(path)) > 0.02 for path in paths)


@pytest.mark.real_data
def test_every_case_agrees_with_met(met_cases):
    """MET's earth is flat and 0.07 % smaller, and at a forecast's start it takes the heading from the next 6 h."""
    folder = met_cases / "tc"
    expected = json.loads((folder / "expected.json").read_text())["runs"]["pairs"]["results"]["TCMPR"]
    files = "tracks", "--forecast", folder / "adeck.dat", "--best", folder / "bdeck.dat", "--format", "csv"
    rows = call(*files, "--cases", "--lead-step", 6).where(variable="track")
    ours = {(row["model"], utc(row["cycle"]).strftime("%Y%m%d_%H%M%S"), int(row["lead_hours"])): row for row in rows}
    theirs = {(line["AMODEL"], line["INIT"], line["LEAD_HOURS"]): line for line in expected}
    assert ours.keys() == theirs.keys()
    names = {"TK_ERR": "track_error", "X_ERR": "dx_error", "Y_ERR": "dy_error"}
    for key, line in theirs.items():
        for their, name in (
            names | ({"ALTK_ERR": "along_track_error", "CRTK_ERR": "cross_track_error"} if key[2] else {})
        ).items():
            assert float(ours[key][name]) == pytest.approx(1.852 * line[their], rel=1e-3, abs=0.02), (key, name)
        for their, name in (("MAX_WIND_ERR", "wind_error"), ("MSLP_ERR", "pressure_error")):
            assert (float(ours[key][name]) if ours[key][name] else None) == line[their]
    mean = np.mean([line["TK_ERR"] for key, line in theirs.items() if key[::2] == ("OFCL", 72)])
    assert call(*files).value("track_error", model="OFCL", lead_hours=72) == pytest.approx(1.852 * mean, rel=1e-3)


@pytest.mark.real_data
def test_the_whole_florence_deck(data):
    a, b = data / "cyclones/florence2018_all.dat", data / "cyclones/BAL062018.dat"
    result = call("tracks", "--forecast", a, "--best", b, "--format", "csv", "--cases")
    assert {row["model"] for row in result.rows} == {"OFCL", "HWRF", "HMON"}
    (case,) = result.where(variable="track", model="OFCL", cycle="2018-09-11T00", lead_hours=72)
    assert (case["track_error"], case["wind_error"]) == ("0", "30")
    # NHC's landfall is at 34.2N 77.8W at 11:15 UTC.
    (crossing,) = {
        (r["observed_time"], r["observed_lat"], r["observed_lon"]) for r in result.where(variable="landfall")
    }
    assert abs(utc(crossing[0]) - utc("2018-09-14T11:15")).total_seconds() < 3600
    assert [float(crossing[1]), float(crossing[2])] == near([34.2, -77.8], 0.1)


def test_swapped_sides_are_named(tmp_path):
    result = verify(tmp_path, best(northward()), forecast({12: (11, 88)}))
    assert result.code == 1
    assert "a.dat: it holds no forecast" in result.err


def test_a_storm_in_two_best_tracks_is_refused_unless_one_is_its_invest(tmp_path):
    decks = forecast({12: (12, 88)}) + forecast({12: (12, 88)}, storm="IO, 90")
    other = put(tmp_path / "other.dat", best(northward(24), storm="IO, 90").encode())
    assert column(verify(tmp_path, decks, best(northward()), "--best", other), "pairs", score="track_error") == [1]
    put(other, best(northward(lon=88.2)).encode())
    assert "give one best track" in verify(tmp_path, decks, best(northward()), "--best", other).err
