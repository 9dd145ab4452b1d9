"""Timing the command as a whole process, as a user meets it."""

import compileall
import os
import subprocess
import sys
import time
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("verify_core", "verify_report", "db", "tasks", "flows", "verify_cli")


def without_servers() -> dict[str, str]:
    """This environment, less what names a database or a Prefect server."""
    return {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_") and k != "NWPVERIFY_DATABASE"}


def command_seconds(folder: Path, *arguments: str, says: str = "", **environment: str) -> float:
    """Elapsed, for the configuration in the folder. The command must succeed, and print `says`."""
    _compile()
    command = [str(Path(sys.executable).parent / "nwpverify"), "--config", str(folder / "verify.toml"), *arguments]
    start = time.perf_counter()
    done = subprocess.run(command, env=without_servers() | environment, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    assert done.returncode == 0 and says in done.stdout, done.stdout + done.stderr
    return seconds


@cache
def _compile() -> None:
    """An installed copy has its bytecode, and a checkout may not."""
    for package in _PACKAGES:
        compileall.compile_dir(Path(find_spec(package).origin).parent, quiet=1)
