"""Fixtures for empty databases: a SQLite file, and a database on a real PostgreSQL server."""

import secrets

import pytest

from tests.support.postgresql import NOT_INSTALLED, PostgreSQL, find_programs
from tests.support.prerequisites import skip_unless_in_ci
from windloom.settings import Settings
from windloom.store.database import Database


@pytest.fixture(scope="session")
def postgresql_installed():
    if not find_programs():
        skip_unless_in_ci(NOT_INSTALLED)


@pytest.fixture(scope="session")
def postgresql(postgresql_installed):
    server = PostgreSQL()
    yield server
    server.remove()


def new_database(server):
    name = f"test_{secrets.token_hex(6)}"
    server.execute(f"CREATE DATABASE {name}")
    return server.get_uri(name)


@pytest.fixture
def postgresql_url(postgresql):
    return new_database(postgresql)


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path}/windloom.db"


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    """Runs a test on both databases."""
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def database(database_url):
    with Database.open(database_url) as opened:
        yield opened


@pytest.fixture
def settings(database_url, tmp_path):
    return Settings(database_url=database_url, inbox=tmp_path / "inbox", calibration="bivariate")


# For tests where the kind of database makes no difference.
sqlite_only = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
