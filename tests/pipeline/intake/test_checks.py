"""What is checked against a station before it is stored, and that the advice of each refusal works."""

import numpy as np
import pytest

from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.options import ReadOptions
from windloom.pipeline.intake import readings
from windloom.store import stations
from windloom.store.database import Database
from windloom.store.inputs import observations, runs
from windloom.times import DAY, HOUR, iso

START = 1767225600  # 2026-01-01
TIMES = START + HOUR * np.arange(1, 40 * 24 + 1)
# Weather that changes within hours, around 7 m/s.
WIND = 7 + np.convolve(np.random.default_rng(1).normal(size=len(TIMES)), np.hanning(7), "same")


@pytest.fixture
def database(tmp_path):
    with Database(f"sqlite:///{tmp_path / 'db'}") as database:
        with database.write() as connection:
            stations.save(connection, [Station("A", capacity_mw=50), Station("B")])
        yield database


@pytest.fixture
def ingest(database, tmp_path):
    def ingest(text, **options):
        (tmp_path / "file").write_text(text)
        reading = readings.read(database, tmp_path / "file", None, ReadOptions(**options))
        return readings.store(database, reading, "file")

    return ingest


def table(title, values, times=TIMES, station="A", stamp=iso):
    return f"station,time,{title}\n" + "".join(
        f"{station},{stamp(t)},{v:.2f}\n" for t, v in zip(times, values, strict=False)
    )


def forecasts(wind=WIND, days=40, extra=("", "")):
    rows = (
        f"A,{iso(START + at // 24 * DAY)},{at % 24 + 1},{wind[at]:.2f}{extra[1]}\n" for at in range(days * 24)
    )
    return f"station,init_time,lead_hours,speed{extra[0]}\n" + "".join(rows)


def stored(database):
    with database.read() as connection:
        return observations.load(connection, ["A"], 0, START + 50 * DAY)["A"]


def models(database):
    with database.read() as connection:
        return runs.models(connection, "A")


@pytest.mark.parametrize(
    ("title", "factor", "advice", "followed"),
    [
        ("power", 1e3, "in kW: use --power-unit kW", ("power", {"power_unit": "kW"})),
        ("power", 1e6, "in W: use --power-unit W", ("power", {"power_unit": "W"})),
        ("power_mw", 1e3, "in kW: call the column power_kw, or energy_kwh", ("power_kw", {})),
    ],
)
def test_power_far_above_capacity_is_refused_with_its_unit(database, ingest, title, factor, advice, followed):
    power = np.array([-0.3, 20, 52])
    with pytest.raises(InputError, match=f"capacity_mw of 50.*{advice}"):
        ingest(table(title, power * factor))
    assert not len(stored(database))
    assert ingest(table(followed[0], power * factor), **followed[1]).warnings == []
    np.testing.assert_allclose(stored(database).power_mw, power, rtol=1e-6)


def test_other_power_that_cannot_be_right(ingest):
    with pytest.raises(InputError, match="turn the sign"):
        ingest(table("power_mw", [-20, -40]))
    assert "mostly below zero" in ingest(table("power_mw", [-20, -40], station="B")).warnings[0]
    with pytest.raises(InputError, match=r"any wind farm.*--power-unit kW"):
        ingest(table("power", [20_000], station="B"))
    with pytest.raises(InputError, match="--missing"):
        ingest(table("power_mw", [20, 9999]))
    assert ingest(table("power_mw", [20, 9999]), missing=["9999"]).warnings == []
    assert "kept, but not used" in ingest(table("power_mw", [*WIND[:500], 900])).warnings[0]
    assert "share of capacity" in ingest(table("power_mw", WIND / 13)).warnings[0]


@pytest.mark.parametrize("evidence", ["same hours", "forecasts", "climate"])
def test_speeds_that_do_not_fit_are_refused_only_if_their_unit_was_assumed(database, ingest, evidence):
    ingest(table("speed", WIND if evidence == "same hours" else WIND[:-48]))
    if evidence == "forecasts":
        ingest(forecasts(WIND * 1.3))
    late = WIND[-48:] * 3.6, TIMES[-48:]
    with pytest.raises(InputError, match="--unit km/h, or --unit m/s"):
        ingest(table("wspd", *late))
    assert "as if they were in km/h" in ingest(table("speed", *late), unit="m/s").warnings[-1]
    assert ingest(table("wspd", *late), unit="km/h").warnings == []
    np.testing.assert_allclose(stored(database).speed, WIND, atol=0.01)


def test_a_storm_that_was_forecast_is_stored(ingest):
    stormy = np.concatenate([WIND[:-48], WIND[-48:] * 3.6])
    ingest(table("speed", stormy[:-48]))
    ingest(forecasts(stormy))
    assert ingest(table("wspd", stormy[-48:], TIMES[-48:])).added == 48


@pytest.mark.parametrize("history", [table("speed", WIND), forecasts()], ids=["readings", "forecasts"])
def test_local_times_taken_for_utc_are_refused(database, ingest, history):
    ingest(history)
    local = table("speed", WIND, TIMES - 5 * HOUR, stamp=lambda time: iso(time)[:-1])
    with pytest.raises(InputError, match=r"5 h later than stamped.*--timezone -05:00"):
        ingest(local)
    assert ingest(local, timezone="-05:00").warnings == []
    assert stored(database).times.tolist() == TIMES.tolist()
    assert "5 h later" in ingest(local, timezone="UTC").warnings[0]


def test_a_count_from_another_epoch_is_refused(ingest):
    ingest(table("speed", WIND))
    since_2000 = table("speed", WIND[:3], TIMES - 946684800, stamp=str)
    with pytest.raises(InputError, match=r"1996.*--columns time=NAME"):
        ingest(since_2000)
    assert ingest(since_2000, columns={"time": "time"}).added == 3


def test_a_single_run_does_not_replace_a_member_of_the_ensemble(database, ingest):
    for member in "01":
        ingest(forecasts(days=1, extra=(",member", f",{member}")))
    with pytest.raises(InputError, match=r"ensemble of 2.*--nwp.*member=-"):
        ingest(forecasts(days=1))
    assert ingest(forecasts(days=1), columns={"member": "-"}).unchanged == 1
    ingest(forecasts(days=1), nwp="vendor")
    assert models(database) == ["default", "vendor"]


def test_a_model_column_continues_unnamed_runs_but_not_silently(database, ingest):
    ingest(forecasts(days=1))
    assert "joined the unnamed runs" in ingest(forecasts(days=2, extra=(",model", ",gfs"))).warnings[0]
    assert models(database) == ["default"]
    other = forecasts(WIND + 1, days=2, extra=(",model", ",icon"))
    with pytest.raises(InputError, match="--nwp default or --nwp icon"):
        ingest(other)
    ingest(other, nwp="icon")
    assert ingest(other).unchanged == 2
    assert models(database) == ["default", "icon"]
