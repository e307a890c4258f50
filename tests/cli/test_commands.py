import json
import os
import signal
import socket
import subprocess
import sys

import pytest

from tests.support.fleets import fleet, forecast_table, today
from windloom.cli import main


@pytest.fixture
def windloom(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, and gives all it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr("windloom.cli.support.context.configure_logging", lambda *_: None)
    monkeypatch.setattr(os, "environ", {k: v for k, v in os.environ.items() if not k.startswith("WINDLOOM_")})

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["windloom", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        printed = "".join(capsys.readouterr())
        assert (end.value.code or 0) == status, printed
        return printed

    return run


def test_help_loads_no_heavy_library():
    code = "import sys, windloom.cli.app; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"numpy", "polars", "sqlalchemy", "fastapi", "scipy", "httpx", "pydantic"}


def test_stations_keep_the_fields_that_are_not_given(windloom, tmp_path):
    windloom("stations", "add", "mast", "--lat", "54", "--lon", "-6.5", "--name", "[red]North")
    (tmp_path / "list.csv").write_text("id,height\nmast,100\n007,10\n")
    assert "1 added, 1 updated" in windloom("stations", "import", "list.csv", "--encoding", "cp1252")
    assert "both latitude and longitude" in windloom("stations", "add", "x", "--lat", "5", status=1)
    rows = [line.split()[:5] for line in windloom("stations", "list").splitlines()[1:]]
    assert rows == [["007", "-", "-", "-", "10.0"], ["mast", "[red]North", "54.0", "-6.5", "100.0"]]
    assert "--yes" in windloom("stations", "remove", "007", status=1)
    windloom("stations", "remove", "007", "--yes")
    assert "007" not in windloom("stations", "list")


def test_a_bad_file_does_not_stop_the_good_ones(windloom, tmp_path):
    (tmp_path / "good.csv").write_text("time,ws\n2026-01-01 01:00,36\n")
    (tmp_path / "bad.csv").write_text("time,ws\nnoon,36\n")
    options = "--station", "a", "--unit", "km/h", "--timezone", "Europe/Berlin", "--columns", "speed=ws"
    preview = windloom("ingest", "observations", "good.csv", *options, "--dry-run")
    assert "a 2026-01-01T00:00:00Z: speed 10.000 m/s, direction missing" in preview
    assert "no stations yet" in windloom("stations", "list")
    printed = windloom(
        "ingest", "observations", "bad.csv", "absent.csv", "good.csv", *options, "--create-stations", status=1
    )
    assert all(words in printed for words in ("noon", "absent.csv", "1 added", "2 of 3 files"))


def test_run_and_status_tell_a_script_how_it_went(windloom, tmp_path):
    assert "no run was issued" in windloom("run", status=1)
    windloom("status", "--check", status=1)
    forecast_table(fleet(today(), days=3)).write_csv(tmp_path / "runs.csv")
    windloom("ingest", "forecasts", "runs.csv", "--create-stations")
    assert "6 issued; 6 uncalibrated" in windloom("run", "--since", "2020-01-01")
    assert "No such run" in windloom("run", "--init-time", "2020-01-01", status=1)
    assert "not a time" in windloom("run", "--since", "Monday", status=1)
    assert "not both" in windloom("run", "--since", "2020-01-01", "--init-time", "2020-01-01", status=1)
    assert "2 fresh" in windloom("status", "--check")
    assert json.loads(windloom("status", "--json"))["counts"] == {"fresh": 2, "stale": 0, "none": 0}


def test_keys(windloom):
    secret = windloom("keys", "create", "desk", "--scope", "write").splitlines()[0]
    windloom("keys", "create", "--name", "desk")
    assert "Several keys" in windloom("keys", "revoke", "desk", status=1)
    windloom("keys", "revoke", secret.split("_")[1])
    listed = windloom("keys", "list")
    assert [line.endswith("-") for line in listed.splitlines()[1:]] == [False, True]
    assert secret[-30:] not in listed


def test_init_backup_and_restore(windloom, tmp_path):
    windloom("init")
    assert "--force" in windloom("init", status=1)
    assert "no database" in windloom("backup", "saved.db", status=1)
    windloom("stations", "add", "mast")
    windloom("backup", "saved.db")
    (tmp_path / "other.toml").write_text('database_url = "sqlite:///new/other.db"')
    assert "revision" in windloom("--config", "other.toml", "migrate")
    assert "No such file" in windloom("restore", "absent.db", status=1)
    assert "stations (1) to" in windloom("restore", "saved.db")
    assert "nothing" in windloom("prune")


def test_serve_refuses_before_it_starts(windloom):
    assert "loopback only" in windloom("serve", "--no-auth", "--host", "0.0.0.0", status=1)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "already in use" in windloom("serve", "--port", taken.getsockname()[1], status=1)


def test_a_dry_run_shows_how_a_run_was_read(windloom, tmp_path):
    (tmp_path / "run.csv").write_text(
        "station,init_time,lead_hours,member,speed\na,2026-01-01,3,0,4.5\na,2026-01-01,3,1,5.5\n"
    )
    preview = windloom("ingest", "forecasts", "run.csv", "--dry-run")
    assert "2 members, 1 lead from 3 to 3 h. Member 0 starts with speed 4.500." in preview
