"""What `nwpverify demo` does, in order."""

import os
import shlex
import sys
from pathlib import Path

from db.connection import engine_for
from db.queries import Selection, pooled_sums
from verify_cli.demo.archive import CYCLES, MODELS, MONTH, write_archive
from verify_cli.launching import launch
from verify_cli.output import grid, say
from verify_core.config import Config, load_config
from verify_core.periods import Period
from verify_core.scores import scores_named
from verify_core.scores.table import score_table
from verify_core.windows import show_time

_THRESHOLD = 15.6
_SCORES = ("me", "rmse", "correlation", "frequency_bias", "pod", "far", "ets")


def run_demo(folder: Path) -> int:
    # Synthetic results must never reach the database that real ones are in.
    os.environ.pop("NWPVERIFY_DATABASE", None)
    say(f"Writing SYNTHETIC forecasts and observations to {folder} ...")
    path = write_archive(folder)
    config = load_config(path)
    cycles = [show_time(cycle) for cycle in CYCLES]
    for model in MODELS:
        title = f"{model.name}, {len(cycles)} cycles"
        if code := launch(config, title, "flows.cycles:verify_cycles", model=model.name, cycles=cycles):
            return code
    print(f"\nSYNTHETIC DATA. Daily rain over India, {MONTH}, in mm; events are {_THRESHOLD} mm or more.\n")
    print(_month_table(config))
    command = shlex.join([_own_name(), "--config", str(path)])
    print(f"\nTry:\n  {command} query --month {MONTH} --region 'Konkan & Goa' --score ets,rmse")
    print(f"  {command} status\n  {command} psql")
    return 0


def _month_table(config: Config) -> str:
    scores = scores_named(_SCORES)
    with engine_for(config).connect() as connection:
        sums = pooled_sums(connection, Selection(Period.month(MONTH), regions=["India"]), scores)
    lines: dict[tuple[str, int, int], dict[str, float]] = {}
    for row in score_table(sums, scores):
        if row["threshold"] in (None, _THRESHOLD):
            lines.setdefault((row["model"], row["lead_day"], row["cases"]), {})[row["score"]] = row["value"]
    return grid(
        ["model", "lead_day", "cases", *_SCORES],
        [[*key, *map(line.get, _SCORES)] for key, line in lines.items()],
    )


def _own_name() -> str:
    called = Path(sys.argv[0])
    return str(called.relative_to(Path.cwd()) if called.is_relative_to(Path.cwd()) else called)
