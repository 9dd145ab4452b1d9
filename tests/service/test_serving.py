"""Schedules, events and clusters, with real servers and workers."""

import contextlib
import sys
from datetime import timedelta
from pathlib import Path

import httpx
import psutil
import pytest

from db.embedded import EmbeddedServer
from flows.local_server import LocalPrefect, RecordingPrefect
from flows.schedules import cron_lines, cycle_due_at
from tests.support.commands import COMMAND, Site, spawn
from tests.support.cycles import CONFIG, CYCLE, results, write_cycle, write_observation
from tests.support.files import HOUR, utc
from tests.support.ledgers import RUN, errors, stock
from tests.support.processes import free_port, gate, running, until, without_prefect
from verify_core.config import Model, load_config


@pytest.mark.parametrize(
    ("model", "lines"),
    [
        (Model("gfs", (0, 6, 12, 18), 243, 4.5, None), ["30 4 * * *", "30 10 * * *", "30 16 * * *", "30 22 * * *"]),
        (Model("late", (18,), 72, 6.01, None), ["1 0 * * *"]),
        (Model("erf", (0,), 768, 24, None, (2,)), ["0 0 * * 4"]),
        (Model("weekend", (12,), 768, 13, None, (5, 6)), ["0 1 * * 0,1"]),
        (Model("unscheduled", (), None, 0, None), []),
    ],
)
def test_a_schedule_is_each_cycle_after_its_delay(model, lines):
    assert list(cron_lines(model).values()) == lines


def test_the_cycle_of_a_scheduled_time():
    gfs, erf = Model("gfs", (0, 6, 12, 18), 243, 4.5, None), Model("erf", (0,), 768, 24, None, (2,))
    assert cycle_due_at(gfs, utc("2025-07-01T04:30")) == CYCLE
    assert cycle_due_at(gfs, utc("2025-07-01T04:29")) == CYCLE - 6 * HOUR
    assert cycle_due_at(erf, utc("2025-07-03T00")) == utc("2025-07-02T00")
    assert cycle_due_at(erf, utc("2025-07-02T23")) == utc("2025-07-02T00") - timedelta(7)


