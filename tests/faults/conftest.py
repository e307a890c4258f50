from contextlib import closing

import pytest

from tests.faults.helpers import processes_in
from tests.faults.servers import Relay, Server
from tests.support.processes import wait_for


@pytest.fixture(scope="session")
def server(postgresql_installed):
    """A PostgreSQL of the fault tests' own, on TCP and with a password."""
    own = Server()
    yield own
    own.remove()


@pytest.fixture
def relay(server):
    with closing(Relay(server.port)) as opened:
        yield opened


@pytest.fixture(autouse=True)
def no_process_is_left(tmp_path):
    yield
    try:
        wait_for(lambda: not processes_in(tmp_path), 30)
    finally:
        for process in processes_in(tmp_path):
            process.kill()
