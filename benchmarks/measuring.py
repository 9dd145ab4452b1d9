"""What every benchmark shares: clocks, peak memory, and one way to print a figure beside its target."""

import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")


def least_time(
    work: Callable[[], Result], repeats: int, clock: Callable[[], float] = time.process_time
) -> tuple[float, Result]:
    """The least of several runs, so that compiling and caches do not count. Processor time is time per core."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result


def peak_gigabytes(process: int | str = "self") -> float:
    """So far; 0 if it has ended. `getrusage` would start from the peak of the process that started it."""
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    return int(found[1]) * 1024 / 1e9 if found else 0


def show(what: str, value: float, unit: str, *, at_least: float | None = None, at_most: float | None = None) -> None:
    verdict = ""
    if at_least is not None:
        verdict = f"target at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"  {what:68}{figure:>10} {unit:4}{verdict}".rstrip(), flush=True)
