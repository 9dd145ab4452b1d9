"""Results that are kept though their files have changed are never read without a word."""

from tests.support.cycles import CYCLE, observation_path, write_cycle, write_observation
from tests.support.files import HOUR, LOPSIDED, aged, put
from tests.support.ledgers import RUN, stock

LISTED = "SELECT cycle_hour, lead_day, state FROM outdated_results ORDER BY 1, 2"


def test_a_failed_unit_is_named_only_by_queries_that_pool_it(site):
    stock(site)(*RUN)
    assert (site.query().err, site.sql(LISTED)) == ("", [])
    put(observation_path(site.folder, "2025-07-03"), b"not a file of any format")
    aged(observation_path(site.folder, "2025-07-03"), 24)
    assert site(*RUN).code == 1
    both = site.query()
    assert (both.code, both.value("me", lead_day=2)) == (0, -3)
    assert (
        "warning: 1 unit here has results from earlier files or settings, such as gfs 2025-07-01T00 day 2" in both.err
    )
    assert "20250703.nc" in both.err
    assert (site.query("--lead-day", 1).err, site.sql(LISTED)) == ("", [(0, 2, "failed")])
    assert "1 unit here" in site("scorecard", "gfs", "--to", "2025-07-02", "--baseline-from", "2025-07-03").err
    write_observation(site.folder, "2025-07-03", LOPSIDED + 3)
    site(*RUN)
    assert (site.query().err, site.sql(LISTED)) == ("", [])


def test_a_correction_that_one_cycle_has_met_marks_the_others_until_the_sweep(site):
    write_cycle(stock(site).folder, CYCLE + 6 * HOUR)
    site("sweep")
    write_observation(site.folder, "2025-07-03", LOPSIDED + 8)
    site(*RUN)
    assert [(hour, state) for hour, _, state in site.sql(LISTED)] == [(6, "done")]
    assert "the observation changed, and the next sweep" in site.query().err
    site("sweep")
    assert site.sql(LISTED) == []
