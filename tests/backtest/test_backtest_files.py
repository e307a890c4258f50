import json

import numpy as np
import polars as pl
import pytest

from tests.verification.helpers import LAST, fleet, observed_only, plan
from windloom.backtest import output, tables
from windloom.backtest.fleet import replay_fleet
from windloom.backtest.inputs import read_run_list
from windloom.core.method import Method
from windloom.errors import InputError
from windloom.times import DAY, parse_end, to_datetime

SECTIONS = [
    *(
        "format",
        "settings",
        "verdict",
        "simulated",
        "cases",
        "scores",
        "intervals",
        "differences",
        "stations",
    ),
    *("by_lead", "quantiles", "histograms", "products", "spectrum", "lagged_correlation", "example"),
    *("covariance", "quantile_scores", "models", "updates", "portfolio", "delivery", "imbalance"),
]


@pytest.fixture(autouse=True)
def without_drawing(monkeypatch):
    monkeypatch.setattr(output, "render_report", lambda summary: summary["verdict"][0])


def write(archives, plan, folder):
    return output.write_backtest(replay_fleet(archives, plan), plan, folder)


def saved(archives, folder, **options):
    write(archives, plan(save_scenarios=True, **options), folder)
    return pl.read_parquet(folder / "scenarios.parquet", glob=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "options", [{}, {"days": 1}, {"start": LAST + DAY}], ids=["usual", "one run", "none"]
)
def test_scores_json_has_the_same_sections_and_no_nan_whatever_was_scored(options, tmp_path):
    summary = write(fleet(), plan(**options), tmp_path)
    stored = json.loads((tmp_path / "scores.json").read_text(), parse_constant=pytest.fail)
    assert list(stored) == SECTIONS and stored == summary
    assert sorted(contents(tmp_path)) == ["report.html", "scores.json"]


def test_every_run_from_the_start_is_saved_verifiable_or_not(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_PART_ROWS", 500)
    archives = [observed_only(archive, lambda times: times < LAST) for archive in fleet(2)]
    table = saved(archives, tmp_path / "odd [name]*", days=3, runs=frozenset([LAST - DAY]))
    assert table.columns == ["station", "init_time", "method", "lead_hours", "scenario", "speed"]
    assert len(table) == table.drop("speed").n_unique() == 2 * 3 * 3 * 6 * 10
    raw = table.filter(station="sim-02", init_time=to_datetime(LAST), method="raw")
    speed = raw.sort("lead_hours", "scenario")["speed"].to_numpy().reshape(6, 10)
    np.testing.assert_allclose(speed, archives[1].runs[LAST].speed, rtol=1e-6)


def test_an_empty_period_saves_an_empty_table(tmp_path):
    assert saved(fleet(), tmp_path, start=LAST + DAY).shape == (0, 6)


def test_lead_limits_cut_the_scenarios_and_do_not_change_them(tmp_path):
    whole = saved(fleet(), tmp_path, days=2, method=Method())
    part = saved(fleet(), tmp_path, days=2, method=Method(), min_lead=2, max_lead=4)
    assert part.equals(whole.filter(pl.col("lead_hours").is_between(2, 4)))


def test_nothing_after_a_runs_start_changes_its_scenarios(tmp_path):
    start, archive = LAST - 3 * DAY, fleet()[0]
    later_known = saved([archive], tmp_path, days=6, method=Method()).filter(init_time=to_datetime(start))
    archive = observed_only(archive, lambda times: times <= start)
    assert saved([archive], tmp_path, start=start, end=start, method=Method()).equals(later_known)


def test_a_failure_midway_leaves_the_folder_as_it_was(tmp_path):
    def interrupted():
        yield from fleet()
        raise KeyboardInterrupt

    saved(fleet(), tmp_path, days=1)
    before = contents(tmp_path)
    for folder in (tmp_path, tmp_path / "new"):
        with pytest.raises(KeyboardInterrupt):
            saved(interrupted(), folder, days=2)
    assert contents(tmp_path) == before


def test_scenarios_of_an_earlier_backtest_do_not_stay_beside_new_scores(tmp_path):
    saved(fleet(), tmp_path, days=1)
    (tmp_path / "notes.txt").touch()
    write(fleet(), plan(days=2), tmp_path)
    assert sorted(contents(tmp_path)) == ["notes.txt", "report.html", "scores.json"]


def test_an_output_that_is_a_file_is_refused(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match=r"Cannot write to the folder .*taken"):
        write(fleet(), plan(), tmp_path / "taken")


def test_an_end_date_includes_its_day_and_an_end_time_is_exact():
    assert (parse_end("2026-05-31"), parse_end("2026-05-31T00:00Z")) == (LAST + DAY - 1, LAST)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_run_list_reads_as_people_save_it(encoding, tmp_path):
    path = tmp_path / "runs.txt"
    path.write_text('# storms\r\n"2026-05-31T02:00+02:00"\r\n\r\n2026-05-30 00:00 # late\r\n', encoding)
    assert read_run_list(path) == {LAST, LAST - DAY}


def test_a_bad_run_list_names_the_line(tmp_path):
    (tmp_path / "runs.txt").write_text("2026-05-31\nyesterday\n")
    with pytest.raises(InputError, match=r"runs\.txt, line 2: 'yesterday'"):
        read_run_list(tmp_path / "runs.txt")


def test_worker_processes_write_the_same_files(tmp_path, caplog):
    archives, asked = fleet(4), plan(days=3, save_scenarios=True)
    for processes in (1, 2):
        batches = replay_fleet(archives, asked, processes=processes)
        output.write_backtest(batches, asked, tmp_path / str(processes))
    assert contents(tmp_path / "1") == contents(tmp_path / "2")
    assert not caplog.records  # the work did not fall back to this process
