"""`score` on a small pair as a whole process: a day's rain among 100 other GRIB2 fields, regridded to IMD's grid."""

import resource
import shutil
from datetime import UTC, datetime
from pathlib import Path

from benchmarks.archives import Domain, write_cycle, write_observations
from benchmarks.commands import command_seconds
from benchmarks.measuring import show
from verify_core.windows import DAY

CYCLE = datetime(2025, 7, 1, tzinfo=UTC)
BOX = Domain(
    "box",
    "regular_ll_sfc_grib2",
    {
        "Ni": 81,
        "Nj": 81,
        "iDirectionIncrement": 500_000,
        "jDirectionIncrement": 500_000,
        "latitudeOfFirstGridPoint": 42_000_000,
        "latitudeOfLastGridPoint": 2_000_000,
        "longitudeOfFirstGridPoint": 63_000_000,
        "longitudeOfLastGridPoint": 103_000_000,
    },
    (81, 81),
)


def children_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main(folder: Path) -> None:
    write_cycle(folder / "model/cycle", BOX, CYCLE, [(3, 27)], [None])
    write_observations(folder, [CYCLE + DAY])
    files = ("--forecast", str(folder / "model/cycle/00.f027"), "--observed", str(folder / "obs/*"))
    caches = {"NWPVERIFY_CACHE": str(folder / "cache"), "NUMBA_CACHE_DIR": str(folder / "cache/numba")}
    shutil.rmtree(folder / "cache", ignore_errors=True)

    def run() -> tuple[float, float]:
        before = children_seconds()
        elapsed = command_seconds(folder, "score", "--format", "csv", *files, says=",rmse,", **caches)
        return elapsed, children_seconds() - before

    show("the first time, with nothing compiled or cached", run()[0], "s")
    runs = [run() for _ in range(5)]
    show("later", min(elapsed for elapsed, _ in runs), "s", at_most=2)
    show("  processor time, with the decoder's", min(used for _, used in runs), "s")
    show("peak memory", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9, "GB")
