"""The README's own commands lead from two files to a bid."""

import json
import os
import re
import subprocess
from pathlib import Path

import polars as pl

from tests.support.fleets import farms, meter_table, today
from tests.support.processes import COMMAND, Windloom, free_port
from windloom.times import iso

README = Path(__file__).parents[1] / "README.md"


def test_five_commands_give_a_calibrated_bid(tmp_path):
    (*_, farm) = farms(today(), stations=2, days=40, heights_m=(100,))
    runs = (
        pl.DataFrame(
            {"station": "farm", "init_time": iso(run.init_time), "lead_hours": run.ensemble.lead_hours}
            | {"u": run.ensemble.uv[0][:, 0], "v": run.ensemble.uv[1][:, 0]}
        )
        for run in farm.runs
    )
    pl.concat(runs).write_csv(tmp_path / "runs.csv")
    meter = meter_table([farm]).with_columns(station=pl.lit("farm")).filter(pl.col("time") <= iso(today()))
    meter.select("station", "time", "power_mw").write_csv(tmp_path / "meter.csv")

    script, port = (
        re.findall(r"```sh\n(.*?)```", README.read_text(encoding="utf-8"), re.S)[1],
        str(free_port()),
    )
    assert len(script.replace("\\\n", "").splitlines()) == 5
    script = script.replace("8000", port).replace("--no-auth", f"--no-auth --port {port}")
    env = Windloom(tmp_path, schedule__catch_up_days=0).env
    env |= {"PATH": f"{Path(COMMAND).parent}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"}
    stopping = "set -e; trap 'kill $!; wait' EXIT\n"
    done = subprocess.run(
        ["bash", "-c", stopping + script], cwd=tmp_path, env=env, capture_output=True, text=True, timeout=240
    )
    assert done.returncode == 0, done.stdout + done.stderr
    bid = json.loads(done.stdout.splitlines()[-1])
    assert (bid["power_model"], bid["quality"], len(bid["power_mw"])) == ("learnt", "calibrated", 24)
    assert 0 < max(bid["power_mw"]) <= farm.station.capacity_mw == 48
