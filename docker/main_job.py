"""Runs inside the image, started by check.sh: ingest, cycle, requests and health checks on simulated data."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import yaml
from fleets import fleet, forecast_table, observation_table, today
from processes import Windloom, wait_for

HERE = Path(__file__).parent
IMAGE = json.loads((HERE / "image.json").read_text())["Docker"]["config"]
SERVICES = yaml.safe_load((HERE / "compose.yml").read_text())["services"]

windloom = Windloom(Path.cwd(), *IMAGE["Entrypoint"])


def healthy(container):
    kind, *command = container["healthcheck"]["test"] if container else IMAGE["Healthcheck"]["Test"]
    return subprocess.run(command, shell=kind == "CMD-SHELL", capture_output=True).returncode == 0


@contextmanager
def running(command, container=None):
    """Checks the health check too: it must fail before the start, and pass after it."""
    assert not healthy(container), "The health check passes with nothing running. Is port 8000 in use?"
    with windloom.started(*command) as process:
        wait_for(lambda: process.poll() is not None or healthy(container), 120)
        assert process.poll() is None, process.log.read_text()
        yield
    assert process.returncode == 0, process.log.read_text()
    print(f"windloom {' '.join(command)}: healthy, and ended cleanly")


def on_loopback(command):
    """This container shares the machine's network."""
    return ["127.0.0.1" if word == "0.0.0.0" else word for word in command]


def write_input(folder):
    archives = fleet(today())
    observation_table(archives).write_csv(folder / "observations.csv")
    forecast_table(archives).write_csv(folder / "forecasts.csv")


def ask_for_scenarios():
    headers = {"authorization": f"Bearer {windloom.run('keys', 'create').stdout.strip()}"}
    with httpx.Client(base_url="http://127.0.0.1:8000", trust_env=False, timeout=60) as api:
        path = "/v1/stations/sim-01/scenarios"
        wait_for(lambda: api.get(path, headers=headers).is_success)
        reply = api.get(path, headers=headers).json()
        assert (reply["quality"], reply["stale"], len(reply["values"])) == ("calibrated", False, 10), reply
        assert api.get(path).status_code == 401
        assert api.get("/").is_success
    print(f"GET {path}: 10 calibrated scenarios for {reply['init_time']}")


def image():
    """The default command, on SQLite."""
    subprocess.run([sys.executable, "-c", "import distributed, eccodes, netCDF4, pyproj, xarray"], check=True)
    write_input(Path.cwd())
    for kind in ("forecasts", "observations"):
        print(windloom.run("ingest", kind, f"{kind}.csv", "--create-stations").stdout, end="")
    print(windloom.run("run").stdout, end="")
    print(windloom.run("backtest", "--output", "report").stdout.splitlines()[-1])
    with running(on_loopback(IMAGE["Cmd"])):
        ask_for_scenarios()


def compose():
    """The services' commands and health checks, with the inbox and a settings file. SQLite stands in."""
    passwords = [SERVICES[name]["environment"]["PGPASSWORD"] for name in ("migrate", "api", "scheduler")]
    passwords.append(SERVICES["database"]["environment"]["POSTGRES_PASSWORD"])
    # `config` prints a literal $ as $$.
    assert {password.replace("$$", "$") for password in passwords} == {'p@ss:/%41 #"$word'}, passwords
    Path("windloom.toml").write_text("inbox_creates_stations = true\n")
    write_input(Path("inbox"))
    windloom.run(*SERVICES["migrate"]["command"])
    with (
        running(SERVICES["scheduler"]["command"], SERVICES["scheduler"]),
        running(on_loopback(SERVICES["api"]["command"])),
    ):
        ask_for_scenarios()
    assert len(list(Path("inbox/done").iterdir())) == 2


if __name__ == "__main__":
    assert os.getuid() != 0, "The container runs as root."
    {"image": image, "compose": compose}[sys.argv[1]]()
