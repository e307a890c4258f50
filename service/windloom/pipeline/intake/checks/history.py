"""Check the speeds and times of observations against what their station has stored.

A misfit is refused only where the file left the unit, zone or epoch to be assumed. Otherwise it may be a
faulty sensor or a storm, so it is stored with a warning, and screening judges it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import MEAN_SPEED, lead_seconds
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.reading import Assumption, Reading
from windloom.store.database import Connection
from windloom.store.inputs import observations, runs
from windloom.times import DAY, HOUR, iso

# A unit or zone holds for a whole file, so its longest series tell enough.
_STATIONS_CHECKED, _FEWEST_HOURS, _WINDOW = 5, 5, 45 * DAY
_UNITS = {"km/h": 3.6, "kn": 1.944, "mph": 2.237, "'0.1 m/s'": 10.0, "cm/s": 100.0}
# The ratio of mean speeds that weather alone does not reach, by the hours it lasts. Set by judgement.
_BEYOND_FORECAST = ((20, 1.75), (0, 3.0))
_BEYOND_CLIMATE = ((14 * 24, 1.75), (3 * 24, 2.5), (20, 3.0))
_BEYOND_SAME_HOURS = 1.6
_LEAST_EXCESS = 3.0  # m/s, since ratios mean little in light wind
_LAGS = range(-14, 15)
_OTHER_EPOCH = 10 * 365 * DAY


@dataclass(frozen=True)
class _Hourly:
    hours: Integers  # since 1970, at the end of each
    means: Floats

    @classmethod
    def of(cls, times: Integers, values: Floats) -> "_Hourly":
        known = ~np.isnan(values)
        hours, at = np.unique(-(-times[known] // HOUR), return_inverse=True)
        return cls(hours, np.bincount(at, values[known]) / np.bincount(at))

    def paired(self, other: "_Hourly", lag: int = 0) -> tuple[Floats, Floats]:
        _, own, others = np.intersect1d(self.hours - lag, other.hours, True, return_indices=True)
        return self.means[own], other.means[others]


def check_history(
    connection: Connection, reading: Reading, known: Mapping[str, Station], name: str, now: float
) -> Iterator[str]:
    """Refuses, or yields warnings."""
    longest = sorted(known.keys() & reading.observations, key=lambda id: (-len(reading.observations[id]), id))
    for station in longest[:_STATIONS_CHECKED]:
        series = reading.observations[station]
        if not len(series):
            continue
        last, place = int(series.times[-1]), f"station {station!r}"
        newest = observations.last_times(connection, now, [station]).get(station)
        if "epoch" in reading.assumed and (last < (newest or 0) - _OTHER_EPOCH or last > now + _OTHER_EPOCH):
            raise InputError(
                f"{name}: its numbers, counted from 1970, end at {iso(last)}, far from the history of "
                f"{place}. If that is right, confirm it with --columns time=NAME. If not, use dates."
            )
        series = series.between(last - _WINDOW, last)
        if np.ptp(series.times) < (_FEWEST_HOURS - 1) * HOUR:
            continue
        first = int(series.times[0]) - _WINDOW // 2
        stored = observations.load(connection, [station], first, last + _WINDOW)[station]
        if newest and not len(stored):
            stored = observations.load(connection, [station], newest - _WINDOW, newest)[station]
        forecast = _forecast_speeds(connection, known[station], first, last)
        for finding, assumption, remedy in _misfits(series, stored, forecast):
            if assumption in reading.assumed:
                raise InputError(f"{name}: at {place}, {finding}. {remedy}")
            yield f"At {place}, {finding}."
    if "epoch" in reading.assumed and all(
        each.times[-1] < now - _OTHER_EPOCH for each in reading.observations.values()
    ):
        yield "The times are numbers, and were counted from 1970. Check that the years are right."


def _misfits(
    series: Observations, stored: Observations, forecast: _Hourly
) -> Iterator[tuple[str, Assumption | None, str]]:
    new, old = (_Hourly.of(each.times, each.speed) for each in (series, stored))
    if ratio := _excess(new, old, forecast):
        unit = min(_UNITS, key=lambda unit: abs(np.log(_UNITS[unit] / ratio)))
        finding = (
            f"the speeds are {ratio:.1f} times what its history leads to expect, as if they were in {unit}"
        )
        yield finding, "speed_unit", f"Use --unit {unit}, or --unit m/s if they are right."
    if not len(new.hours):
        new, old = (_Hourly.of(each.times, each.power_mw) for each in (series, stored))
    # Stored readings are the same signal, and settle it. Forecasts have errors of phase, so they need more.
    for reference, what, needs in (
        (old, "stored readings", (12, 1, 0.97, 0.03)),
        (forecast, "forecasts", (168, 3, 0.7, 0.15)),
    ):
        if lag := _lag(new, reference, *needs):
            finding = (
                f"the readings fit its {what} {abs(lag)} h {'earlier' if lag > 0 else 'later'} than stamped"
            )
            yield (
                finding,
                "zone",
                f"Give the zone, such as --timezone {lag:+03}:00, or confirm --timezone UTC.",
            )
            return


def _excess(new: _Hourly, old: _Hourly, forecast: _Hourly) -> float | None:
    """How many times too strong the new speeds are, by the best evidence there is. None if they fit."""
    own, same_hours = new.paired(old)
    (seen, predicted), (seen_before, predicted_before) = new.paired(forecast), old.paired(forecast)
    if len(own) >= _FEWEST_HOURS:
        expected, limit = same_hours.mean(), _BEYOND_SAME_HOURS
    elif len(seen) >= _FEWEST_HOURS and len(seen_before) >= 48 and predicted_before.any():
        own, expected = seen, predicted.mean() * seen_before.sum() / predicted_before.sum()
        limit = next(limit for hours, limit in _BEYOND_FORECAST if len(seen) >= hours)
    elif len(old.hours) >= 72 and len(new.hours):
        own, expected = new.means, old.means.mean()
        limit = next((limit for hours, limit in _BEYOND_CLIMATE if len(own) >= hours), np.inf)
    else:
        return None
    too_strong = expected > 1 and own.mean() > max(limit * expected, expected + _LEAST_EXCESS)
    return float(own.mean() / expected) if too_strong else None


def _lag(new: _Hourly, reference: _Hourly, pairs: int, hours: int, correlation: float, gain: float) -> int:
    """How many hours late the new stamps are: 0, unless a shift of at least `hours` fits clearly better."""
    fits = {}
    for lag in _LAGS:
        own, other = new.paired(reference, lag)
        if len(own) >= pairs and own.std() > 0 and other.std() > 0:
            fits[lag] = np.corrcoef(own, other)[0, 1]
        elif lag == 0:
            return 0
    best = max(fits, key=fits.__getitem__)
    return best if abs(best) >= hours and fits[best] >= max(correlation, fits[0] + gain) else 0


def _forecast_speeds(connection: Connection, station: Station, first: int, last: int) -> _Hourly:
    """The mean over the main model's runs, of their first two days."""
    history = runs.main_histories(connection, [station], first - 2 * DAY, last)[station.id]
    early = history.lead_hours <= 48
    times = history.init_times[:, None] + lead_seconds(history.lead_hours[early])
    return _Hourly.of(times.ravel(), history.moments[:, early, MEAN_SPEED].ravel())
