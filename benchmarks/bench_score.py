"""`score` on a small pair as a whole process: a day's rain among 100 other GRIB2 fields, regridded to IMD's grid."""

import os
import resource
import shutil
import subprocess
import sys
import time
from datetime import UTC, datetime
from pathlib import Path

from benchmarks.archives import Domain, write_cycle, write_observations
from benchmarks.measuring import least_time, show
from verify_core.windows import DAY

CYCLE = datetime(2025, 7, 1, tzinfo=UTC)
BOX = Domain(
    "box",
    "regular_ll_sfc_grib2",
    (
        *{"Ni": 81, "Nj": 81, "iDirectionIncrement": 500_000, "jDirectionIncrement": 500_000}.items(),
        *{"latitudeOfFirstGridPoint": 42_000_000, "latitudeOfLastGridPoint": 2_000_000}.items(),
        *{"longitudeOfFirstGridPoint": 63_000_000, "longitudeOfLastGridPoint": 103_000_000}.items(),
    ),
    (81, 81),
)


def children_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main(folder: Path) -> None:
    write_cycle(folder / "model/cycle", BOX, CYCLE, [(3, 27)], [None])
    write_observations(folder, [CYCLE + DAY])
    command = [Path(sys.executable).with_name("nwpverify"), "score", "--format", "csv"]
    command += ["--forecast", folder / "model/cycle/00.f027", "--observed", *folder.glob("obs/*")]
    # An installed package has its bytecode, whatever this says.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment |= {"NWPVERIFY_CACHE": str(folder / "cache"), "NUMBA_CACHE_DIR": str(folder / "cache/numba")}
    shutil.rmtree(folder / "cache", ignore_errors=True)

    def run() -> float:
        before = children_seconds()
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        assert ",rmse," in done.stdout, done.stderr
        return children_seconds() - before

    show("the first time, with nothing compiled or cached", least_time(run, 1, time.perf_counter)[0], "s")
    runs = [least_time(run, 1, time.perf_counter) for _ in range(5)]
    show("later", min(elapsed for elapsed, _ in runs), "s", at_most=2)
    show("  processor time, with the decoder's", min(used for _, used in runs), "s")
    show("peak memory", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9, "GB")
