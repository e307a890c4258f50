import numpy as np

from tests.ingest.feeds.stand_ins.server import simulated_wind
from windloom.core.data.station import Station
from windloom.ingest.feeds.fetch import FeedProblem, fetch
from windloom.times import HOUR, parse_time

START = int(parse_time("2026-10-18"))
NOW = START + 2.5 * HOUR
COAST = Station("coast", latitude=54.0, longitude=8.5, height_m=100)
HILL = Station("hill", latitude=50.0, longitude=10.0, height_m=100)


def fetched(config, stations, init_time=START, now=NOW, **keys):
    """The runs or observations by station, and the messages of the problems by station."""
    found, problems = {}, {}
    for item in fetch(config, stations, init_time, now=now, **keys):
        if isinstance(item, FeedProblem):
            problems[item.station] = f"{problems.get(item.station, '')} {item.message}".strip()
        else:
            found |= {run.station: run for run in item.runs} | item.observations
    return found, problems


def expected_wind(station, lead_hours, members):
    """u and v, each (lead, member)."""
    times = START + HOUR * np.array(lead_hours)[:, None]
    return np.array(simulated_wind(station.latitude, station.longitude, times, np.array(members)))


def in_turn(*responses, path=""):
    """An `intercept` that gives these responses to the first requests whose path contains `path`."""
    queue = iter(responses)
    return lambda request: next(queue, None) if path in request.path else None
