"""The first page's statements, from verdicts that are given."""

from datetime import date

import pandas as pd
import pytest

from verify_core.errors import ConfigError
from verify_core.periods import Period
from verify_report.editions import Edition
from verify_report.labels import Labeller
from verify_report.pages import findings
from verify_report.results import Results

VERDICTS = {"+": "better", "-": "worse", "?": "unclear", ".": None}


def contest(**cards):
    """`a_b="+?"` says that a is better than b at day 1, and that day 2 is unclear."""
    shared = {"variable": "rain", "observation": "imd", "window_hours": 24, "weights": "none", "grid": "observation"}
    shared |= {"cycle_hour": 0, "region": "India", "score": "rmse", "lead_hours": 0}
    rows = [
        shared | dict(zip(("model", "baseline"), pair.split("_"), strict=True), lead_day=day, verdict=VERDICTS[mark])
        for pair, marks in cards.items()
        for day, mark in enumerate(marks, 1)
    ]
    label, frame = Labeller({}, "abc"), pd.DataFrame(rows)
    scores = pd.concat([frame, frame.assign(model=frame["baseline"])]).drop_duplicates(["model", "lead_day"])
    results = Results(date(2025, 7, 1), date(2025, 7, 31), "abc", scores=label(scores), cards=label(frame))
    return findings.Contest(results, {"subject": "24 h rain against imd", "cycle": "00 UTC", "region": "India"}, "rmse")


def test_the_best_must_beat_every_other_model_of_that_lead():
    found = contest(a_b="++--.", a_c="+?+", b_c="??+")
    assert list(findings.best(found)) == [
        "By RMSE at day 1, a was significantly better than b and c.",
        "By RMSE at day 2, no model was significantly better than all the others.",
        "By RMSE at day 3, b was significantly better than a and c.",
        "By RMSE at day 4, b was significantly better than a.",
        "By RMSE at day 5, not all the models can be tested: that needs 10 common days and the same points.",
    ]
    assert list(findings.pairwise(found)) == ["By RMSE at day 2, a was significantly better than b."]


@pytest.mark.parametrize(
    ("marks", "words"),
    [
        ("+++", "beat climatology out to day 3, the last lead compared"),
        ("++?--", "beat climatology out to day 2, and did significantly worse at days 4 and 5"),
        ("+++?+", "beat climatology at days 1 to 3 and 5 only"),
        ("??", "did not significantly beat climatology at any lead"),
        ("..", "could not be tested against climatology"),
    ],
)
def test_the_reach_over_a_reference_stops_where_significance_does(marks, words):
    assert list(findings.against_references(contest(a_climatology=marks))) == [f"By RMSE, a {words}."]


def test_editions():
    assert Edition.week("2026-W01") == Edition(date(2025, 12, 29), date(2026, 1, 4))
    assert Edition.around(date(2026, 1, 1), "weekly").name == "2026-W01"
    assert Edition.around(date(2025, 5, 31), "seasonal").name == "pre-monsoon-2025"
    assert Edition.of(Period.month("2025-02")).a_year_earlier() == Period(date(2024, 2, 1), date(2024, 2, 29))
    assert Edition.of(Period.month("2024-02")).a_year_earlier() == Period(date(2023, 2, 1), date(2023, 2, 28))
    assert Edition(date(2024, 1, 1), date(2025, 1, 1)).a_year_earlier() is None
    for wrong in ("2025-W53", "27"):
        with pytest.raises(ConfigError, match="not a week"):
            Edition.week(wrong)
