"""Load from wrk, on loopback."""

import os
import re
import shutil
import statistics
import subprocess
import sys
from contextlib import contextmanager, suppress
from typing import NamedTuple

import httpx

from tests.support.processes import free_port, wait_for

SECONDS = 5

_SCRIPT = """
local requests, at = {}, 0
init = function()
  wrk.headers["Accept"] = "*/*"  -- as the client that fills the cache sends it
  for n = 1, STATIONS do
    requests[n] = wrk.format("GET", string.format("/v1/stations/sim-%02d/scenarios", n))
  end
end
request = function() at = at % #requests + 1; return requests[at] end
done = function(summary, latency)
  local e = summary.errors
  print(string.format("RESULT %f %f %d", summary.requests / summary.duration * 1e6,
    latency:percentile(99) / 1e3, e.status + e.timeout + e.connect + e.read + e.write))
end
"""


class Load(NamedTuple):
    per_second: float
    p99_ms: float

    def __str__(self):
        return f"{self.per_second:,.0f} a second, p99 {self.p99_ms:.1f} ms"


def median_rate_and_worst_p99(loads):
    return Load(statistics.median(each.per_second for each in loads), max(each.p99_ms for each in loads))


def load(bench, url, key="", seconds=SECONDS):
    """32 connections that go round all stations."""
    if not shutil.which("wrk"):
        sys.exit("The serving benchmarks need wrk: apt-get install wrk")
    script = bench.folder / "stations.lua"
    script.write_text(_SCRIPT.replace("STATIONS", str(bench.stations)))
    command = [
        "wrk",
        "-t1",
        "-c32",
        f"-d{seconds}s",
        "-s",
        script,
        "-H",
        f"Authorization: Bearer {key}",
        str(url),
    ]
    rate, p99, errors = re.search(r"RESULT (.*)", subprocess.check_output(command, text=True))[1].split()
    if int(errors):
        raise RuntimeError(f"{errors} requests failed")
    return Load(float(rate), float(p99))


@contextmanager
def bare_server(bench, reply):
    (bench.folder / "reply.json").write_bytes(reply)
    port = free_port()
    command = [
        sys.executable,
        "-m",
        "uvicorn",
        "benchmarks.bare_app:app",
        "--port",
        str(port),
        "--log-level",
        "error",
    ]

    def is_up():
        with suppress(httpx.TransportError):
            return httpx.get(f"http://127.0.0.1:{port}/docs", trust_env=False).is_success

    with subprocess.Popen(
        command, env=os.environ | {"REPLY_FILE": str(bench.folder / "reply.json")}
    ) as process:
        try:
            wait_for(is_up)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()
