import json
import os
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

from tests.verification.helpers import LAST, fleet, plan, summary_of
from windloom.cli.app import app
from windloom.errors import WindloomError
from windloom.settings import load_settings
from windloom.store import stations
from windloom.store.database import Database
from windloom.times import iso

FILES = ("--forecasts", "runs.csv", "--observations", "mast.csv")
# CRPS, energy, variogram 0.5 and 1, daily mean and ramp, as published with the real data.
REFERENCE = {
    "raw": (1.184, 5.814, 19.57, 98.65, 0.627, 1.641),
    "ecc": (0.846, 4.236, 16.03, 83.65, 0.337, 0.814),
    "d-ecc": (0.846, 4.249, 16.28, 85.31, 0.341, 0.891),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("WINDLOOM_")]:
        monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def archives(folder):
    """Two stations, also written to runs.csv and mast.csv."""
    archives = fleet(2)
    runs, observations = ["station,init_time,lead_hours,member,u,v"], ["station,time,speed,direction"]
    for archive in archives:
        name, observed = archive.station.id, archive.observations
        for time, run in archive.runs.items():
            for lead, members in zip(run.lead_hours, run.values.tolist(), strict=True):
                runs += [f"{name},{iso(time)},{lead:g},{n},{u},{v}" for n, (u, v) in enumerate(members)]
        rows = zip(observed.times, observed.speed.tolist(), observed.direction.tolist(), strict=True)
        observations += [f"{name},{iso(time)},{speed},{direction}" for time, speed, direction in rows]
    (folder / "runs.csv").write_text("\n".join(runs))
    (folder / "mast.csv").write_text("\n".join(observations))
    return archives


def run(*arguments):
    result = CliRunner().invoke(
        app, ["backtest", "--output", "out", *map(str, arguments)], catch_exceptions=False
    )
    assert result.exit_code == 0, result.output
    return " ".join(result.output.split()), json.loads(Path("out/scores.json").read_text())


def test_the_real_data_gives_the_reference_scores(shared):
    data = shared / "data" / "kmlb"
    text, summary = run(
        *("--forecasts", data / "forecasts.csv.gz", "--observations", data / "observations.csv.gz"),
        *("--runs", data / "verification_runs.txt", "--min-lead", 3, "--max-lead", 48),
        *("--calibration", "bivariate"),
    )
    scores = {method: list(row.values()) for method, row in summary["scores"].items()}
    assert summary["cases"]["scored"] == 286
    # scoringrules too gives 19.5646 for the third, which reaches the published 19.57 only by way of 19.565.
    for found, published, digits in zip(scores["raw"], REFERENCE["raw"], (3, 3, 2, 2, 3, 3), strict=False):
        assert found == pytest.approx(published, abs=0.55 * 10**-digits)
    assert round(summary["scores"]["raw"]["range_coverage"], 2) == 0.35
    for method in ("ecc", "d-ecc"):
        assert all(
            found <= 1.02 * limit for found, limit in zip(scores[method], REFERENCE[method], strict=False)
        )
    assert "d-ECC does not beat ECC here" in text
    assert "d-ECC does not beat ECC here" in Path("out/report.html").read_text(encoding="utf-8")


