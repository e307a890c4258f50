"""Generated requests against a real server: no 500, and no reply outside the OpenAPI document."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from tests.api.helpers import CURVE, ok, store_farm
from tests.support.fleets import START, cycle, fleet, store_fleet
from tests.support.processes import Windloom
from windloom.simulation.farms import Farms, simulate_farms
from windloom.times import DAY

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"

# Most requests go to what exists, or they would all end at a 404.
CONFIG = """
[dictionaries.ids]
values = ["sim-01", "farm"]
[dictionaries.days]
values = ["2026-03-01"]
[parameters]
"path.id" = { dictionary = "ids", probability = 0.8 }
"query.delivery_day" = { dictionary = "days", probability = 0.8 }
"body.delivery_day" = { dictionary = "days", probability = 0.8 }
"query.init_time" = { dictionary = "days", probability = 0.8 }
"""


def test_the_api_keeps_to_its_document(database, database_url, settings, tmp_path):
    store_fleet(database, fleet(lead_hours=range(0, 49, 6)))
    (farm,) = simulate_farms(Farms(stations=1, days=8, lead_hours=range(3, 49, 3)), START)
    store_farm(database, replace(farm, station=replace(farm.station, id="farm")))
    cycle(database, settings, since=START - 2 * DAY, calibration="auto")
    windloom = Windloom(tmp_path, database_url=database_url)
    key = windloom.run("keys", "create", "--scope", "write").stdout.strip()
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    with windloom.serving("serve", "--no-scheduler", key=key) as client:
        for station in ("sim-01", "sim-02"):
            ok(client.put(f"/v1/stations/{station}/power-curve", json=CURVE))
        ok(client.put("/v1/portfolios/sim-01", json={"stations": ["sim-01", "sim-02"]}))
        ok(client.put("/v1/portfolios/farm", json={"stations": ["sim-01", "farm"]}))
        examples = os.environ.get("SCHEMATHESIS_EXAMPLES", "10")
        phases = "examples,fuzzing" + (",coverage" if "SCHEMATHESIS_EXAMPLES" in os.environ else "")
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{client.base_url}/openapi.json"]
        command += ["-H", f"Authorization: Bearer {key}", "--checks", CHECKS, "--phases", phases]
        command += ["--max-examples", examples, "--seed", "7", "--generation-database", "none"]
        command += ["--suppress-health-check", "all", "--no-color"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert '"status":500' not in client.process.log.read_text()
