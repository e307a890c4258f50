import json
import subprocess

import numpy as np

from tests.support.processes import Windloom


def test_from_the_files_to_curl(shared, database_url, tmp_path):
    windloom = Windloom(tmp_path, database_url=database_url)
    windloom.run("ingest", "forecasts", shared / "data/kmlb/forecasts.csv.gz", "--create-stations")
    assert (
        "10,520 added"
        in windloom.run("ingest", "observations", shared / "data/kmlb/observations.csv.gz").stdout
    )
    assert "1 issued" in windloom.run("run").stdout
    key = windloom.run("keys", "create", "desk").stdout.strip()

    with windloom.serving("serve") as client:

        def curl(route):
            address = f"{client.base_url}/v1/stations/KMLB/{route}"
            return json.loads(
                subprocess.check_output(["curl", "-fsS", "-H", f"Authorization: Bearer {key}", address])
            )

        quantiles, scenarios = curl("quantiles"), curl("scenarios")
        assert client.get("/v1/stations/KMLB/quantiles").status_code == 401

    facts = {
        "init_time": "2019-09-21T18:00:00Z",
        "revision": 1,
        "quality": "calibrated",
        "stale": True,
        "simulated": False,
    }
    assert scenarios | facts | {"method": "d-ecc", "lead_hours": list(range(0, 130, 3))} == scenarios
    assert np.shape(scenarios["values"]) == (21, 44)
    assert np.sort(scenarios["values"], axis=0).tolist() == quantiles["values"]
    assert 2 < np.mean(quantiles["values"]) < 10

    assert client.process.returncode == 0
    log = [json.loads(line) for line in client.process.log.read_text().splitlines()]
    assert [entry["status"] for entry in log if "request_id" in entry] == [200, 200, 401]
    assert key not in str(log)
