import time

import numpy as np

from tests.support.fleets import START, cycle, fleet, store_fleet, store_observations
from windloom.core.data.measurements import QUANTITIES, Observations
from windloom.store import stations
from windloom.store.inputs import observations
from windloom.times import ALL_TIME, HOUR


def loaded(database, station="a", as_of=None):
    with database.read() as connection:
        series = observations.load(connection, [station], *ALL_TIME, as_of=as_of)[station].only(QUANTITIES)
    return {
        (moment, name): value
        for name, values in series.quantities.items()
        for moment, value in zip(series.times.tolist(), values.tolist(), strict=True)
        if not np.isnan(value)
    }


def test_a_meter_and_a_mast_do_not_erase_each_other(database):
    times = START + HOUR * np.arange(2)
    store_observations(database, {"a": Observations(times, np.float32([5, 6]))})
    with database.read() as connection:
        assert stations.metered(connection) == set()
    meter = Observations(times[1:], power_mw=np.float32([30]), curtailed=np.float32([1]))
    summary = store_observations(database, {"a": meter}, replace_stored=True)
    assert (summary.added, summary.updated) == (1, 0)
    later = START + HOUR
    assert loaded(database) == {
        (START, "speed"): 5,
        (later, "speed"): 6,
        (later, "power_mw"): 30,
        (later, "curtailed"): 1,
    }
    with database.read() as connection:
        assert stations.metered(connection) == {"a"}


def test_as_of_undoes_any_sequence_of_late_corrected_and_erased_values(database, settings):
    store_fleet(database, fleet(stations=1, days=2), observed_until=START)
    cycle(database, settings)
    rng, snapshots = np.random.default_rng(0), []
    for _ in range(20):
        snapshots.append((time.time(), loaded(database, "sim-01")))
        times = START + HOUR * np.unique(rng.integers(-30, 30, 8))
        values = {
            name: np.where(rng.random(len(times)) < 0.3, np.nan, rng.uniform(1, 9, len(times))).astype(
                np.float32
            )
            for name in rng.choice(["speed", "direction", "power_mw", "available_mw"], 2)
        }
        store_observations(
            database, {"sim-01": Observations(times, **values)}, replace_stored=rng.random() < 0.5
        )
    assert len({len(then) for _, then in snapshots}) > 10
    for moment, then in snapshots:
        assert loaded(database, "sim-01", moment) == then
