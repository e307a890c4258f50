"""SIGKILL in the middle of `windloom fetch`."""

import signal

import pytest

from tests.faults.helpers import PUPPET, command, results
from tests.ingest.feeds.helpers import COAST, HILL, START
from tests.ingest.feeds.stand_ins import GefsStandIn
from windloom.store import stations
from windloom.store.database import Database
from windloom.times import DAY, iso

STARTS = [START - 400 * DAY + day * DAY for day in range(3)]
FETCH = "fetch", "--since", iso(STARTS[0]), "--until", iso(STARTS[-1])
RANGES_OF_A_RUN = 2 * 2 * 2  # members, leads and heights


def prepared(folder, database, server):
    with database.write() as connection:
        stations.save(connection, [COAST, HILL])
    (folder / "windloom.toml").write_text(
        f"[feeds.gefs]\ntype = 'gefs'\nurl = '{server.url}'\n"
        "members = 2\nmax_lead_hours = 3\nheights = [100, 10]"
    )


@pytest.fixture(scope="module")
def archive():
    with GefsStandIn() as server:
        server.publish(*STARTS)
        yield server


@pytest.fixture(scope="module")
def undisturbed(archive, tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    with Database.open(url := f"sqlite:///{folder}/db") as database:
        prepared(folder, database, archive)
        command(folder, url).run(*FETCH)
        return results(database)


# Steps after the first run's commit, and before the last run's.
@pytest.mark.parametrize(
    ("database_url", "step"), [("sqlite", 10), ("postgresql", 13)], indirect=["database_url"]
)
def test_a_killed_fetch_keeps_whole_runs_and_resumes(
    archive, undisturbed, database, database_url, tmp_path, step
):
    prepared(tmp_path, database, archive)
    puppet = command(tmp_path, database_url, puppet=True)
    puppet.env["KILL_AT"] = f"{step} 0"
    with puppet.started(*PUPPET, *FETCH) as process:
        assert process.wait(120) == -signal.SIGKILL, process.log.read_text()
    kept = results(database)
    whole_runs, rest = divmod(len(kept["runs"]), 2 * 2)  # stations and heights
    assert (0 < whole_runs < len(STARTS), rest) == (True, 0), (tmp_path / "steps").read_text()
    assert len(kept["run_members"]) == len(kept["runs"])

    archive.requests.clear()
    assert f"{whole_runs} already stored" in command(tmp_path, database_url).run(*FETCH).stdout
    assert len(archive.ranges) == (len(STARTS) - whole_runs) * RANGES_OF_A_RUN
    assert results(database) == undisturbed
