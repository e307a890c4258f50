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
from tests.support.fleets import (
    START,
    cycle,
    farms,
    fleet,
    store_farms,
    store_fleet,
    store_observations,
    store_runs,
)
from windloom.api.app import create_app
from windloom.core.data.ensemble import Ensemble
from windloom.core.method import SCENARIO_METHODS
from windloom.settings import Settings, Webhook
from windloom.simulation.weather_models import WeatherModel, simulate_model
from windloom.store import keys
from windloom.store.backup import backup
from windloom.store.database import Database
from windloom.times import DAY, HOUR, iso

MAST, FARM = "sim-01", "sim-farm-01"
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
POWER_ROUTES = (
    *(f"{route}?{DAY_AHEAD}" for route in ("quantiles", "scenarios", "products")),
    *(f"{route}?variable=power&updated=true" for route in ("quantiles", "scenarios")),
)
ROUTES = (
    *(f"/v1/stations/{station}{route}" for station in (MAST, FARM, "thin") for route in STATION_ROUTES),
    *(f"/v1/stations/{MAST}/scenarios?method={method}" for method in SCENARIO_METHODS),
    *(
        f"/v1/{what}/{route}"
        for what in (f"stations/{MAST}", f"stations/{FARM}", "portfolios/both")
        for route in POWER_ROUTES
    ),
    *(
        f"/v1/stations/{FARM}/{route}"
        for route in ("model?variable=power", "verification?variable=power", "availability")
    ),
    *(f"/v1/stations/{MAST}/power-curve", "/v1/portfolios", "/v1/cycles"),
)


def fill(database, settings, client):
    """Three stations with something of every kind that is stored. Returns routes that need a time."""
    (mast,) = fleet(stations=1, days=30, members=10, lead_hours=range(0, 49, 8))
    metered = farms(stations=1, days=30, lead_hours=range(3, 49, 3), models=("first", "second"))
    store_fleet(database, [mast], observed_until=START + 8 * HOUR)
    store_farms(database, metered, observed_until=START + 6 * HOUR)
    second = simulate_model(mast, WeatherModel(members=3, lead_hours=range(0, 61, 6), lag_hours=6))
    store_runs(database, [(MAST, start, run, 100, "second") for start, run in second.items()])
    store_runs(
        database, [("thin", START, Ensemble.from_arrays([1, 2.5], speed=[[4, 5], [6, float("nan")]]), 10)]
    )
    ok(client.put("/v1/stations/thin", json={"simulated": True, "train_from": "2026-01-01"}))
    for losses in (0, 0.1):
        ok(client.put(f"/v1/stations/{MAST}/power-curve", json=CURVE | {"losses": losses, "smoothing": 0.5}))
    outage = {"start": "2026-03-02T06:00Z", "end": "2026-03-02T12:00Z", "available_mw": 60}
    ok(client.put(f"/v1/stations/{FARM}/availability", json={"periods": [outage]}))
    ok(client.put("/v1/portfolios/both", json={"stations": [MAST, FARM]}))
    cycle(database, settings, since=START - 2 * DAY)

    before = iso(time.time())
    corrected = mast.observations.between(START - DAY, START + 8 * HOUR)
    store_observations(database, {MAST: replace(corrected, speed=corrected.speed + 0.5)})
    client.delete(f"/v1/stations/{MAST}/runs/{iso(START - 2 * DAY)}").raise_for_status()
    cycle(database, settings, stations=[MAST])
    queries = ("updated=true", f"init_time={iso(START - 2 * DAY)}")
    return [f"/v1/stations/{MAST}/quantiles?{query}&as_of={before}" for query in queries]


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
            routes = [*ROUTES, *fill(database, settings, client)]
            backup(database, Path(scratch, "saved.db"))
            answers = {"key": key, "replies": {route: ok(client.get(route)) for route in routes}}
            (folder / "openapi.json").write_text(json.dumps(ok(client.get("/openapi.json"))) + "\n")
        (folder / "windloom.db.gz").write_bytes(gzip.compress(Path(scratch, "saved.db").read_bytes()))
    (folder / "answers.json.gz").write_bytes(gzip.compress(json.dumps(answers).encode()))
    (folder / "names.txt").write_text(
        "\n".join(sorted({*command_line(), *setting_names(), *python_names()})) + "\n"
    )


if __name__ == "__main__":
    record(Path(__file__).with_name(sys.argv[1]))