def test_options_reach_the_backtest_and_the_result_is_shown(archives):
    text, summary = run(
        *(*FILES, "--station", "sim-02", "--start", "2026-05-22", "--end", "2026-05-30", "--max-lead", 4),
        *("--calibration", "bivariate", "--window-days", 25, "--training-days", 28),
        *("--methods", "gaussian, Raw", "--count", 60, "--save-scenarios"),
    )
    assert [station["id"] for station in summary["stations"]] == ["sim-02"]
    assert (summary["settings"]["window_days"], summary["settings"]["training_days"]) == (25, 28)
    sizes = pl.read_parquet("out/scenarios.parquet")["method"].value_counts()
    assert dict(sizes.rows()) == {"raw": 9 * 4 * 10, "gaussian": 9 * 4 * 60}
    assert "Scored 9 runs at 1 station" in text and summary["verdict"][0] in text
    assert f"CRPS {summary['scores']['raw']['crps']:.3f} {summary['scores']['gaussian']['crps']:.3f}" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "The database has no stations"),
        (FILES[:2], "Give both --forecasts and --observations"),
        ((*FILES, "--methods", "ecc,decc"), "Choose from raw, ecc, d-ecc"),
        ((*FILES, "--count", 50), "Add gaussian to --methods"),
        ((*FILES, "--methods", "gaussian", "--count", 1001), "from 1 to 1000"),
        ((*FILES, "--start", "2026-05-02", "--end", "2026-05-01"), "--start is after --end"),
        ((*FILES, "--start", "May"), "'May' is not a time"),
        ((*FILES, "--min-lead", 5, "--max-lead", 4), "--min-lead"),
        ((*FILES, "--station", "sim-09"), "no station 'sim-09'"),
        ((*FILES, "--runs", "absent.txt"), "Cannot read absent.txt"),
        ((*FILES, "--forecast-source", "unheard-of"), "unheard-of"),
        ((*FILES, "--variable", "gust"), "Choose speed or power"),
        ((*FILES, "--variable", "speed", "--portfolio"), "go with --variable power"),
        ((*FILES, "--update-hours", "noon"), "like 6,12,18"),
        ((*FILES, "--update-hours", "0,6"), "like 6,12,18"),
        ((*FILES, "--observation-delay", "nan"), "--observation-delay is in hours"),
        ((*FILES, "--timezone", "Berlin"), "like Europe/Berlin"),
        ((*FILES, "--resolution", "PT5M"), "Choose from PT15M"),
        ((*FILES, "--prices", "mast.csv"), "over_price"),
        ((*FILES, "--main-nwp", "icon"), "Give --main-nwp with one of 'default'"),
        (("--stations", "mast.csv"), "Give both --forecasts and --observations"),
        (("--forecasts", "absent.csv", *FILES[2:]), "absent.csv"),
    ],
)
def test_bad_arguments_are_named_and_nothing_is_written(arguments, message, archives, folder):
    with pytest.raises(WindloomError, match=message):
        run(*arguments)
    assert not (folder / "out").exists()


def test_the_database_gives_the_scores_of_the_archives_it_holds(archives):
    with Database.open(load_settings().database_url) as database, database.write() as connection:
        stations.save(connection, [archive.station for archive in archives])
    for kind, name in (("forecasts", "runs.csv"), ("observations", "mast.csv")):
        assert CliRunner().invoke(app, ["ingest", kind, name]).exit_code == 0
    text, summary = run("--start", "2026-05-22", "--calibration", "bivariate")
    assert summary["scores"] == summary_of(archives, plan())["scores"]
    assert "The data is simulated." in text


def test_saved_read_options_apply_to_their_file_only(archives, folder):
    (folder / "windloom.toml").write_text('[sources.logger]\nunit = "kn"\n')
    text, summary = run(*FILES, "--observation-source", "logger", "--start", "2026-05-31", "--methods", "raw")
    example = summary["example"]
    assert example["observed"] == pytest.approx(archives[0].observations.speed[-6:] * 1852 / 3600, abs=1e-3)
    assert example["scenarios"]["raw"][0] == pytest.approx(archives[0].runs[LAST].speed[:, 0], abs=1e-3)
    assert "give --forecast-source" in text


def test_repeated_files_are_joined_and_another_model_can_be_the_main_one(archives):
    for name in ("runs", "mast"):
        table = pl.read_csv(f"{name}.csv", infer_schema=False)
        table[::2].write_csv(f"{name}-even.csv")
        table[1::2].write_csv(f"{name}-odd.csv")
    asked = ("--start", "2026-05-30", "--station", "sim-01")
    halves = [
        argument
        for flag, name in zip(FILES[::2], ("runs", "mast"), strict=True)
        for half in ("even", "odd")
        for argument in (flag, f"{name}-{half}.csv")
    ]
    assert run(*halves, *asked)[1]["scores"] == run(*FILES, *asked)[1]["scores"]

    pl.read_csv("runs.csv").filter(pl.col("lead_hours") <= 3).with_columns(nwp=pl.lit("icon")).write_csv(
        "icon.csv"
    )
    summary = run(*FILES, "--forecasts", "icon.csv", "--main-nwp", "icon", *asked)[1]
    assert summary["by_lead"]["lead_hours"] == [1, 2, 3]
    assert [row["nwp"] for row in summary["models"]] == ["default", "icon"]
