"""The Prefect server to use: the one that PREFECT_API_URL names, or else a local one in the state folder.

Nothing here imports Prefect, which reads its settings from the environment when it is first imported.
"""

import json
import logging
import os
import socket
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import httpx
import psutil

from verify_core.errors import ServiceError
from verify_core.shared_servers import SharedServer

_log = logging.getLogger(__name__)

_NO_TRACKING = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
_QUIET = {
    # Flow and task logs still reach the server and its UI.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW": "ignore",
    "PREFECT_LOGGING_EXTRA_LOGGERS": "verify_core",
    "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "false",
}
_LOOPBACK = "127.0.0.1"


class LocalPrefect(SharedServer):
    """Simultaneous commands share one server, since two cannot safely set up the same SQLite file."""

    def __init__(self, folder: Path, port: int = 0) -> None:
        """`port` is taken if it is free; otherwise any free one."""
        super().__init__(folder)
        self._port = port
        self._note = folder / "server.json"

    def address(self) -> str | None:
        running = self._running()
        return self._wait_for(*running) if running else None

    def _running(self) -> tuple[psutil.Process, str] | None:
        try:
            note = json.loads(self._note.read_text())
            process = psutil.Process(note["pid"])
            if Path(process.cwd()).samefile(self.folder):
                return process, note["url"]
        except (OSError, ValueError, psutil.Error):
            pass
        return None

    def _start(self) -> str:
        port = _free_port(self._port)
        url = f"http://{_LOOPBACK}:{port}/api"
        inherited = {key: value for key, value in os.environ.items() if not key.startswith(("PREFECT_", "NWPVERIFY_"))}
        own = {
            "PREFECT_HOME": str(self.folder),
            "PREFECT_API_URL": url,
            "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        }
        if not os.access(sysconfig.get_path("purelib"), os.W_OK):
            # Prefect unpacks its UI among its own files unless it is given another place.
            own["PREFECT_SERVER_UI_STATIC_DIRECTORY"] = str(self.folder / "ui")
        server = ["uvicorn", "--factory", "prefect.server.api.server:create_app", "--log-level", "warning"]
        with (self.folder / "server.log").open("wb") as log:
            process = psutil.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    *server,
                    "--app-dir",
                    ".",
                    "--host",
                    _LOOPBACK,
                    "--port",
                    str(port),
                ],
                cwd=self.folder,
                env=inherited | _NO_TRACKING | own,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._note.write_text(json.dumps({"pid": process.pid, "url": url}))
        return self._wait_for(process, url)

    def _wait_for(self, process: psutil.Process, url: str) -> str:
        deadline = time.monotonic() + 300
        while not answers(url):
            if not _is_alive(process) or time.monotonic() > deadline:
                raise ServiceError(f"the local Prefect server did not start; see {self.folder / 'server.log'}")
            time.sleep(0.1)
        return url

    def _stop(self) -> None:
        if running := self._running():
            process = running[0]
            process.terminate()
            deadline = time.monotonic() + 10
            while _is_alive(process) and time.monotonic() < deadline:
                time.sleep(0.05)
            if _is_alive(process):
                process.kill()
        self._note.unlink(missing_ok=True)


def use_prefect(state: Path, port: int = 0, *, named_only: bool = False) -> str:
    """Make a server available and point this process and its children at it. Call before importing Prefect.

    A local server stands in for a named one that does not answer, unless `named_only`.
    """
    return _named(needed=named_only) or _point_at(LocalPrefect(state / "prefect", port).join(), state)


def use_running_prefect(state: Path) -> str:
    """As `use_prefect`, but start nothing."""
    if named := _named(needed=True):
        return named
    if url := LocalPrefect(state / "prefect").address():
        return _point_at(url, state)
    raise ServiceError(
        "no Prefect server is running here: start `nwpverify serve`, which will catch up by itself, "
        "or set PREFECT_API_URL"
    )


def page_of(url: str) -> str:
    """The address of a server's UI, without any password."""
    return str(httpx.URL(url).copy_with(userinfo=b"")).rstrip("/").removesuffix("/api")


def _named(*, needed: bool) -> str | None:
    os.environ.update(_NO_TRACKING)
    for key, value in _QUIET.items():
        os.environ.setdefault(key, value)
    named = os.environ.get("PREFECT_API_URL")
    if not named or answers(named):
        return named
    silent = f"the Prefect server at {httpx.URL(named).host} (PREFECT_API_URL) does not answer"
    if needed:
        raise ServiceError(silent)
    _log.warning("%s; using a local one", silent)
    return None


def _point_at(url: str, state: Path) -> str:
    bypass = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), _LOOPBACK]))
    os.environ.update(PREFECT_API_URL=url, PREFECT_HOME=str(state / "prefect"), no_proxy=bypass)
    return url


def answers(url: str) -> bool:
    """Whether anything but a gateway's error answers there; a refusal is for Prefect's client to report."""
    try:
        local = httpx.URL(url).host == _LOOPBACK
        with httpx.Client(trust_env=not local, verify=url.startswith("https"), timeout=10) as client:
            return client.get(f"{url.rstrip('/')}/health").status_code < 500
    except (httpx.HTTPError, httpx.InvalidURL):
        return False


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def _free_port(preferred: int) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_LOOPBACK, preferred))
        except OSError:
            probe.bind((_LOOPBACK, 0))
        return int(probe.getsockname()[1])
