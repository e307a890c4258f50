import threading

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from fastapi.testclient import TestClient
from sqlalchemy import inspect

from tests.api.helpers import ok
from tests.released.test_releases import assert_still_there
from tests.support.released import first_release
from windloom.api.app import create_app
from windloom.settings import Settings
from windloom.store import schema, stations
from windloom.store.database import Database
from windloom.store.tables import SCHEMA_REVISION, metadata


def test_migrations_give_exactly_the_models_schema(database):
    with database.read() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, metadata) == []
        # Alembic does not compare primary keys.
        for table in metadata.sorted_tables:
            key = inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()
        assert ScriptDirectory.from_config(schema.alembic_config(connection)).get_heads() == [SCHEMA_REVISION]


def test_a_newer_database_is_refused_at_the_start_and_while_running(database, database_url):
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(schema.SchemaError, match="9999, which is newer"), Database(database_url) as other:
        other.ensure_schema()
    with pytest.raises(schema.SchemaError, match="Upgrade Windloom"), database.write():
        pass


def test_another_programs_tables_are_left_alone(database_url):
    with Database(database_url) as database:
        with database.engine.begin() as connection:
            connection.exec_driver_sql("CREATE TABLE stations (x INTEGER)")
        with pytest.raises(schema.SchemaError, match="'stations' that Windloom did not create"):
            database.ensure_schema()


def test_replicas_can_create_the_schema_at_once(database_url):
    counts = []

    def start():
        with Database(database_url) as database, database.read() as connection:
            counts.append(stations.count(connection))

    threads = [threading.Thread(target=start) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert counts == [0] * 4


def test_the_first_schema_is_migrated_in_place_with_every_answer_as_before(database_url, tmp_path):
    answers = first_release(database_url, tmp_path)
    app = create_app(Settings(database_url=database_url))
    with TestClient(app, headers={"authorization": f"Bearer {answers['key']}"}) as client:
        for route, reply in answers["replies"].items():
            assert_still_there(reply, ok(client.get(route)), route)
        assert ok(client.get("/v1/stations/thin"))["main_nwp"] == "default"
        assert client.delete("/v1/stations/sim-01/runs/2026-03-01").status_code == 204
        assert ok(client.get("/v1/stations/sim-01/quantiles"))["init_time"] == "2026-02-28T00:00:00Z"
