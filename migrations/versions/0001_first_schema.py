"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

PACKED_FLOATS = (("runs", "moments"), ("run_members", "wind"), ("forecasts", "content"))


def upgrade() -> None:
    op.create_table(
        "api_keys",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("scope", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("revoked_at", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="pk_api_keys"),
    )
    op.create_index("ix_api_keys_digest", "api_keys", ["digest"], unique=True)
    op.create_table(
        "cycles",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("trigger", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("started_at", sa.BigInteger(), nullable=False),
        sa.Column("finished_at", sa.BigInteger(), nullable=True),
        sa.Column("detail", sa.Text(), nullable=True),
        sa.Column("sources", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_cycles"),
    )
    op.create_table(
        "definitions",
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("valid_from", sa.BigInteger(), nullable=False),
        sa.Column("content", sa.JSON(none_as_null=True), nullable=True),
        sa.PrimaryKeyConstraint("kind", "id", "version", name="pk_definitions"),
    )
    op.create_table(
        "marks",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_marks"),
    )
    op.create_table(
        "notifications",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("webhook", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("next_attempt_at", sa.BigInteger(), nullable=True),
        sa.Column("delivered_at", sa.BigInteger(), nullable=True),
        sa.Column("body", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", "webhook", name="pk_notifications"),
    )
    op.create_index("ix_notifications_next_attempt_at", "notifications", ["next_attempt_at"], unique=False)
    op.create_table(
        "stations",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("latitude", sa.Double(), nullable=True),
        sa.Column("longitude", sa.Double(), nullable=True),
        sa.Column("height_m", sa.Double(), nullable=True),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("unseen_changes", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_stations"),
    )
    op.create_table(
        "forecasts",
        sa.Column("station_id", sa.Text(), nullable=False),
        sa.Column("init_time", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("issued_at", sa.BigInteger(), nullable=False),
        sa.Column("cycle_id", sa.Integer(), nullable=False),
        sa.Column("calibration", sa.Text(), nullable=False),
        sa.Column("quality", sa.Text(), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["station_id"], ["stations.id"], name="fk_forecasts_station_id"),
        sa.PrimaryKeyConstraint("station_id", "init_time", "revision", name="pk_forecasts"),
    )
    op.create_table(
        "observations",
        sa.Column("station_id", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("records", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["station_id"], ["stations.id"], name="fk_observations_station_id"),
        sa.PrimaryKeyConstraint("station_id", "day", name="pk_observations"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "outcomes",
        sa.Column("cycle_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("station_id", sa.Text(), nullable=False),
        sa.Column("init_time", sa.BigInteger(), nullable=True),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=True),
        sa.Column("quality", sa.Text(), nullable=True),
        sa.Column("detail", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["cycle_id"], ["cycles.id"], name="fk_outcomes_cycle_id"),
        sa.PrimaryKeyConstraint("cycle_id", "position", name="pk_outcomes"),
    )
    op.create_table(
        "run_members",
        sa.Column("station_id", sa.Text(), nullable=False),
        sa.Column("init_time", sa.BigInteger(), nullable=False),
        sa.Column("labels", sa.Text(), nullable=False),
        sa.Column("components", sa.Text(), nullable=False),
        sa.Column("wind", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["station_id"], ["stations.id"], name="fk_run_members_station_id"),
        sa.PrimaryKeyConstraint("station_id", "init_time", name="pk_run_members"),
    )
    op.create_table(
        "runs",
        sa.Column("station_id", sa.Text(), nullable=False),
        sa.Column("init_time", sa.BigInteger(), nullable=False),
        sa.Column("height_m", sa.Double(), nullable=True),
        sa.Column("member_count", sa.Integer(), nullable=False),
        sa.Column("speed_count", sa.Integer(), nullable=False),
        sa.Column("updated_at", sa.BigInteger(), nullable=False),
        sa.Column("lead_hours", sa.LargeBinary(), nullable=False),
        sa.Column("moments", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["station_id"], ["stations.id"], name="fk_runs_station_id"),
        sa.PrimaryKeyConstraint("station_id", "init_time", name="pk_runs"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "scores",
        sa.Column("station_id", sa.Text(), nullable=False),
        sa.Column("init_time", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("last_valid_time", sa.BigInteger(), nullable=False),
        sa.Column("unseen_changes", sa.Integer(), nullable=False),
        sa.Column("observed_leads", sa.Integer(), nullable=False),
        sa.Column("by_method", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["station_id"], ["stations.id"], name="fk_scores_station_id"),
        sa.PrimaryKeyConstraint("station_id", "init_time", name="pk_scores"),
    )
    op.create_index("ix_scores_last_valid_time", "scores", ["station_id", "last_valid_time"], unique=False)
    op.create_index("ix_scores_unseen_changes", "scores", ["unseen_changes"], unique=False)
    if op.get_bind().dialect.name == "postgresql":
        # They hardly compress, and trying costs more time than writing them.
        for table, column in PACKED_FLOATS:
            op.execute(f"ALTER TABLE {table} ALTER COLUMN {column} SET STORAGE EXTERNAL")
