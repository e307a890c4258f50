"""Runs by weather model and height, measurements by quantity, forecasts by variable, and withdrawals."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

RUN_KEY = ["station_id", "init_time", "nwp", "height_m"]


def upgrade() -> None:
    _stations()
    _runs()
    _observations()
    _forecasts()
    op.create_table(
        "learners",
        sa.Column("station_id", sa.Text(), nullable=False),
        sa.Column("variable", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["station_id"], ["stations.id"], name="fk_learners_station_id"),
        sa.PrimaryKeyConstraint("station_id", "variable", name="pk_learners"),
    )
    op.create_table(
        "changes",
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("kind", "id", name="pk_changes"),
    )
    op.create_index("ix_changes_sequence", "changes", ["sequence"])
    if op.get_bind().dialect.name == "postgresql":
        op.execute("ALTER TABLE learners ALTER COLUMN content SET STORAGE EXTERNAL")


def _add(
    table: str, name: str, kind: sa.types.TypeEngine, default: str | sa.ColumnElement | None = None
) -> None:
    op.add_column(table, sa.Column(name, kind, nullable=default is None, server_default=default))


def _rekey(table: str, key: list[str], *, rowid: bool = True) -> None:
    """PostgreSQL builds a new index. SQLite copies the table."""
    # With the key elsewhere than first, the integrity check of SQLite 3.40 reports faults that are not there.
    others = [
        column["name"] for column in sa.inspect(op.get_bind()).get_columns(table) if column["name"] not in key
    ]
    options = {"partial_reordering": [(*key, *others)], "table_kwargs": {"sqlite_with_rowid": rowid}}
    with op.batch_alter_table(table, **options) as batch:
        for name in key:
            batch.alter_column(name, nullable=False)
        batch.drop_constraint(f"pk_{table}", type_="primary")
        batch.create_primary_key(f"pk_{table}", key)


def _stations() -> None:
    _add("stations", "capacity_mw", sa.Double())
    _add("stations", "region", sa.Text())
    _add("stations", "main_nwp", sa.Text())
    for name in ("train_from", "due_at", "failed_at"):
        _add("stations", name, sa.BigInteger())
    op.execute("UPDATE stations SET main_nwp = 'default' WHERE id IN (SELECT station_id FROM runs)")


def _runs() -> None:
    for table in ("runs", "run_members"):
        _add(table, "nwp", sa.Text(), "default")
    _add("runs", "outdated_count", sa.Integer(), sa.text("0"))
    _add("runs", "screening_version", sa.Integer(), sa.text("0"))
    _add("runs", "withdrawn_at", sa.BigInteger())
    _add("run_members", "height_m", sa.Double())
    _add("run_members", "outdated", sa.LargeBinary())
    op.execute("UPDATE runs SET height_m = 0 WHERE height_m IS NULL")
    op.execute(
        "UPDATE run_members SET height_m = (SELECT height_m FROM runs"
        " WHERE runs.station_id = run_members.station_id AND runs.init_time = run_members.init_time)"
    )
    _rekey("runs", RUN_KEY, rowid=False)
    _rekey("run_members", RUN_KEY)


def _observations() -> None:
    _add("observations", "quantity", sa.Text(), "wind")
    _rekey("observations", ["station_id", "quantity", "day"], rowid=False)
    op.create_table(
        "superseded_observations",
        sa.Column("station_id", sa.Text(), nullable=False),
        sa.Column("quantity", sa.Text(), nullable=False),
        sa.Column("superseded_at", sa.BigInteger(), nullable=False),
        sa.Column("first_time", sa.BigInteger(), nullable=False),
        sa.Column("last_time", sa.BigInteger(), nullable=False),
        sa.Column("records", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["station_id"], ["stations.id"], name="fk_superseded_observations_station_id"
        ),
        sa.PrimaryKeyConstraint("station_id", "quantity", "superseded_at", name="pk_superseded_observations"),
    )


def _forecasts() -> None:
    for table in ("forecasts", "scores"):
        _add(table, "variable", sa.Text(), "speed")
    _add("forecasts", "timing", sa.Text(), "regular")
    _add("forecasts", "has_notices", sa.Boolean(), sa.false())
    _add("forecasts", "withdrawn_at", sa.BigInteger())
    _add("scores", "backfill", sa.Boolean(), sa.false())
    _add("scores", "observed", sa.LargeBinary())
    # Scored on a revision that came after the last lead, or more than a day after the start.
    op.execute(
        "UPDATE scores SET backfill = TRUE WHERE NOT EXISTS (SELECT 1 FROM forecasts"
        " WHERE forecasts.station_id = scores.station_id AND forecasts.init_time = scores.init_time"
        " AND forecasts.revision = scores.revision AND issued_at / 1000000 < scores.last_valid_time"
        " AND issued_at / 1000000 < scores.init_time + 86400)"
    )
    _rekey("forecasts", ["station_id", "variable", "init_time", "revision"])
    _rekey("scores", ["station_id", "variable", "init_time"])
