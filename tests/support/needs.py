"""What some tests need of the machine."""

import os

import pytest


def lacking(reason):
    """Skip the test; in continuous integration, where nothing may be skipped unseen, fail it."""
    (pytest.fail if os.environ.get("NWPVERIFY_SKIP_NOTHING") else pytest.skip)(reason)
