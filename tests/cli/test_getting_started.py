"""Runs the commands of docs/getting-started.md in a shell, with a simulated farm and a stand-in for NOAA."""

import json
import re
import subprocess
import time
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from tests.ingest.feeds.stand_ins import GefsStandIn, simulated_wind
from tests.support.fleets import today
from tests.support.processes import COMMAND, Windloom
from windloom.times import DAY, HOUR, MINUTE, iso

PAGE = Path(__file__).parents[2] / "docs/getting-started.md"
DAYS = 42  # the six weeks that the page asks for


def power_mw(times):
    speed = np.hypot(*simulated_wind(53.5, 9.0, times, 0))
    return 48 * np.clip((0.9 * speed - 3) / 8, 0, 1) ** 2


def meter_file(header, first):
    times = np.arange(first, time.time() - HOUR, 15 * MINUTE)
    hourly_error = np.random.default_rng(0).normal(0, 0.1, len(times)).repeat(4)[: len(times)]
    kilowatts = 1000 * power_mw(times) * np.exp(hourly_error)
    stamps = (datetime.fromtimestamp(each, ZoneInfo("Europe/Berlin")) for each in times)
    rows = (
        f"{stamp:%d.%m.%Y %H:%M};{f'{value:.1f}'.replace('.', ',')}"
        for stamp, value in zip(stamps, kilowatts, strict=True)
    )
    return "\n".join([header, *rows, ""])


def test_the_page_leads_to_a_calibrated_power_forecast_on_the_first_day(tmp_path):
    start, windloom = today(), Windloom(tmp_path)
    windloom.env |= {"PATH": f"{Path(COMMAND).parent}:{windloom.env['PATH']}", "no_proxy": "127.0.0.1"}
    after_install = PAGE.read_text().partition("## 2.")[2]
    *steps, (_, serve), (_, request) = re.findall(r"^```(\w+)\n(.*?)^```", after_install, flags=re.M | re.S)

    def shell(script):
        command = ["bash", "-ec", f'{script}printf %s "$KEY" > key']
        done = subprocess.run(command, cwd=tmp_path, env=windloom.env, capture_output=True, text=True)
        assert done.returncode == 0, script + done.stdout + done.stderr
        windloom.env["KEY"] = (tmp_path / "key").read_text()
        return done.stdout

    with GefsStandIn() as noaa:
        noaa.publish(*range(start - DAYS * DAY, start + 1, DAY))
        for language, text in steps:
            if language == "csv":
                (tmp_path / "meter.csv").write_text(meter_file(text.partition("\n")[0], start - DAYS * DAY))
            elif language == "toml":
                # The page's feed, but at the stand-in, and with a smaller run.
                smaller = f'url = "{noaa.url}"\nmembers = 8\nmax_lead_hours = 6\n' * text.startswith(
                    "[feeds."
                )
                with (tmp_path / "windloom.toml").open("a") as settings:
                    settings.write(text + smaller)
            else:
                shell(text.replace("2026-03-18", iso(start - DAYS * DAY)[:10]))
        with windloom.serving(*serve.split()[1:]) as client:
            reply = json.loads(shell(request.replace(":8000", f":{client.base_url.port}")))
    assert (reply["quality"], reply["reasons"], reply["power_model"]) == ("calibrated", [], "learnt")
    assert (reply["init_time"], reply["lead_hours"]) == (iso(start), [3, 6])
    truth = power_mw(start + 15 * MINUTE * np.arange(1, 25)).reshape(2, 12).mean(axis=1)
    low, median, high = np.array(reply["values"])
    assert (low < high).all()
    np.testing.assert_allclose(median, truth, atol=0.1 * 48)
