"""One small centre and its report serve all these tests."""

import uuid

import psycopg
import pytest

from tests.report.centre import CONFIG, fill
from tests.support.commands import Site
from verify_core.config import load_config


@pytest.fixture(scope="session")
def centre(postgres, tmp_path_factory):
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(host=postgres, user="postgres", autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        site = Site(tmp_path_factory.mktemp("centre"), f"postgresql://postgres@/{name}?host={postgres}")
        site.configure(CONFIG)
        fill(load_config(site.config))
        yield site
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def report(centre):
    result = centre("report", "--month", "2025-07", "--out", centre.folder / "july")
    assert (result.code, result.out.strip()) == (0, str(centre.folder / "july/index.html")), result.err
    return centre.folder / "july"


@pytest.fixture
def bare_site(tmp_path, new_database):
    """With no Prefect server."""
    return Site(tmp_path, new_database())
