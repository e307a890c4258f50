import time

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.ingest.feeds.helpers import COAST, START, expected_wind
from tests.ingest.feeds.stand_ins import (
    CdcStandIn,
    EcmwfStandIn,
    GefsStandIn,
    IconStandIn,
    OpenMeteoStandIn,
    Response,
)
from windloom.cli.app import app
from windloom.store import stations
from windloom.store.database import Database
from windloom.store.inputs import runs
from windloom.times import ALL_TIME, DAY, HOUR

NOW = START + 8 * HOUR


@pytest.fixture
def database(tmp_path, sqlite_url, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(time, "time", lambda: NOW)
    monkeypatch.setattr("windloom.cli.support.context.configure_logging", lambda *_: None)
    with Database.open(sqlite_url) as opened:
        with opened.write() as connection:
            stations.save(connection, [COAST])
        yield opened


@pytest.fixture
def servers(database, tmp_path):
    with (
        GefsStandIn() as gefs,
        EcmwfStandIn() as ecmwf,
        OpenMeteoStandIn() as meteo,
        IconStandIn([COAST]) as icon,
        CdcStandIn({"00001": COAST}, 5) as cdc,
    ):
        found = {"gefs": gefs, "ecmwf": ecmwf, "open-meteo": meteo, "dwd-icon": icon, "dwd-cdc": cdc}
        extras = dict.fromkeys(found, "max_lead_hours = 3\nnwp = '{}'") | {"dwd-cdc": "stations.coast = 1"}
        tables = (
            f"[feeds.{name}]\ntype = '{name}'\nurl = '{server.url}'\nretries = 0\n"
            f"{extras[name].format(name)}\n"
            for name, server in found.items()
        )
        (tmp_path / "windloom.toml").write_text("".join(tables))
        for name, server in found.items():
            server.publish(NOW if name == "dwd-cdc" else START)
        yield found


def windloom(*arguments, status=0):
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == status, result.output + repr(result.exception)
    return result.output + str(result.exception or "")


def stored(database):
    with database.read() as connection:
        return runs.load(connection, ["coast"], *ALL_TIME)


def test_check_proves_every_kind_of_feed_with_one_field_and_stores_nothing(servers, database):
    output = windloom("feeds", "check")
    speed = np.hypot(*expected_wind(COAST, [0], [0])).item()
    assert output.count("): ok.") == 5
    assert (
        output.count(f"run of 2026-10-18T00:00:00Z at coast, 100 m, member 0, lead 0 h: {speed:.1f} m/s") == 3
    )
    assert "the last at 2026-10-18T08:00:00Z" in output
    assert (len(servers["gefs"].ranges), len(servers["ecmwf"].ranges) <= 2, stored(database)) == (1, True, [])


def test_check_says_what_is_wrong_and_goes_on(servers):
    servers["gefs"].intercept = lambda request: Response(403)
    servers["ecmwf"].runs.clear()
    windloom("stations", "add", "tall", "--lat", "54", "--lon", "9", "--height", "135")
    output = windloom("feeds", "check", "gefs", "ecmwf", "open-meteo", status=1)
    for text in ("gefs (gefs): failed", "status 403", "No run of the last 48 hours", "works, with trouble"):
        assert text in output
    assert "Station 'tall': icon_d2_eps has no wind at 135 m" in output
    assert "There is no feed 'nope'" in windloom("feeds", "check", "nope", status=1)


def test_fetch_says_the_size_first_and_then_its_progress(servers, database):
    for name in ("gefs", "ecmwf"):
        servers[name].publish(START - 2 * DAY)
    command = "fetch", "--since", "2026-10-16", "--members", "2"
    plan = windloom(*command, "--dry-run")
    assert "gefs: 3 runs of 2 members and 2 leads to fetch for 1 station, 0 already stored. About " in plan
    assert "open-meteo: keeps no history." in plan
    assert not servers["gefs"].ranges + servers["dwd-cdc"].requests + stored(database)
    output = windloom(*command)
    assert output.startswith(plan)
    assert "ecmwf 3/3 2026-10-16T00:00:00Z: Forecasts for 1 station: 1 added" in output
    assert "gefs: 2 stored, 1 not on the server, 0 with errors." in output
    assert f"Observations for 1 station: {2 * 144 + 49} added" in output
    assert sorted(run.nwp for run in stored(database)) == ["ecmwf", "ecmwf", "gefs", "gefs"]
    assert "0 runs of 2 members" in windloom(*command, "--feed", "gefs", "--until", "2026-10-16")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--since 2027-01-01", "in the future"),
        ("--since 2026-10-17 --until 2026-10-01", "after --until"),
        ("--since yesterday", "is not a time"),
        ("--since 2026-10-17 --feed dwd-icon", "no history is kept"),
        ("--since 2026-10-17 --station nowhere", "nowhere"),
        ("--since 2026-10-01 --until 2026-10-02 --feed gefs", "has none of these runs"),
    ],
)
def test_fetch_refuses(servers, arguments, cause):
    assert cause in windloom("fetch", *arguments.split(), status=1)
