"""The demo from an installed copy, far from the checkout."""

import csv
import io
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support.fleets import today
from tests.support.processes import Windloom
from windloom.times import DAY, iso

CHECKOUT = Path(__file__).resolve().parents[2]


def call(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True, **options)


def from_wheel(tmp_path):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", CHECKOUT)
    return next((tmp_path / "dist").glob("*.whl"))


def from_git(tmp_path):
    if not (CHECKOUT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this copy is not a git checkout")
    return f"git+{CHECKOUT.as_uri()}"


@pytest.mark.parametrize("source", [from_wheel, from_git])
def test_the_demo_serves_and_the_example_bids(source, tmp_path):
    environment = tmp_path / "environment"
    call(sys.executable, "-m", "venv", "--without-pip", environment)
    python = environment / "bin/python"
    # The libraries are borrowed from this environment; its link to the checkout is not followed from there.
    (next(environment.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    call(
        python,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        source(tmp_path),
    )
    assert (
        str(environment)
        in call(python, "-c", "import windloom; print(windloom.__file__)", cwd=tmp_path).stdout
    )

    start = today()
    windloom = Windloom(tmp_path, environment / "bin/windloom", database_url="sqlite:///users-own.db")
    with windloom.serving("demo") as client:
        printed = [word for word in client.process.log.read_text().split() if word.startswith("http://")]
        assert [client.get(address).status_code for address in printed] == [200] * 8
        reply = client.get("/v1/stations/sim-07/scenarios").json()
        assert reply["init_time"] >= iso(start)
        assert (reply["quality"], reply["stale"], reply["simulated"], len(reply["values"])) == (
            "calibrated",
            False,
            True,
            20,
        )

        day = iso(today() + DAY)[:10]
        bid = call(
            sys.executable, CHECKOUT / "examples/day_ahead_bid.py", client.base_url, "sim-fleet", "--day", day
        )
        rows = list(csv.DictReader(io.StringIO(bid.stdout)))
        assert len(rows) in (92, 96, 100)
        assert rows[0]["start"].startswith(f"{day}T00:00:00+0")
        assert all(0 <= float(row["bid_mw"]) <= 1551 for row in rows)
    assert not (tmp_path / "users-own.db").exists()
