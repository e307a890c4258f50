"""The schema. Times of runs are whole seconds since 1970. docs/storage.md has the byte layouts."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    false,
    text,
)

SCHEMA_REVISION = "0002"

metadata = MetaData(
    naming_convention={"pk": "pk_%(table_name)s", "fk": "fk_%(table_name)s_%(column_0_name)s"},
)


class Instant(TypeDecorator[float]):
    """Seconds since 1970, kept as whole microseconds so that a printed time finds its row again."""

    impl = BigInteger
    cache_ok = True

    def process_bind_param(self, value: float | None, dialect: Dialect) -> int | None:
        return None if value is None else round(value * 1e6)

    def process_result_value(self, value: int | None, dialect: Dialect) -> float | None:
        return None if value is None else value / 1e6


def _station_key() -> Column[str]:
    return Column("station_id", Text, ForeignKey("stations.id"), primary_key=True)


def _init_time_key() -> Column[int]:
    return Column("init_time", BigInteger, primary_key=True)


def _run_key() -> tuple[Column[Any], ...]:
    """A height of 0 stands for none stated."""
    nwp = Column("nwp", Text, primary_key=True, server_default="default")
    return _station_key(), _init_time_key(), nwp, Column("height_m", Double, primary_key=True)


def _variable_key() -> Column[str]:
    return Column("variable", Text, primary_key=True, server_default="speed")


stations = Table(
    "stations",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text),
    Column("latitude", Double),
    Column("longitude", Double),
    Column("height_m", Double),
    Column("simulated", Boolean, nullable=False),
    # Changes to the input of the newest run that no cycle has looked at yet.
    Column("unseen_changes", Integer, nullable=False, default=0),
    Column("capacity_mw", Double),
    Column("region", Text),
    Column("main_nwp", Text),
    Column("train_from", BigInteger),
    # When the scheduler is to look again without any change: a held run falls due, or a failure is retried.
    Column("due_at", Instant),
    Column("failed_at", Instant),
)

# Training reads a year of these rows per station, so the bulky members live in a table of their own.
runs = Table(
    "runs",
    metadata,
    *_run_key(),
    Column("member_count", Integer, nullable=False),
    Column("speed_count", Integer, nullable=False),
    Column("updated_at", Instant, nullable=False),
    Column("lead_hours", LargeBinary, nullable=False),
    Column("moments", LargeBinary, nullable=False),
    Column("outdated_count", Integer, nullable=False, server_default=text("0")),
    Column("screening_version", Integer, nullable=False, server_default=text("0")),
    Column("withdrawn_at", Instant),
    sqlite_with_rowid=False,
)

run_members = Table(
    "run_members",
    metadata,
    *_run_key(),
    Column("labels", Text, nullable=False),
    Column("components", Text, nullable=False),
    Column("wind", LargeBinary, nullable=False),
    Column("outdated", LargeBinary),
)

observations = Table(
    "observations",
    metadata,
    _station_key(),
    Column("quantity", Text, primary_key=True, server_default="wind"),
    Column("day", Integer, primary_key=True),
    Column("records", LargeBinary, nullable=False),
    sqlite_with_rowid=False,
)

# What a write replaced, with NaN where there was nothing, so that `as_of` can undo it.
superseded_observations = Table(
    "superseded_observations",
    metadata,
    _station_key(),
    Column("quantity", Text, primary_key=True),
    Column("superseded_at", Instant, primary_key=True),
    Column("first_time", BigInteger, nullable=False),
    Column("last_time", BigInteger, nullable=False),
    Column("records", LargeBinary, nullable=False),
)

learners = Table(
    "learners",
    metadata,
    _station_key(),
    Column("variable", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("content", LargeBinary, nullable=False),
)

forecasts = Table(
    "forecasts",
    metadata,
    _station_key(),
    _variable_key(),
    _init_time_key(),
    Column("revision", Integer, primary_key=True),
    Column("issued_at", Instant, nullable=False),
    Column("cycle_id", Integer, nullable=False),
    Column("calibration", Text, nullable=False),
    Column("quality", Text, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("fingerprint", Text, nullable=False),
    Column("content", LargeBinary, nullable=False),
    Column("timing", Text, nullable=False, server_default="regular"),
    Column("has_notices", Boolean, nullable=False, server_default=false()),
    Column("withdrawn_at", Instant),
)

scores = Table(
    "scores",
    metadata,
    _station_key(),
    _variable_key(),
    _init_time_key(),
    Column("revision", Integer, nullable=False),
    Column("last_valid_time", BigInteger, nullable=False),
    Column("unseen_changes", Integer, nullable=False),
    Column("observed_leads", Integer, nullable=False),
    Column("by_method", JSON, nullable=False),
    Column("backfill", Boolean, nullable=False, server_default=false()),
    Column("observed", LargeBinary),
    Index("ix_scores_unseen_changes", "unseen_changes"),
    Index("ix_scores_last_valid_time", "station_id", "last_valid_time"),
)

cycles = Table(
    "cycles",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("trigger", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("started_at", Instant, nullable=False),
    Column("finished_at", Instant),
    Column("detail", Text),
    Column("sources", JSON, nullable=False),
)

outcomes = Table(
    "outcomes",
    metadata,
    Column("cycle_id", Integer, ForeignKey("cycles.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("station_id", Text, nullable=False),
    Column("init_time", BigInteger),
    Column("outcome", Text, nullable=False),
    Column("revision", Integer),
    Column("quality", Text),
    Column("detail", Text),
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("scope", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("revoked_at", Instant),
    Index("ix_api_keys_digest", "digest", unique=True),
)

# Power curves, planned outages and portfolios. A change adds a version, so `as_of` answers stay the same.
definitions = Table(
    "definitions",
    metadata,
    Column("kind", Text, primary_key=True),
    Column("id", Text, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("valid_from", Instant, nullable=False),
    Column("content", JSON(none_as_null=True)),
)

notifications = Table(
    "notifications",
    metadata,
    Column("id", Text, primary_key=True),
    Column("webhook", Text, primary_key=True),
    Column("created_at", Instant, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("next_attempt_at", Instant),
    Column("delivered_at", Instant),
    Column("body", Text, nullable=False),
    Index("ix_notifications_next_attempt_at", "next_attempt_at"),
)

# `generation` changes whenever a cached reply or key could be out of date; the rest are the scheduler's.
marks = Table(
    "marks",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
)

# The newest change of each kind to each station or portfolio, for the API's caches.
changes = Table(
    "changes",
    metadata,
    Column("kind", Text, primary_key=True),
    Column("id", Text, primary_key=True),
    Column("sequence", BigInteger, nullable=False),
    Index("ix_changes_sequence", "sequence"),
)

# State that processes share. A backup leaves it out.
BOOKKEEPING = (marks, changes)
