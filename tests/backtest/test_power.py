"""One backtest of two simulated farms with everything asked for, checked from its own files."""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
from scoringrules import quantile_score

from tests.verification.helpers import LAST, summary_of
from windloom.backtest.fleet import replay_fleet
from windloom.backtest.market import Market
from windloom.backtest.output import write_backtest
from windloom.backtest.plan import Plan
from windloom.core.data.archive import StationArchive
from windloom.ingest.prices import Prices
from windloom.simulation.farms import Farms, simulate_farms
from windloom.times import DAY, HOUR, to_datetime

DAYS = 8
FIRST = LAST - (DAYS - 1) * DAY
HOURS = np.arange(FIRST, LAST + 3 * DAY, HOUR)
PRICES = Prices(HOURS, np.full(len(HOURS), 10.0), np.full(len(HOURS), 40.0), [])
PLAN = Plan(methods=("raw", "gaussian"), start=FIRST, variable="power")
EVERYTHING = replace(
    PLAN,
    save_quantiles=True,
    save_scenarios=True,
    update_hours=(12,),
    portfolio=True,
    market=Market(prices=PRICES),
)


def farms(**options):
    simulated = simulate_farms(
        Farms(**{"stations": 2, "days": 30, "outages": 0, "curtailment": 0} | options), LAST
    )
    return [StationArchive.of(farm.station, farm.runs, farm.observations) for farm in simulated]


@pytest.fixture(scope="module")
def archives():
    return farms()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("power")


@pytest.fixture(scope="module")
def summary(archives, folder):
    return write_backtest(replay_fleet(archives, EVERYTHING), EVERYTHING, folder)


@pytest.fixture(scope="module")
def quantiles(archives, summary, folder):
    """quantiles.parquet with the metered power beside each row."""
    meters = {archive.station.id: np.maximum(archive.observations.power_mw, 0) for archive in archives}
    meters["portfolio"] = sum(meters.values())
    times = archives[0].observations.times
    metered = pl.concat(
        pl.DataFrame({"station": name, "time": times, "metered": mw}) for name, mw in meters.items()
    )
    time = pl.col("init_time").dt.epoch("s") + (pl.col("lead_hours") * HOUR).cast(int)
    return (
        pl.read_parquet(folder / "quantiles.parquet")
        .with_columns(time=time)
        .join(metered, ["station", "time"])
    )


def pinball(rows):
    return quantile_score(*(rows[name].to_numpy() for name in ("metered", "value", "level"))).mean()


def test_the_files_have_their_columns_and_every_row(summary, quantiles, folder):
    assert quantiles.columns[:6] == ["station", "init_time", "cutoff_hours", "lead_hours", "level", "value"]
    assert len(quantiles) == quantiles.drop("value").n_unique() == 3 * DAYS * (24 + 12) * 99
    assert quantiles.filter(cutoff_hours=12)["lead_hours"].min() == 13
    scenarios = pl.read_parquet(folder / "scenarios.parquet")
    assert scenarios.columns[-1] == "power_mw" and len(scenarios) == 3 * DAYS * 24 * (1 + 100)
    assert [station["id"] for station in summary["stations"]] == ["portfolio", "sim-farm-01", "sim-farm-02"]
    assert summary["cases"]["scored"] == 2 * DAYS


def test_the_pinball_losses_are_those_of_the_saved_quantiles(archives, summary, quantiles):
    issued, scores = quantiles.filter(cutoff_hours=0), summary["quantile_scores"]
    own = [pinball(issued.filter(station=archive.station.id)) for archive in archives]
    assert scores["pinball"] == pytest.approx(np.mean(own), rel=1e-4)
    shares = np.divide(own, [archive.station.capacity_mw for archive in archives])
    assert scores["pinball_share"] == pytest.approx(shares.mean(), rel=1e-4)
    assert scores["references"]["climatology"]["skill"] > 0.2 and scores["references"]["curve"]["skill"] > 0.1
    summed = pinball(issued.filter(station="portfolio"))
    assert summary["portfolio"]["power"]["pinball"] == pytest.approx(summed, rel=1e-4)
    references = summary["portfolio"]["power"]["references"]
    assert references["independent"]["coverage_80"] < references["summed_quantiles"]["coverage_80"]


