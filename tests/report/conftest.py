"""One small centre and its report serve all these tests."""

import pytest

from tests.report.centre import CONFIG, fill
from tests.support.commands import Site
from verify_core.config import load_config


@pytest.fixture(scope="session")
def centre(lasting_database, tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("centre"), lasting_database())
    site.configure(CONFIG)
    fill(load_config(site.config))
    return site


@pytest.fixture(scope="session")
def report(centre):
    result = centre("report", "--month", "2025-07", "--out", centre.folder / "july")
    assert (result.code, result.out.strip()) == (0, str(centre.folder / "july/index.html")), result.err
    return centre.folder / "july"
