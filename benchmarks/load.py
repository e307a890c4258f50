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

SECONDS = 3

# Goes round the stations and routes. With ONCE it does one round, and with UNCACHED no address repeats.
_SCRIPT = """
local ffi = require("ffi")
ffi.cdef("typedef struct { long s, ns; } moment; int clock_gettime(int, moment *);")
local function now()
  local at = ffi.new("moment")
  ffi.C.clock_gettime(0, at)
  return tonumber(at.s) + tonumber(at.ns) / 1e9
end
local paths, requests, sent, received, began, worker = {}, {}, 0, 0
setup = function(thread) worker = thread end
init = function()
  for n = 1, STATIONS do
    for _, route in ipairs({ROUTES}) do
      paths[#paths + 1] = string.format("/v1/stations/sim-%02d/%s", n, route)
      requests[#paths] = wrk.format("GET", paths[#paths])
    end
  end
  began = now()
end
request = function()
  sent = sent + 1
  local at = sent % #paths + 1
  return UNCACHED and wrk.format("GET", string.format("%s&_=%f-%d", paths[at], began, sent)) or requests[at]
end
if ONCE then
  -- The server accepts all connections first. In one short round, that wait would else be the p99.
  local waiting = 32
  delay = function()
    waiting = waiting - 1
    if waiting < 0 then return 0 end
    began = now() + 0.02
    return 20
  end
  response = function()
    received = received + 1
    if received == #paths then
      rate = received / (now() - began)
      wrk.thread:stop()
    end
  end
end
done = function(summary, latency)
  local e = summary.errors
  print(string.format("RESULT %f %f %d", worker:get("rate") or summary.requests / summary.duration * 1e6,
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


def load(
    bench, url, key="", seconds=SECONDS, routes=("scenarios",), stations=None, once=False, uncached=False
):
    """32 connections that go round all stations."""
    if not shutil.which("wrk"):
        sys.exit("The serving benchmarks need wrk: apt-get install wrk")
    script = bench.folder / "stations.lua"
    values = {
        "STATIONS": str(stations or bench.stations),
        "ROUTES": ", ".join(map(repr, routes)),
        "ONCE": str(once).lower(),
        "UNCACHED": str(uncached).lower(),
    }
    script.write_text(re.sub("|".join(values), lambda name: values[name[0]], _SCRIPT))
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
