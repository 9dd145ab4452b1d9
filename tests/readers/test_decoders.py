import ctypes
import os
import time

import pytest

from verify_core.errors import FileError
from verify_core.readers.decoders import isolated


def test_a_crash_fails_the_file_and_the_next_job_runs(tmp_path):
    with pytest.raises(FileError, match=r"bad\.grib: the decoder crashed"):
        isolated(tmp_path / "bad.grib", ctypes.string_at, 0)
    assert isolated(tmp_path, os.getpid) != os.getpid()


def test_a_hang_fails_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv("NWPVERIFY_DECODE_SECONDS", "0.5")
    with pytest.raises(FileError, match="hung"):
        isolated(tmp_path / "bad.grib", time.sleep, 60)


def test_a_killed_decoder_is_replaced_unnoticed(tmp_path):
    victim = isolated(tmp_path, os.getpid)
    os.kill(victim, 9)
    assert isolated(tmp_path, os.getpid) != victim
