import io
from functools import partial

import numpy as np
import polars as pl
import pytest

from tests.api.helpers import ok, prepare, refused
from tests.support.databases import sqlite_only
from windloom.serving import fleet
from windloom.serving.formats import body, json, tables
from windloom.serving.lookup import members

pytestmark = sqlite_only

READERS = {"csv": partial(pl.read_csv, infer_schema_length=None), "parquet": pl.read_parquet}


@pytest.fixture(autouse=True)
def prepared(client, database, settings):
    prepare(client, database, settings)
    ok(client.put("/v1/stations/new", json={}))


def table(client, path, form):
    return READERS[form](io.BytesIO(client.get(f"{path}&format={form}").raise_for_status().content))


def test_a_streamed_reply_is_the_same_as_a_whole_one(client, monkeypatch):
    paths = "/v1/scenarios?variable=power", "/v1/portfolios/all/scenarios?by_station=true&updated=true"
    whole = [(client.get(path).content, *(table(client, path, form) for form in READERS)) for path in paths]
    monkeypatch.setattr(body, "LARGEST_IN_MEMORY", 100)
    monkeypatch.setattr(json, "_LARGEST_PIECE", 20)
    monkeypatch.setattr(tables, "_BATCH_ROWS", 40)
    monkeypatch.setattr(members, "_HELD_BYTES", 0)
    for path, (text, *frames) in zip(paths, whole, strict=True):
        assert client.get(f"{path}&_=again").content == text
        for form, frame in zip(READERS, frames, strict=True):
            assert table(client, f"{path}&_=again", form).equals(frame)
            address = f"{path}&_=again&format={form}"
            head = client.head(address)
            assert (head.status_code, "content-length" in head.headers) == (200, form != "csv")
            assert client.get(address, headers={"if-none-match": head.headers["etag"]}).status_code == 304
    monkeypatch.setattr(fleet, "MAX_VALUES", 400)
    assert "fewer stations" in refused(client.get("/v1/scenarios?format=csv"), 413)


def test_the_columns_of_a_speed_table_stay_where_they_are(client):
    assert client.get("/v1/quantiles?format=csv").text.partition("\n")[0] == (
        "station,init_time,issued_at,revision,calibration,quality,stale,simulated,unit,interpolated,"
        "lead_hours,valid_time,level,value,detail"
    )
    assert table(client, "/v1/quantiles?stations=new", "parquet")["quality"].to_list() == ["missing"]


@pytest.mark.parametrize("form", READERS)
def test_tables_hold_each_stations_share_and_every_product(client, form):
    path = "/v1/portfolios/all/scenarios?by_station=true"
    reply, rows = ok(client.get(path)), table(client, path, form)
    assert rows.filter(pl.col("station").is_null())["value"].to_list() == np.ravel(reply["values"]).tolist()
    for member in reply["stations"]:
        own = rows.filter(station=member["station"], portfolio="all", curve_version=1)
        assert own["value"].to_list() == np.ravel(member["values"]).tolist()

    path = "/v1/products?resolution=PT1H&threshold=20&over_price=1&under_price=3"
    reply, rows = ok(client.get(path))["items"][1], table(client, path, form).filter(station="sim-02")
    for product, statistic, values in (
        ("expected", "mean", reply["expected"]),
        ("energy_mwh", "mean", [reply["energy_mwh"]["mean"]]),
        ("energy_mwh", "quantile", reply["energy_mwh"]["quantiles"]),
        ("max_ramp_up", "scenario", reply["max_ramp_up"]["scenarios"]),
        ("exceedance", "probability", reply["exceedance"]["probability"]),
        ("bid", "power_mw", reply["bid"]["power_mw"]),
    ):
        assert rows.filter(product=product, statistic=statistic)["value"].to_list() == values
    assert rows.filter(product="mean", statistic="quantile")["level"].to_list() == reply["levels"]
