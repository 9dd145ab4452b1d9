"""Storms in the ledger, on a real database."""

import json
from datetime import UTC, datetime

import pytest

from tasks.storms import TrackJob, score_storms
from tests.cyclones.decks import DEGREE, best, column, forecast, northward
from tests.support.commands import Site, call
from tests.support.files import HOUR, put
from verify_cli.demo.storm import BEST, FORECASTS, write_storm
from verify_core.config.tracks import TracksSection, check_tracks
from verify_core.errors import ConfigError

SECTION = TracksSection(forecast="a*.dat", best="b*.dat", coast="land.json")
DECK = forecast({0: (10, 88), 12: (12, 88), 24: (13, 88), 48: (15, 88)})


@pytest.fixture
def storms(tmp_path, new_database):
    site = Site(tmp_path, new_database())
    site.configure("")
    land = {"type": "Polygon", "coordinates": [[[80, 12.4], [95, 12.4], [95, 30], [80, 30], [80, 12.4]]]}
    put(tmp_path / "land.json", json.dumps(land).encode())
    return site


def run(site, section=SECTION, force=False, **files):
    for name, text in files.items():
        path = site.folder / f"{name}.dat"
        path.unlink() if text is None else put(path, text.encode())
    return score_storms(TrackJob(str(site.config), section, force))


def stored(site, score, name="value"):
    return column(site.query("--score", score), name)


def test_a_revised_best_track_scores_the_storm_again_and_nothing_is_doubled(storms):
    first = run(storms, a=DECK, b=best(northward()))
    assert stored(storms, "track_error") == pytest.approx([0, DEGREE, DEGREE, DEGREE])
    assert stored(storms, "landfall_time_error", "lead_hours") == [36]
    assert [run(storms).scored, run(storms, b=best(northward())).scored] == [0, 0]
    assert run(storms, force=True).scored == first.scored > 4
    run(storms, b=best(northward(24, lat=11)))
    assert stored(storms, "track_error") == pytest.approx([DEGREE, 0, 0])
    assert stored(storms, "landfall_time_error", "lead_hours") == [24]
    assert ("scored again: the best track or CLIPER changed",) in storms.sql("SELECT why FROM unit_history")
    run(storms, b=best(northward()))
    assert stored(storms, "landfall_time_error", "lead_hours") == [36]
    assert stored(storms, "track_error", "pairs") == [1, 1, 1, 1]


def test_a_live_storm_waits_for_its_best_track(storms):
    start = {"start": datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - 24 * HOUR}
    deck = forecast({0: (10, 88), 12: (12, 88), 24: (13, 88)}, storm="IO, 90", **start)
    assert run(storms, a=deck).states == {"waiting": 3}
    assert run(storms, b=best(northward(12), **start)).states == {"done": 2, "waiting": 1}
    run(storms, b=best(northward(24), **start))
    assert set(storms.states()) == {"done"}
    assert stored(storms, "track_error", "pairs") == [1, 1, 1]


def test_a_renumbered_storm_counts_once(storms):
    run(storms, a90=DECK.replace("IO, 01", "IO, 90"), b90=best(northward(), storm="IO, 90"))
    for files in ({"a": DECK, "b": best(northward())}, {"a90": None, "b90": None}):
        run(storms, **files)
        assert stored(storms, "track_error", "pairs") == [1, 1, 1, 1]


def test_results_outlive_damaged_and_purged_files(storms):
    run(storms, a=DECK, b=best(northward()))
    before = storms.query().rows
    damaged = run(storms, b=best(northward()).replace("105N", "1O5N"))
    assert damaged.states == {"failed": 4}
    assert "b.dat: line 2" in damaged.faults[0]
    for files in ({}, {"b": best(northward())}, {"b": None}, {"a": None}):
        assert run(storms, **files).failed == (not files)
        assert storms.query().rows == before
    assert set(storms.states()) == {"done"}


def test_a_sweep_stores_what_the_command_prints(storms):
    storms.configure(write_storm(storms.folder))
    assert storms("sweep").code == 0
    direct = call("tracks", "--forecast", storms.folder / FORECASTS, "--best", storms.folder / BEST, "--format", "csv")

    def table(result):
        labels = ("model", "variable", "region", "lead_hours", "score", "cases", "pairs")
        return {tuple(map(row.get, labels)): float(row["value"]) for row in result.rows if row["value"]}

    assert table(storms.query("--pool-cycles")) == pytest.approx(table(direct))


def test_two_sections_may_not_share_a_name(tmp_path):
    with pytest.raises(ConfigError, match="its own `name`"):
        check_tracks([SECTION, SECTION], tmp_path)
