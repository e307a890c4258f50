"""A small simulated fleet with a station in every state that the page must tell apart."""

import os
import time
from dataclasses import replace

from tests.support.fleets import cycle, farms, fleet, store_farms, store_fleet, today
from windloom.core.data.station import Station
from windloom.settings import Settings
from windloom.store import definitions, keys, stations
from windloom.store.database import Database
from windloom.times import DAY, HOUR

TODAY = today()
YESTERDAY = TODAY - DAY
FLAGGED_AT = YESTERDAY + 12 * HOUR
FARM = "sim-farm-01"
ODD_ID = "<b>a&b #1?,%20ü"
ODD_NAME = '<img src="x" onerror="alert(1)"><script>alert(2)</script>' + "W" * 120
CURVE = {"speed": [3, 8, 14, 25], "power_mw": [0, 20, 48, 48], "cut_out": 25, "smoothing": 0, "losses": 0}
PORTFOLIOS = {
    "pair": ["sim-01", "sim-02"],
    "behind": ["sim-01", "late"],
    "curveless": ["sim-01", "young"],
    "mixed": ["sim-01", FARM],
}


def build(folder):
    """Fill a database in `folder`. Returns its URL and a read key."""
    url = f"sqlite:///{folder}/windloom.db"
    settings = Settings(database_url=url, inbox=folder / "inbox", calibration="bivariate", processes=1)
    first, second, third = fleet(TODAY, stations=3, days=32, lead_hours=tuple(range(49)))
    first.observations.speed[first.observations.times == FLAGGED_AT] = 88
    archives = [
        first,
        second,
        _variant(third, "late", "Müritz", last=TODAY - 3 * DAY),
        _variant(third, "young", None, first=TODAY - 17 * DAY),
        _variant(third, "newborn", None, first=TODAY),
        _variant(third, ODD_ID, ODD_NAME),
        _variant(third, "unissued", None, last=0),
    ]
    (farm,) = farms(TODAY, stations=1, days=70, lead_hours=tuple(range(1, 49)), models=("icon", "gefs"))
    with Database.open(url) as database:
        store_fleet(database, archives, observed_until=time.time())
        store_farms(database, [farm], observed_until=time.time())
        with database.write() as connection:
            stations.save(connection, [Station("bare")])
            for station in ("sim-01", "sim-02", "late"):
                definitions.put(connection, "power-curve", station, CURVE, 0)
            for name, members in PORTFOLIOS.items():
                definitions.put(connection, "portfolio", name, {"name": None, "stations": members}, 0)
            _, key = keys.create(connection, "page", "read", time.time())
        cycle(database, settings, since=TODAY - 4 * DAY, stations=["sim-01", "sim-02", "late"])
        settings.inbox.mkdir()
        (settings.inbox / "broken.csv").write_text("this,is\nno,wind\n")
        _age(settings.inbox / "broken.csv")
        cycle(database, settings, init_time=TODAY)
    return url, key


def _variant(archive, station, name, first=0, last=TODAY):
    runs = {start: run for start, run in archive.runs.items() if first <= start <= last}
    return replace(archive, station=replace(archive.station, id=station, name=name), runs=runs)


def _age(file):
    """The inbox leaves a file alone that may still be being written."""
    os.utime(file, (0, time.time() - HOUR))
