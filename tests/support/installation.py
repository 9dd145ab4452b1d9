"""The product as a centre has it: in an environment of its own, which the user who runs it cannot change."""

import os
import pwd
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from tests.support.commands import spawn
from tests.support.needs import lacking

CHECKOUT = Path(__file__).parents[2]

_NOT_INHERITED = ("PREFECT_", "NWPVERIFY_", "PYTHON", "XDG_", "NUMBA_", "MPL", "VIRTUAL_ENV", "GIT_")


class Installation:
    def __init__(self, folder):
        self.folder, self.environment, self.home = folder, folder / "environment", folder / "home"
        folder.chmod(0o755)
        self.home.mkdir()
        self._as_user = {}
        if not os.geteuid():
            user = pwd.getpwnam("nobody")
            self._as_user = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
            os.chown(self.home, user.pw_uid, user.pw_gid)
        _run(self._python(), "-m", "venv", "--without-pip", self.environment)

    def _python(self):
        """This one, or the system's if this one is where only root can reach it."""
        for python in filter(None, [Path(sys.executable).resolve(), shutil.which("python3", path=os.defpath)]):
            with suppress(OSError, subprocess.CalledProcessError):
                check = [python, "-c", "import sys, venv; assert sys.version_info >= (3, 11)"]
                subprocess.run(check, cwd=self.home, capture_output=True, check=True, **self._as_user)
                return python
        return lacking("there is no Python 3.11 or later that an ordinary user can run")

    def build_wheel(self):
        _run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", self.folder, CHECKOUT)
        (wheel,) = self.folder.glob("*.whl")
        return wheel

    def commit_checkout(self):
        """A repository of the files as they are now, committed or not. Gives its URL and the files' names."""
        repository = self.folder / "nwpverify.git"
        _run("git", "init", "--bare", repository)
        git = ("git", "-C", CHECKOUT, f"--git-dir={repository}", f"--work-tree={CHECKOUT}")
        _run(*git, "add", "--all")
        _run(*git, "-c", "user.name=test", "-c", "user.email=", "commit", "--no-gpg-sign", "--no-verify", "-m", "Test")
        return f"git+{repository.as_uri()}", _run(*git, "ls-files").splitlines()

    def install(self, source):
        # Compiling every module of every dependency would take longer than all the rest.
        self.pip("install", "--no-compile", "--constraint", CHECKOUT / "constraints.txt", source)

    def pip(self, *arguments):
        """Where packages come from is for pip's own configuration to say."""
        self.allow_writing()
        said = _run(sys.executable, "-m", "pip", "--python", self.environment / "bin/python", *arguments)
        _run("chmod", "-R", "a-w", self.environment)
        return said

    def allow_writing(self):
        _run("chmod", "-R", "u+w", self.environment)

    def files(self, packages):
        """The contents of the installed packages, by path."""
        (site,) = self.environment.glob("lib/*/site-packages")
        paths = (path for package in packages for path in (site / package).rglob("*") if path.is_file())
        return {str(path.relative_to(site)): path.read_bytes() for path in paths}

    def __call__(self, *arguments, **variables):
        """Run the command in the user's home folder."""
        own = {"HOME": str(self.home), "PATH": os.defpath, "PYTHONPYCACHEPREFIX": str(self.home / ".cache/python")}
        options = {"cwd": self.home, "env": _inherited() | own | variables, **self._as_user}
        return spawn(*arguments, command=self.environment / "bin/nwpverify", **options)


def _inherited():
    return {name: value for name, value in os.environ.items() if not name.startswith(_NOT_INHERITED)}


def _run(*command):
    done = subprocess.run(list(map(str, command)), env=_inherited(), umask=0o022, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    return done.stdout
