import numpy as np

from tests.support.fleets import START, store_observations
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.serving.definitions import set_availability
from windloom.store import stations
from windloom.store.inputs.archives import load_archives
from windloom.times import HOUR
from windloom.trading.availability import Outage


def test_an_outage_stays_in_the_meters_history_once_a_new_plan_leaves_it_out(database):
    def hour(number):
        return START + number * HOUR

    with database.write() as connection:
        stations.save(connection, [Station("farm", capacity_mw=10)])
        set_availability(
            connection, "farm", [Outage(hour(1), hour(2), 4), Outage(hour(4), hour(5), 2)], START
        )
        set_availability(connection, "farm", [Outage(hour(5), hour(6), 3)], hour(3))
    store_observations(database, {"farm": Observations(hour(np.arange(1, 7)), power_mw=np.ones(6, "f4"))})
    available = next(load_archives(database, ["farm"])).observations.available_mw
    np.testing.assert_allclose(available, [np.nan, 4, np.nan, np.nan, np.nan, 3], rtol=1e-6)
