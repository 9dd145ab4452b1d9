"""The command line as a whole: its help, its shared options, and the ways in which people type it."""

import re
from collections import defaultdict

import pytest
import typer

from tests.support.commands import score
from tests.support.files import LOPSIDED, netcdf, utc
from tests.support.ledgers import RUN, stock
from verify_cli.main import app

SHARED = ("--model", "--month", "--season", "--cycle-hour", "--lead-hours", "--threshold", "--storm", "--format")
SHARED += ("--box", "--weights", "--grid", "--force", "--figures", "--forecast-field", "--observed-units")


@pytest.fixture(scope="module")
def commands():
    return typer.main.get_command(app).commands


def test_help_lists_each_command_once_and_the_demo_first(cli, commands):
    listed = re.findall(r"^  ([a-z][a-z-]+)  +[A-Z]", cli("--help").out, re.MULTILINE)
    assert listed[0] == "demo"
    assert sorted(listed) == sorted(commands)
    assert cli("help", "query").out == cli("query", "--help").out


def test_a_shared_option_is_the_same_in_every_command(commands):
    forms = defaultdict(set)
    for parameter in (parameter for command in commands.values() for parameter in command.params):
        for name in parameter.opts:
            forms[name].add((*parameter.opts, parameter.metavar, parameter.help, parameter.multiple))
    assert {name: len(forms[name]) for name in SHARED} == dict.fromkeys(SHARED, 1)


def test_lists_may_have_commas_or_spaces_or_be_repeated(tmp_path):
    rain = netcdf(tmp_path / "rain.nc", LOPSIDED, [utc("2025-07-02T03")], hours=24)
    ways = [("--thresholds", "2,30"), ("--thresholds", 2, 30), ("--threshold", 2, "--threshold", 30)]
    for way in ways:
        rows = score(rain, rain, "--score", "hits", *way, "--format", "CSV").rows
        assert [int(row["value"]) for row in rows] == [(LOPSIDED >= 2).sum(), (LOPSIDED >= 30).sum()]
    assert "'frequency_bias'" in score(rain, rain, "--score", "bias").err


def test_a_timeless_file_named_for_another_day_draws_a_warning(tmp_path):
    forecast = netcdf(tmp_path / "forecast.nc", LOPSIDED, [utc("2025-07-02T03")], hours=24)
    assert "its name says 20240527" in score(forecast, netcdf(tmp_path / "obs_20240527.nc", LOPSIDED)).err
    assert "its name says" not in score(forecast, netcdf(tmp_path / "obs_20250702.nc", LOPSIDED)).err


def test_numbers_narrow_a_query_and_an_empty_one_says_what_there_is(site):
    assert "nothing of the kind has been scored" in stock(site).query().err
    assert site(*RUN).code == 0
    assert [row["value"] for row in site.query("--score", "me", "--lead-day", "1,2").rows] == ["-1", "-3"]
    assert [row["value"] for row in site.query("--score", "me", "--lead-hours", 51, 75).rows] == ["-3"]
    wrong = site.query("--lead-day", "first")
    assert (wrong.code, "--lead-day takes whole numbers" in wrong.err) == (2, True)
    assert site.query("--month", "2025-08").err.endswith("scored from 2025-07-02 to 2025-07-03.\n")
    assert "regions, thresholds or scores" in site.query("--threshold", 7).err
