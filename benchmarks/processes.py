"""Running a flow, and the time and memory of this process together with those that it has started."""

import contextlib
import time
from collections.abc import Callable, Sequence
from datetime import datetime

import psutil

from benchmarks.measuring import peak_gigabytes
from verify_core.config import Config
from verify_core.windows import show_time


def run_flow(config: Config, model: str, cycles: Sequence[datetime], units: int) -> None:
    from flows.cycles import verify_cycles

    tally = verify_cycles(str(config.path), model, list(map(show_time, cycles)), return_state=True).result()
    if tally.scored != units:
        raise RuntimeError(f"{units} units of {model} should have been scored: {tally}")


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and on the processors."""
    started, used = time.perf_counter(), family_seconds()
    work()
    return time.perf_counter() - started, family_seconds() - used


def _family() -> list[psutil.Process]:
    return [psutil.Process(), *psutil.Process().children(recursive=True)]


def family_seconds() -> float:
    """Processor time so far."""
    return sum(sum(process.cpu_times()[:4]) for process in _family())


def family_peak_gigabytes() -> float:
    """The most that any one of them has held."""
    peaks = []
    for process in _family():
        with contextlib.suppress(OSError):
            peaks.append(peak_gigabytes(process.pid))
    return max(peaks)
