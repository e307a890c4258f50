from tests.support.fleets import START, cycle, fleet, store_fleet, store_observations
from windloom.ingest.reading import Reading
from windloom.pipeline.intake import readings
from windloom.store import stations

CURVE = {"speed": [3, 8, 12, 25], "power_mw": [0, 20, 48, 48]}


def ok(reply):
    assert reply.is_success, reply.text
    return reply.json()


def refused(reply, status):
    """The detail of a problem document."""
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json"), (
        reply.text
    )
    assert reply.json()["status"] == status
    return reply.json()["detail"]


def prepare(
    client, database, settings, last=START, lead_hours=range(0, 49, 3), observed_until=1e12, **request
):
    """Three stations with forecasts and curves, in the portfolio `all`."""
    archives = fleet(last, stations=3, lead_hours=lead_hours)
    store_fleet(database, archives, observed_until=observed_until)
    cycle(database, settings, **request)
    for archive in archives:
        ok(client.put(f"/v1/stations/{archive.station.id}/power-curve", json=CURVE))
    ok(client.put("/v1/portfolios/all", json={"stations": [archive.station.id for archive in archives]}))
    return archives


def store_farm(database, farm, observed_until=1e12):
    """A simulated metered farm."""
    with database.write() as connection:
        stations.save(connection, [farm.station])
    readings.store(database, Reading("forecasts", runs=farm.runs), "test")
    store_observations(database, {farm.station.id: farm.observations.between(0, observed_until)})
