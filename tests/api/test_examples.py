"""The example programs against a real server, with a read key."""

import csv
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.api.helpers import prepare
from tests.support.databases import sqlite_only
from tests.support.fleets import today
from tests.support.processes import Windloom
from windloom.store import keys
from windloom.times import DAY, iso

EXAMPLES = Path(__file__).parents[2] / "examples"


@sqlite_only
def test_a_day_ahead_bid_and_its_intraday_correction(client, database, database_url, settings, tmp_path):
    prepare(client, database, settings, today(), range(0, 55, 3), observed_until=time.time())
    with database.write() as connection:
        key = keys.create(connection, "desk", "read", time.time())[1]
    (tmp_path / "prices.csv").write_text("over_price,under_price\n" + "-3,20\n" + "30,12\n" * 95)
    with Windloom(tmp_path, database_url=database_url).serving("serve", "--no-scheduler") as server:

        def run(name, *arguments):
            command = [
                sys.executable,
                EXAMPLES / name,
                str(server.base_url),
                "all",
                "--timezone",
                "UTC",
                *arguments,
            ]
            environment = os.environ | {"WINDLOOM_KEY": key}
            return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

        sold = run("day_ahead_bid.py", "--day", iso(today() + DAY)[:10], "--prices", "prices.csv")
        (tmp_path / "sold.csv").write_text(sold)
        trades = list(csv.DictReader(run("intraday_correction.py", "sold.csv").splitlines()))
    positions = {row["start"]: float(row["bid_mw"]) for row in csv.DictReader(sold.splitlines())}
    assert (len(positions), next(iter(positions.values()))) == (96, 0)
    assert len(trades) >= 93
    for row in trades:
        assert float(row["bid_mw"]) - positions[row["start"]] == pytest.approx(
            float(row["trade_mw"]), abs=0.002
        )
    assert sum(float(row["trade_mw"]) for row in trades) < 0  # a shortfall has become dearer than a surplus
