"""The largest legal requests, all at once: the API process's peak memory, and how soon /health answers."""

import itertools
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.serving import CURVE, served
from tests.support.fleets import store_fleet
from windloom.simulation.fleet import Fleet, simulate
from windloom.store import definitions
from windloom.times import DAY, HOUR

LEADS = range(1, 49)
PORTFOLIO = 2000
MANY = "method=gaussian&count="


def _requests(ids):
    """Each of the first five is close to the limit of 10 million values."""
    some = "stations=" + ",".join(ids[:200])
    station = [
        f"/v1/stations/{station}/scenarios?{MANY}1000&variable=power&resolution=PT15M&format={form}"
        for station in ids[:4]
        for form in ("json", "csv", "parquet")
    ]
    return [
        f"/v1/portfolios/all/scenarios?{MANY}100&by_station=true&format=csv",
        f"/v1/portfolios/all/quantiles?{MANY}100&updated=true",
        *(f"/v1/scenarios?{MANY}1000&{some}&format={form}" for form in ("csv", "parquet", "json")),
        "/v1/portfolios/all/products?resolution=PT15M",
        *station,
    ]


def largest_requests(bench):
    start = bench.start - DAY
    for kind in bench.kinds:
        with bench.empty(kind) as (database, windloom):
            ids, archives = [], simulate(Fleet(stations=PORTFOLIO, days=21, lead_hours=LEADS), start)
            while part := list(itertools.islice(archives, 50)):
                store_fleet(database, part, observed_until=start + 12 * HOUR)
                ids += [archive.station.id for archive in part]
            windloom.run("run")
            with database.write() as connection:
                for station in ids:
                    definitions.put(connection, "power-curve", station, CURVE, 0)
                definitions.put(connection, "portfolio", "all", {"name": None, "stations": ids}, 0)
            with served(windloom) as (client, _):
                fill_the_cache(client, ids)
                sent, slowest, peak = all_at_once(client, _requests(ids))
        what = f"the largest legal requests at once, {sent / 1e9:.1f} GB of replies, {kind}"
        yield f"{what}: peak memory (500 MB)", f"{peak / 1e6:.0f} MB", peak < 500e6
        yield f"{what}: slowest /health (200 ms)", f"{slowest * 1e3:.0f} ms", slowest < 0.2


def fill_the_cache(client, ids):
    for station in ids[-60:]:  # over 1 MB each
        client.get(f"/v1/stations/{station}/scenarios?{MANY}1000&resolution=PT15M").raise_for_status()


def all_at_once(client, paths):
    """The bytes received, the slowest answer of /health meanwhile in seconds, and the server's peak bytes."""

    def download(path):
        with client.stream("GET", path, timeout=600) as reply:
            return sum(map(len, reply.raise_for_status().iter_raw()))

    slowest = 0
    probe = ["curl", "-sSf", "--noproxy", "*", "-w", "\\n%{time_total}", str(client.base_url.join("/health"))]
    with ThreadPoolExecutor(len(paths)) as clients:
        downloads = [clients.submit(download, path) for path in paths]
        while not all(each.done() for each in downloads):
            # From another process, so that the downloads here do not delay it.
            slowest = max(slowest, float(subprocess.check_output(probe).split()[-1]))
            time.sleep(0.02)
    peak_kb = Path(f"/proc/{client.process.pid}/status").read_text().partition("VmHWM:")[2].split()[0]
    return sum(each.result() for each in downloads), slowest, int(peak_kb) * 1024
