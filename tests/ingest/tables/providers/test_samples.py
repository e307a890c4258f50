"""Real files from their providers."""

import numpy as np
import polars as pl
import pytest

from tests.ingest.tables.helpers import observed
from windloom.errors import InputError
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions
from windloom.ingest.station_lists import read_stations

LOGGER = {"columns": {"speed": "WindSpeed_S_L", "direction": "WindDirection_S_L"}}
MAST = {"columns": {"speed": "Spd80mN"}, "day_order": "dmy"}


@pytest.mark.parametrize(
    ("file", "options", "count", "row", "mean"),
    [
        ("dwd-cdc/stundenwerte_FF_04911_akt.zip", {}, 10, ("04911", "2019-04-20T21:00:00Z", None, 90), None),
        (
            "dwd-cdc/produkt_zehn_min_ff_05705_excerpt.txt",
            {},
            1008,
            ("05705", "2020-09-08T00:00:00Z", 0.4, 220),
            2.648,
        ),
        (
            "dwd-cdc/produkt_ff_stunde_05705_excerpt.txt",
            {},
            168,
            ("05705", "2020-09-08T01:00:00Z", 1, 170),
            2.6428,
        ),
        ("brightsky/weather_berlin.json", {}, 14, ("00433", "2025-09-18T00:00:00Z", 2.194, 210), None),
        ("toa5/cr1000x_raw_excerpt.dat", LOGGER, 144, ("31346", "2022-05-16T12:50:00Z", 0.59, 69.76), 0.9138),
        ("toa5/mast_80m_resaved.csv", MAST, 188, ("demo_mast", "2016-01-09T15:30:00Z", 8.37, 114.2), 9.5648),
    ],
)
def test_observations(shared, file, options, count, row, mean):
    reading = read_file(shared / "formats" / file, None, ReadOptions(**options))
    assert len(observed(reading)) == count
    assert row in observed(reading)
    if mean:
        assert np.nanmean(reading.observations[row[0]].speed) == pytest.approx(mean, abs=1e-4)


def test_the_resaved_mast_needs_its_day_order(shared):
    with pytest.raises(InputError, match="--day-order"):
        read_file(shared / "formats/toa5/mast_80m_resaved.csv", None, ReadOptions(columns=MAST["columns"]))


def test_the_real_ensemble_equals_a_plain_parse(shared):
    path = shared / "data/kmlb/forecasts.csv.gz"
    runs = read_file(path, "forecasts", ReadOptions()).runs
    expected = pl.read_csv(path).sort("init_time", "lead_hours", "member").select("u", "v").to_numpy()
    assert len(runs) == 355
    values = np.concatenate([run.ensemble.values.reshape(-1, 2) for run in runs])
    np.testing.assert_array_equal(values[~np.isnan(values[:, 0])], expected.astype(np.float32))


def test_dwds_list_of_stations(shared):
    stations = read_stations(shared / "formats/dwd-cdc/FF_Stundenwerte_Beschreibung_Stationen.txt")
    (found,) = (station for station in stations if station.id == "05705")
    assert (found.name, found.latitude, found.longitude, found.height_m) == (
        "Würzburg",
        49.7704,
        9.9576,
        None,
    )