def test_serve_starts_its_servers_runs_schedules_and_events_and_stops(tmp_path):
    (tmp_path / "verify.toml").write_text(CONFIG + "[service]\nsweep_minutes = 9000\nprefect_port = 0")
    for name in ("db", "tasks", "flows"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('an unrelated module was imported')")
    here = {"cwd": tmp_path, "env": without_prefect()}
    alone = spawn("notify", "gfs", "2025070100", **here)
    assert (alone.code, "nwpverify serve" in alone.err) == (1, True)
    prefect, postgres = LocalPrefect(tmp_path / "state/prefect"), EmbeddedServer(tmp_path / "state/postgres")
    # As if a back-fill had begun a moment earlier.
    recording = RecordingPrefect(prefect.folder)
    recording.join()
    with running(tmp_path / "log", COMMAND, "serve", **here) as serve:

        def logged(text):
            return until(lambda: text in serve.log.read_text(), serve)

        logged("sweep: nothing to do")
        recording.wait()
        recording.leave()
        site = Site(tmp_path, f"postgresql://postgres@/postgres?host={postgres.address()}")
        write_observation(tmp_path, "2025-07-03")
        for hours in (6, 12):
            write_cycle(tmp_path, CYCLE + hours * HOUR)
        with httpx.Client(base_url=prefect.address(), trust_env=False, timeout=60) as api:
            assert "<html" in api.get(prefect.address().removesuffix("api")).text
            assert "access-control-allow-origin" not in api.get("/health", headers={"origin": "null"}).headers
            assert api.get("/block_types/slug/slack-webhook").is_success
            deployment = api.get("/deployments/name/verify-cycle/nwpverify-gfs").json()
            # The server works out the run from the deployment's own schedule; it is only very late.
            past = {"start_time": "2025-07-01T10:00:00Z", "end_time": "2025-07-01T11:00:00Z"}
            api.post(f"/deployments/{deployment['id']}/schedule", json=past).raise_for_status()
        logged("gfs 2025-07-01T06: 1 scored")
        assert spawn("notify", "gfs", "2025070112", **here).code == 0
        logged("gfs 2025-07-01T12: 1 scored")
        assert errors(site) == [-1, -1]
        write_cycle(tmp_path, CYCLE + 18 * HOUR)
        with gate(site, "INSERT ON units") as held:
            assert spawn("notify", "gfs", "2025070118", **here).code == 0
            until(held, serve)
            runs = psutil.Process(serve.pid).children()
            serve.terminate()
            assert serve.wait(300) == 0
            # An ended process is still listed until the system has collected it.
            assert [run.cmdline() for run in psutil.wait_procs(runs, timeout=20)[1]] == []
    assert "Traceback" not in serve.log.read_text()
    assert (prefect.address(), postgres.address()) == (None, None)


def test_a_named_server_that_is_down_is_not_replaced(site):
    site.configure(CONFIG)
    down = without_prefect() | {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
    for command in (["serve"], ["notify", "gfs", "2025070100"]):
        result = spawn("--config", site.config, *command, env=down)
        assert (result.code, "does not answer" in result.err) == (1, True)


def test_deployments_follow_the_configuration(site):
    from prefect import get_client

    def deployed(text):
        site.configure(text + '[service]\nname = "changing"')
        assert site("deploy", "--pool", "idle").code == 0
        with get_client(sync_client=True) as client:
            found = [entry for entry in client.read_deployments() if entry.name.startswith("changing")]
        return {entry.name: sorted(getattr(s.schedule, "cron", "") for s in entry.schedules) for entry in found}

    assert len(deployed(CONFIG)["changing-gfs"]) == 4
    assert deployed(CONFIG.replace("= 51", "= 51\ndelay_hours = 5"))["changing-gfs"][0] == "0 11 * * *"
    assert deployed(CONFIG.replace("= 51", "= 51\ncycles = []"))["changing-gfs"] == []
    renamed = CONFIG.replace("models.gfs", "models.new").replace('["gfs"]', '["new"]')
    assert set(deployed(renamed)) == {"changing-new", "changing-sweep", "changing-rerun", "changing-reports"}
    site.configure(CONFIG + '[service]\nname = "changing"')
    assert "nothing serves gfs" in site("notify", "gfs", "2025070100").err


def test_two_dask_workers_give_the_rows_of_the_local_runner(site, new_database):
    from distributed import Client

    stock(site)
    for hours in (6, 12, 18):
        write_cycle(site.folder, CYCLE + hours * HOUR)
    assert site(*RUN, "--to", "2025-07-01").code == 0
    dask, port = Path(sys.executable).parent / "dask", free_port()
    address, local = f"tcp://127.0.0.1:{port}", ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
    spread = Site(site.folder, new_database())
    spread.configure(f'state = "other"\n{CONFIG}[service]\ndask = "{address}"')
    with contextlib.ExitStack() as stack:
        stack.enter_context(running(site.folder / "scheduler", dask, "scheduler", "--port", port, *local))
        for name in "ab":
            options = ("--nthreads", 1, "--no-nanny", "--death-timeout", 300, *local)
            stack.enter_context(running(site.folder / name, dask, "worker", address, *options, env=without_prefect()))
        with Client(address, timeout=300, set_as_default=False) as cluster:
            cluster.wait_for_workers(2, timeout=300)
            done = spread(*RUN, "--to", "2025-07-01")
            assert done.out.endswith("5 scored\n"), done.err
            assert all(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert (results(spread), errors(spread)) == (results(site), [-1, -3, -3, -3, -3])


def test_several_machines_need_a_shared_database(tmp_path, cli):
    (tmp_path / "verify.toml").write_text(CONFIG)
    result = cli("--config", tmp_path / "verify.toml", "deploy", "--pool", "any")
    assert (result.code, "NWPVERIFY_DATABASE" in result.err) == (2, True)
    assert not load_config(tmp_path / "verify.toml").state.exists()
