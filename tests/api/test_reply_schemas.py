"""The forecast routes bypass pydantic for speed, so their fullest replies are checked here."""

from tests.api.helpers import CURVE, ok
from tests.support.databases import sqlite_only
from tests.support.fleets import cycle, fleet, store_fleet
from windloom.api.routes.observations import ObservationsReply
from windloom.api.schemas import views as models

DAY = "delivery_day=2026-03-02&timezone=Europe/Berlin&variable=power"
BID = "threshold=5&over_price=1&under_price=2"


@sqlite_only
def test_replies_fit_their_models(client, database, settings):
    store_fleet(database, fleet(days=12, lead_hours=range(0, 49, 6)))
    cycle(database, settings, calibration="auto")
    ok(client.put("/v1/stations/sim-01/power-curve", json=CURVE))
    ok(client.put("/v1/portfolios/p", json={"stations": ["sim-01"]}))
    for path, model in {
        f"stations/sim-01/quantiles?{DAY}": models.Quantiles,
        f"stations/sim-01/scenarios?{DAY}": models.Scenarios,
        f"stations/sim-01/products?{DAY}&{BID}": models.Products,
        "stations/sim-01/model": models.Model,
        "stations/sim-01/observations": ObservationsReply,
        f"quantiles?{DAY}": models.ManyQuantiles,
        f"scenarios?{DAY}": models.ManyScenarios,
        f"portfolios/p/quantiles?{DAY}": models.PortfolioQuantiles,
        f"portfolios/p/scenarios?{DAY}&by_station=true": models.PortfolioScenarios,
        f"portfolios/p/products?{DAY}&{BID}": models.PortfolioProducts,
    }.items():
        reply = client.get(f"/v1/{path}")
        assert model.model_validate_json(reply.content, strict=True).model_fields_set == set(ok(reply))