@pytest.mark.parametrize(("strategy", "level"), [("optimal", 0.2), ("median", 0.5)])
@pytest.mark.parametrize(("scope", "tolerance"), [("stations", 1e-4), ("portfolio", 0.02)])
def test_the_money_is_that_of_bidding_the_saved_quantile(
    summary, quantiles, strategy, level, scope, tolerance
):
    rows = quantiles.filter(
        (pl.col("station") == "portfolio") == (scope == "portfolio"), cutoff_hours=0, level=level
    )
    surplus = (rows["metered"] - rows["value"]).to_numpy()
    found = summary["imbalance"][scope]["strategies"][strategy]
    assert found["imbalance_mwh"]["total"] == pytest.approx(np.abs(surplus).sum(), rel=tolerance)
    assert found["cost"]["total"] == pytest.approx(
        np.maximum(10 * surplus, -40 * surplus).sum(), rel=tolerance
    )
    assert found["cost"]["low"] < found["cost"]["total"] < found["cost"]["high"]


def test_the_report_has_every_section_and_speaks_of_megawatts(summary, folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    for title in (
        "The served quantiles",
        "Updates through the day",
        "The portfolio",
        "Bids in money",
        "Delivery days",
    ):
        assert f"<h2>{title}</h2>" in page
    assert not re.search(r"m/s|\bnan\b|\bNone\b", page)


def test_runs_after_the_last_reading_are_saved_and_no_later_reading_changes_them(
    archives, quantiles, tmp_path
):
    cut = [replace(each, observations=each.observations.between(0, FIRST)) for each in archives]
    asked = replace(EVERYTHING, end=FIRST + DAY)
    assert write_backtest(replay_fleet(cut, asked), asked, tmp_path)["cases"]["scored"] == 0
    saved = pl.read_parquet(tmp_path / "quantiles.parquet").filter(cutoff_hours=0)
    assert len(saved) == 3 * 2 * 24 * 99
    first = {"init_time": to_datetime(FIRST), "cutoff_hours": 0}
    known = quantiles.filter(**first).select(saved.columns)
    assert saved.filter(**first).sort(saved.columns).equals(known.sort(saved.columns))


def test_a_start_that_one_farm_lacks_is_left_out_of_the_portfolio(archives):
    runs = {start: run for start, run in archives[1].runs.items() if start != LAST}
    asked = replace(PLAN, start=LAST - DAY, portfolio=True)
    portfolio = summary_of([archives[0], replace(archives[1], runs=runs)], asked)["portfolio"]
    assert (portfolio["runs"], portfolio["incomplete_runs"], portfolio["power"]["values"]) == (1, 1, 24)


def test_curtailed_hours_are_not_scored_and_a_stated_outage_scales_the_forecast(archives):
    meter, asked = archives[0].observations, replace(PLAN, start=LAST)
    hours = (meter.times - LAST) // HOUR

    def scores(**readings):
        changed = replace(archives[0], observations=replace(meter, **readings))
        return summary_of([changed], asked)["quantile_scores"]

    assert scores(curtailed=(hours > 20).astype(np.float32))["values"] == 20
    share = np.where(hours > 0, np.float32(0.5), np.float32(1))
    halved = scores(power_mw=meter.power_mw * share, available_mw=archives[0].station.capacity_mw * share)
    assert halved["pinball"] == pytest.approx(scores()["pinball"] / 2, rel=1e-3)


def test_a_day_on_which_the_clocks_change_is_bid_in_all_its_quarter_hours():
    start = LAST - 64 * DAY  # 2026-03-28
    archive = farms(stations=1, days=70, lead_hours=range(1, 49), reading_minutes=15)[0]
    prices = replace(PRICES, times=HOURS - FIRST + start)
    market = Market(ZoneInfo("Europe/Berlin"), "PT15M", prices)
    money = summary_of([archive], replace(PLAN, start=start, end=start, market=market))["imbalance"][
        "stations"
    ]
    delivered = archive.observations.between(start + 23 * HOUR + 1, start + 46 * HOUR).power_mw
    assert (money["days"], money["periods"], money["by_month"][0]["month"]) == (1, 92, "2026-03")
    assert money["delivered_mwh"] == pytest.approx(np.maximum(delivered, 0).sum() / 4, rel=1e-5)


def test_periods_without_a_price_are_left_out_and_counted(archives):
    prices = replace(PRICES, over_price=np.where(HOURS > LAST + 20 * HOUR, np.nan, 10))
    summary = summary_of(archives[:1], replace(PLAN, start=LAST, market=Market(prices=prices)))
    assert summary["imbalance"]["stations"]["periods"] == 20
    assert any(line.startswith("4 of 24 metered periods have no price") for line in summary["verdict"])


def test_a_run_that_cannot_be_forecast_is_counted_with_its_message(archives):
    station = replace(archives[0].station, capacity_mw=None)
    summary = summary_of([replace(archives[0], station=station)], replace(PLAN, start=0, end=LAST - 27 * DAY))
    assert (summary["cases"]["scored"], summary["cases"]["left_out"]["no_forecast"]) == (2, 1)
    assert any("No forecast for 1 run" in line and "capacity" in line for line in summary["verdict"])
