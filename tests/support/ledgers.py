"""A site with files to verify, and what a test wants to know of its ledger."""

import json

from tests.support.cycles import CONFIG, write_cycle, write_observation
from tests.support.files import LOPSIDED

RUN = ("run", "gfs", "--cycle", "2025-07-01T00")
DAILY = CONFIG.replace("= 51", "= 51\ncycles = [0]")


def stock(site, text=CONFIG):
    """One cycle, whose days 1 and 2 have mean errors of -1 and -3."""
    site.configure(text)
    write_cycle(site.folder)
    write_observation(site.folder, "2025-07-02")
    write_observation(site.folder, "2025-07-03", LOPSIDED + 3)
    return site


def errors(site):
    """The mean error of each unit with results."""
    rows = site.sql("SELECT value FROM daily_scores WHERE score = 'me' ORDER BY model, cycle, window_end")
    return [value for (value,) in rows]


def cycle_states(site, *options):
    return {row["cycle"]: row for row in json.loads(site("status", "--format", "json", *options).out)}


def extract_files(site):
    return sorted(site.folder.glob("state/extracts/??/*.npz"))
