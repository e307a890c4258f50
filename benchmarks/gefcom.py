"""Prints the figures in docs/power.md for the ten wind farms of GEFCom2014.

Run `python -m benchmarks.gefcom FOLDER [competition] [daily] [cold-start]`. Forecasts come from
`make_forecasts`, as in the cycle. Every reading is scored, those in outages too, as in the competition.
"""

import sys
import time
from pathlib import Path

import numpy as np

from windloom.core.data.archive import StationArchive
from windloom.core.make_forecasts import ForecastJob, make_forecasts
from windloom.core.method import Method
from windloom.core.quantiles import quantiles_at
from windloom.core.station_inputs import choose_neighbours, inputs_at, series_of
from windloom.core.training.matching import Matching
from windloom.core.training.meter import metered_periods
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions
from windloom.ingest.station_lists import read_stations
from windloom.times import DAY, HOUR

LEVELS = np.arange(1, 100) / 100
# Second-hand, from two public repositories that quote the leader board. February's was not found.
WINNER = {"2013-01": 0.03562, "2013-03": 0.03888, "2013-04": 0.03069, "2013-05": 0.03889, "2013-06": 0.03190}


class Region:
    def __init__(self, folder):
        self.stations = read_stations(folder / "stations.csv")
        known = {station.id: station for station in self.stations}
        runs = read_file(
            folder / "forecasts.csv.gz", "forecasts", ReadOptions(heights="100,10"), self.stations
        ).runs
        self.meters = read_file(
            folder / "power.csv.gz", "observations", ReadOptions(), self.stations
        ).observations
        self.series = {
            name: series_of(
                StationArchive.of(station, (r for r in runs if r.station == name), self.meters[name])
            )
            for name, station in known.items()
        }

    def forecasts(self, station, starts, meter, learner=None):
        """Day by day, each with the slow learner of the day before."""
        neighbours = [(each, self.series[each.id]) for each in choose_neighbours(station, self.stations)]
        for start in starts:
            inputs = inputs_at(start, station, self.series[station.id], meter, neighbours)
            (result,) = make_forecasts([ForecastJob(inputs, start, "power", learner)], Method(), Matching())
            learner = result.learner
            yield result.forecast

    def replay(self, starts, meter_from=-np.inf, meter_until=np.inf):
        """Quantiles (farm, run, lead, level) and readings (farm, run, lead), as shares of capacity."""
        quantiles, readings = [], []
        for station in self.stations:
            meter = self.meters[station.id]
            known = meter.between(meter_from, meter_until)
            issued = list(self.forecasts(station, starts, known))
            ends = np.array(starts)[:, None] + HOUR * issued[0].lead_hours.astype(int)
            quantiles.append([quantiles_at(each, LEVELS).T / station.capacity_mw for each in issued])
            readings.append(metered_periods(meter, ends, HOUR).power_mw / station.capacity_mw)
        return np.array(quantiles), np.array(readings)


def starts_in(first_month, months=1):
    first, end = (
        int((np.datetime64(first_month) + n).astype("datetime64[s]").astype(int)) for n in (0, months)
    )
    return list(range(first, end, DAY))


def pinball(quantiles, readings):
    residuals = readings[..., None] - quantiles
    return np.nanmean(residuals * (LEVELS - (residuals < 0)))


def coverage(quantiles, readings, low=0.1, high=0.9):
    """A reading that ties with several quantiles counts by the share of them that lies in the interval."""
    known = ~np.isnan(readings)
    quantiles, readings = quantiles[known], readings[known, None]
    below, upto = (quantiles < readings).sum(axis=1), (quantiles <= readings).sum(axis=1)
    inside = np.minimum(upto, round(100 * high) - 1) - np.maximum(below, round(100 * low)) + 1
    return np.mean(np.maximum(inside, 0) / (upto - below + 1))


def competition(region):
    print("The competition's rule: no reading from the month itself. Pinball loss, and the winner's.")
    losses = {}
    for month in WINNER:
        starts = starts_in(month)
        losses[month] = pinball(*region.replay(starts, meter_until=starts[0]))
        print(f"  {month}  {losses[month]:.5f}  {WINNER[month]:.5f}", flush=True)
    print(f"  mean     {np.mean([losses[m] for m in WINNER]):.5f}  {np.mean([*WINNER.values()]):.5f}")


def daily(region):
    print("Daily use, January to June 2013: every reading up to the run's start is known.")
    quantiles, readings = region.replay(starts_in("2013-01", 6))
    for name, leads in (("all leads", slice(None)), ("1 h", 0), ("3 h", 2), ("6 h", 5), ("24 h", 23)):
        pair = quantiles[:, :, leads], readings[:, :, leads]
        print(f"  {name:9}  pinball loss {pinball(*pair):.5f}  10-90% interval holds {coverage(*pair):.1%}")
    by_farm = [coverage(*pair) for pair in zip(quantiles, readings, strict=True)]
    print(f"  by farm, the interval holds {min(by_farm):.1%} to {max(by_farm):.1%}")


def cold_start(region):
    print("April 2013 by the competition's rule, for a new farm without a power curve.")
    starts = starts_in("2013-04")
    for days in (0, 14):
        pair = region.replay(starts, starts[0] - days * DAY + 1, starts[0])
        print(f"  {days:2} days  pinball loss {pinball(*pair):.4f}  interval holds {coverage(*pair):.1%}")


PARTS = {"competition": competition, "daily": daily, "cold-start": cold_start}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(PARTS):
        sys.exit(__doc__)
    farms = Region(Path(sys.argv[1]))
    for name in sys.argv[2:] or PARTS:
        began = time.process_time()
        PARTS[name](farms)
        print(f"  {time.process_time() - began:.0f} s of CPU time")
