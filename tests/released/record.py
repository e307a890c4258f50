"""Keeps what this version stores and answers, for later versions to be tested against. All data is simulated.

python -m tests.released.record NAME
"""

import gzip
import json
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from fastapi.testclient import TestClient

from tests.api.helpers import CURVE, ok
from tests.released.surface import command_line, python_names, setting_names
from tests.support.fleets import START, cycle, fleet, store_fleet, store_observations, store_runs
from windloom.api.app import create_app
from windloom.core.data.ensemble import Ensemble
from windloom.core.method import SCENARIO_METHODS
from windloom.settings import Settings, Webhook
from windloom.store import keys
from windloom.store.backup import backup
from windloom.store.database import Database
from windloom.times import DAY

DAY_AHEAD = "variable=power&delivery_day=2026-03-02&timezone=Europe/Berlin"
STATION_ROUTES = (
    *(
        "",
        "/runs",
        "/model",
        "/observations?start=2026-02-28",
        "/quantiles",
        "/quantiles?levels=0.01,0.5,0.99",
    ),
    *("/scenarios", "/scenarios?init_time=2026-03-01", "/verification"),
)
ROUTES = (
    *(
        f"/v1/stations/{station}{route}"
        for station in ("sim-01", "sim-02", "thin")
        for route in STATION_ROUTES
    ),
    *(f"/v1/stations/sim-01/scenarios?method={method}" for method in SCENARIO_METHODS),
    *(f"/v1/stations/sim-01/{route}?{DAY_AHEAD}" for route in ("quantiles", "scenarios", "products")),
    *("/v1/stations/sim-01/power-curve", "/v1/portfolios", "/v1/portfolios/both/scenarios", "/v1/cycles"),
)


def fill(database, settings, client):
    archives = fleet(days=30, members=10, lead_hours=range(0, 49, 8))
    store_fleet(database, archives)
    store_runs(
        database, [("thin", START, Ensemble.from_arrays([1, 2.5], speed=[[4, 5], [6, float("nan")]]), 10)]
    )
    ok(client.put("/v1/stations/thin", json={"simulated": True}))
    cycle(database, settings, since=START - DAY)
    late = archives[1].observations.between(START - DAY, START)
    store_observations(database, {"sim-02": replace(late, speed=late.speed + 1)})
    cycle(database, settings, stations=["sim-02"], calibration="bivariate")
    for station, losses in (("sim-01", 0), ("sim-01", 0.1), ("sim-02", 0)):
        ok(
            client.put(
                f"/v1/stations/{station}/power-curve", json=CURVE | {"losses": losses, "smoothing": 0.5}
            )
        )
    ok(client.put("/v1/portfolios/both", json={"stations": ["sim-01", "sim-02"]}))


def record(folder):
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        hook = Webhook(url="http://127.0.0.1/", secret="simulated secret")
        settings = Settings(
            database_url=f"sqlite:///{scratch}/a.db", inbox=Path(scratch, "in"), webhooks={"desk": hook}
        )
        with Database(settings.database_url) as database, TestClient(create_app(settings)) as client:
            with database.write() as connection:
                key = keys.create(connection, "opens this fixture only", "write", time.time())[1]
            client.headers["authorization"] = f"Bearer {key}"
            fill(database, settings, client)
            backup(database, Path(scratch, "saved.db"))
            answers = {"key": key, "replies": {route: ok(client.get(route)) for route in ROUTES}}
            (folder / "openapi.json").write_text(json.dumps(ok(client.get("/openapi.json"))) + "\n")
        (folder / "windloom.db.gz").write_bytes(gzip.compress(Path(scratch, "saved.db").read_bytes()))
    (folder / "answers.json.gz").write_bytes(gzip.compress(json.dumps(answers).encode()))
    (folder / "names.txt").write_text(
        "\n".join(sorted({*command_line(), *setting_names(), *python_names()})) + "\n"
    )


if __name__ == "__main__":
    record(Path(__file__).with_name(sys.argv[1]))
