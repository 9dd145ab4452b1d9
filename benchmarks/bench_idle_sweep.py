"""Time a sweep with nothing to do, over three years of GFS, GEFS and WRF.

The ledger is written directly and the files are empty: such a sweep opens none.

    python benchmarks/idle_sweep.py NEW_FOLDER [DAYS_OF_FORECAST_FILES]
"""

import sys
import time
from datetime import UTC, datetime
from pathlib import Path

import psutil
from sqlalchemy import Connection, text

from db.connection import embedded_server, engine_for
from db.cycles import close_cycle, open_cycle
from db.extract_index import Series, write_extracts
from db.ledger import keep_settings
from db.status import cycle_statuses
from tasks.extracting import cycle_look, extract_observations
from tasks.retaining import remove_old_extracts
from tasks.surveying import due_jobs, revisions
from verify_core.config import Config, Verification, load_config
from verify_core.fingerprints import fingerprint
from verify_core.matching.extraction import Extract
from verify_core.matching.listings import Listing
from verify_core.windows import DAY

FIRST, LAST = datetime(2023, 1, 1, tzinfo=UTC), datetime(2025, 12, 31, 18, tzinfo=UTC)
MODEL = '[models.{0}]\npreset = "{0}"\nfiles = "{0}/{{cycle:%Y%m%d%H}}/{{member}}.f{{step:03d}}"\n'
REST = """
[service]
keep_extracts_days = 800
[observations.imd]
files = "obs/{valid:%Y%m%d}"
[[verify]]
models = ["gfs", "gefs", "wrf"]
variable = "rain"
against = "imd"
"""
UNITS = """
INSERT INTO units (model, cycle, variable, observation, window_start, window_end, subject, valid_date, cycle_hour,
    lead_day, lead_hours, window_hours, state, reason, changed_at, forecast_extract, judged)
SELECT f.source, f.cycle, 'rain', 'imd', window_start, window_end, '', window_end, 0,
    0, 0, 24, 'done', '', now(), f.name, o.verdict || :settings
FROM extracts f JOIN extracts o USING (window_start, window_end) WHERE f.source = :model AND o.cycle IS NULL
"""


def touch(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()


def fill(connection: Connection, config: Config, verification: Verification, days: int) -> None:
    model, length = verification.model, verification.model.max_lead_hours or 0
    for cycle in model.cycles_between(LAST - days * DAY + DAY / 24, LAST):
        for member in range(model.members or 1):
            for step in range(3, length + 1, 3):
                touch(config.path.parent / f"{model.name}/{cycle:%Y%m%d%H}/{member}.f{step:03d}")
    listing = Listing(verification.forecast, verification.forecast.files())
    print(f"{model.name}: {len(listing.files)} files")
    for cycle in model.cycles_between(FIRST, LAST):
        names = {window: fingerprint(model.name, cycle, window) for window in verification.windows(cycle, length)}
        for name in names.values():
            touch(config.store.path(name))
        made = {window: Extract("ready", name=name, kept=True) for window, name in names.items()}
        write_extracts(connection, Series.forecast(verification, cycle), made)
        open_cycle(connection, verification, cycle)
        close_cycle(connection, verification, cycle, cycle_look(verification, listing, cycle))
    connection.execute(text(UNITS), {"model": model.name, "settings": keep_settings(connection, verification.settings)})


def processor_seconds(config: Config) -> float:
    """Of this process and the database's."""
    server = psutil.Process(int((embedded_server(config.state).data / "postmaster.pid").read_text().split()[0]))
    used = sum(sum(process.cpu_times()[:4]) for process in (server, *server.children()))
    return float(time.process_time() + used)


def main(folder: Path, days: int) -> None:
    folder.mkdir()
    (folder / "verify.toml").write_text(
        "settle_minutes = 0\n" + "".join(map(MODEL.format, ("gfs", "gefs", "wrf"))) + REST
    )
    config = load_config(folder / "verify.toml")
    windows = config.verifications[0].windows(FIRST, (LAST - FIRST + 12 * DAY).days * 24)
    for window in windows:
        touch(folder / f"obs/{window.end:%Y%m%d}")
    extract_observations(config, config.verifications[0], windows, "changed")
    with engine_for(config).begin() as connection:
        for verification in config.verifications:
            fill(connection, config, verification, days)
        connection.execute(text("ANALYZE"))
        print(f"{connection.scalar(text('SELECT count(*) FROM units'))} units")
    with engine_for(config).connect() as connection:
        steps = {
            "changed observations": lambda: len(revisions(config)),
            "due cycles": lambda: len(due_jobs(config)),
            "extracts removed": lambda: remove_old_extracts(config),
            "cycles in status": lambda: len(cycle_statuses(connection, config)),
        }
        for name, step in steps.items():
            before = processor_seconds(config)
            print(f"{name}: {step()}, in {processor_seconds(config) - before:.1f} s of processor time")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 7)
