"""Local servers that stand in for the live services, with simulated wind.

Each is a context manager on a free loopback port:

    with OpenMeteoStandIn() as server:
        server.publish(init_time)
        config = OpenMeteoFeed(url=server.url)

`server.wind` can be replaced by any function with the signature of `simulated_wind`.
"""

from tests.ingest.feeds.stand_ins.archives import EcmwfStandIn, GefsStandIn
from tests.ingest.feeds.stand_ins.cdc import CdcStandIn
from tests.ingest.feeds.stand_ins.icon import IconStandIn
from tests.ingest.feeds.stand_ins.open_meteo import OpenMeteoStandIn
from tests.ingest.feeds.stand_ins.server import Response, StandIn, simulated_wind

__all__ = [
    "CdcStandIn",
    "EcmwfStandIn",
    "GefsStandIn",
    "IconStandIn",
    "OpenMeteoStandIn",
    "Response",
    "StandIn",
    "simulated_wind",
]
