"""Time and memory of this process together with those that it has started: the decoders and Prefect."""

import contextlib
import re
from pathlib import Path

import psutil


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
            peaks += re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return max(map(int, peaks)) * 1024 / 1e9
