"""Whatever happens, and in whatever order, the service ends where one clean run over the final files does."""

import os
import random
import shutil

import pytest

from tests.support.commands import Site
from tests.support.cycles import CYCLE, observation_path, results, step_path, write_cycle, write_observation
from tests.support.files import HOUR, LOPSIDED, aged, put
from tests.support.ledgers import DAILY, errors
from verify_core.windows import show_time

CYCLES = (CYCLE, CYCLE + 24 * HOUR)
DAYS = ("2025-07-02", "2025-07-03", "2025-07-04")
SEEDS = range(int(os.environ.get("NWPVERIFY_TEST_SEEDS", 3)))


class Season:
    """Each cycle and day has a version, which is how many mm are added to its rain."""

    def __init__(self, site, chance):
        self.site, self.chance = site, chance
        self.versions = dict.fromkeys([*CYCLES, *DAYS], 0)
        self.whole = set()
        self.taken = set()
        """Those whose present version a run has seen. Only they may be purged: nothing can make up for the others."""
        self.text = DAILY
        site.configure(self.text)

    def write(self, folder, item):
        if item in CYCLES:
            write_cycle(folder, item, rain=lambda _: (LOPSIDED + self.versions[item]) / 8)
        else:
            write_observation(folder, item, LOPSIDED + self.versions[item])

    def path(self, item):
        if item in CYCLES:
            return step_path(self.site.folder, item, self.chance.choice([6, 27, 42, 51]))
        return observation_path(self.site.folder, item)

    def arrive(self, item):
        self.write(self.site.folder, item)
        self.whole.add(item)

    def correct(self, item):
        self.versions[item] += self.chance.randint(1, 9)
        self.taken.discard(item)
        self.arrive(item)

    def damage(self, item):
        if (path := self.path(item)).exists():
            put(path, path.read_bytes()[:100], age_hours=self.chance.choice([0, 24]))
            self.whole.discard(item)

    def touch(self, item):
        if (path := self.path(item)).exists():
            aged(path)

    def purge(self, item):
        if item in self.taken and (path := self.path(item)).exists():
            shutil.rmtree(path.parent) if item in CYCLES else path.unlink()
            self.whole.discard(item)

    def reconfigure(self, _):
        self.text = DAILY + f"thresholds = [{self.chance.randint(1, 60)}]"
        self.site.configure(self.text)

    def run(self, _):
        cycle = self.chance.choice(CYCLES)
        self.site("run", "gfs", "--cycle", show_time(cycle), *["--force"] * (self.chance.random() < 0.2))
        self.taken |= self.whole & {cycle, *DAYS[CYCLES.index(cycle) :][:2]}

    def sweep(self, _):
        self.site("sweep")
        for place, cycle in enumerate(CYCLES):
            if cycle in self.whole | self.taken:
                self.taken |= self.whole & {cycle, *DAYS[place : place + 2]}


@pytest.mark.parametrize("seed", SEEDS)
def test_any_order_of_events_ends_equal_to_the_clean_run(site, new_database, seed):
    chance = random.Random(seed)
    season = Season(site, chance)
    weights = {"arrive": 4, "correct": 3, "damage": 3, "touch": 1, "purge": 6, "reconfigure": 1, "run": 2, "sweep": 3}
    for event in chance.choices(list(weights), list(weights.values()), k=45):
        item = chance.choice(list(season.versions))
        print(event, item)
        getattr(season, event)(item)
    clean = Site(site.folder / "clean", new_database())
    clean.configure(season.text)
    for item in season.versions:
        season.write(clean.folder, item)
        if item not in season.taken or (item not in season.whole and season.path(item).exists()):
            season.arrive(item)
    assert site("sweep").code == 0
    assert clean("run", "gfs", "--cycle", show_time(CYCLES[0]), "--to", show_time(CYCLES[-1])).code == 0
    assert (site.states(), results(site)) == (["done"] * 4, results(clean))
    added = season.versions
    assert errors(site) == [added[cycle] - added[day] for n, cycle in enumerate(CYCLES) for day in DAYS[n : n + 2]]
    assert site("sweep").out == "sweep: nothing to do\n"
