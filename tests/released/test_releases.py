"""Programs and data from each release keep working."""

import gzip
import json
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from tests.api.helpers import ok
from tests.released.surface import api_promises, command_line, python_names, setting_names
from windloom.api.app import create_app
from windloom.settings import Settings
from windloom.store.backup import restore
from windloom.store.database import Database

FOLDER = Path(__file__).parent
pytestmark = pytest.mark.parametrize(
    "release", sorted(path.parent.name for path in FOLDER.glob("*/openapi.json"))
)


def assert_still_there(then, now, place):
    """Fields may be added. Numbers may differ in the last printed digit between processors."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_still_there(value, now[key], f"{place}.{key}")
    elif isinstance(then, list):
        for index, pair in enumerate(zip(then, now, strict=True)):
            assert_still_there(*pair, f"{place}[{index}]")
    else:
        assert now == (pytest.approx(then, abs=1.1e-3, rel=1e-5) if isinstance(then, float) else then), place


def test_its_database_gives_the_same_answers_and_goes_on(release, database_url, tmp_path):
    stored = tmp_path / "windloom.db"  # where the SQLite address points, so it is opened in place
    stored.write_bytes(gzip.decompress((FOLDER / release / "windloom.db.gz").read_bytes()))
    if database_url.startswith("postgresql"):
        with Database(database_url) as database:
            restore(stored, database)
    answers = json.loads(gzip.decompress((FOLDER / release / "answers.json.gz").read_bytes()))
    app = create_app(Settings(database_url=database_url, inbox=tmp_path / "inbox"))
    with TestClient(app, headers={"authorization": f"Bearer {answers['key']}"}) as client:
        for route, reply in answers["replies"].items():
            assert_still_there(reply, ok(client.get(route)), route)
        assert ok(client.post("/v1/cycles", json={"calibration": "speed"}))["counts"] == {"issued": 3}


def test_its_api_is_still_offered(release, sqlite_url):
    offered_then, demanded_then = api_promises(json.loads((FOLDER / release / "openapi.json").read_text()))
    offered, demanded = api_promises(create_app(Settings(database_url=sqlite_url)).openapi())
    assert "get /v1/stations/{id}/scenarios ?method = d-ecc" in offered_then
    assert offered_then - offered == set()
    assert {line for line in demanded - demanded_then if " ".join(line.split()[:2]) in offered_then} == set()


def test_its_commands_settings_and_python_names_remain(release):
    names = set((FOLDER / release / "names.txt").read_text().splitlines())
    assert names - {*command_line(), *setting_names(), *python_names()} == set()
