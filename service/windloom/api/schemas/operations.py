"""Cycles, ingest summaries and the fleet's status."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, ConfigDict, Field

from windloom.api.schemas.forecasts import Reason, Reply
from windloom.api.schemas.queries import StartOfRun
from windloom.api.schemas.resources import Id, RunReply, StationReply
from windloom.core.data.forecast import Quality
from windloom.ingest.reading import Kind
from windloom.pipeline import status
from windloom.store.cycles import Cycle, Outcome, OutcomeName, SourceEvent, Status, Trigger
from windloom.store.issued.forecasts import Issue
from windloom.times import iso, to_datetime


def when(seconds: float | None) -> datetime | None:
    return None if seconds is None else to_datetime(seconds)


def run_reply(issue: Issue) -> RunReply:
    facts = {name: getattr(issue, name) for name in RunReply.model_fields}
    return RunReply.model_validate(
        facts | {"init_time": iso(issue.init_time), "issued_at": iso(issue.issued_at)}
    )


class IngestReply(Reply):
    kind: Kind
    dry_run: bool = Field(examples=[False])
    stations: int = Field(examples=[7])
    count: int = Field(description="Station runs, or observations; so are the next three.", examples=[7])
    added: int = Field(examples=[7])
    updated: int = Field(examples=[0])
    unchanged: int = Field(examples=[0])
    first: datetime | None = Field(examples=["2026-03-01T00:00:00Z"])
    last: datetime | None = Field(examples=["2026-03-01T00:00:00Z"])
    new_stations: list[str] = Field(examples=[[]])
    notes: list[str] = Field(description="How the input was understood.")
    warnings: list[str] = Field(examples=[[]])


class CycleBody(BaseModel):
    model_config = ConfigDict(extra="forbid", json_schema_extra={"examples": [{}]})

    init_time: StartOfRun | None = Field(
        None, description="The run to issue. Default: each station's newest."
    )
    since: StartOfRun | None = Field(None, description="Issue every run from this time on.")
    stations: list[Id] = Field([], description="Default: all.")
    calibration: str | None = Field(None, max_length=40, description="Default: the configured one.")
    fetch: bool = Field(True, description="Whether to ask the configured feeds first.")


class OutcomeReply(Reply):
    station: str = Field(examples=["north-mast"])
    init_time: datetime | None = Field(examples=["2026-03-01T00:00:00Z"])
    outcome: OutcomeName
    revision: int | None = Field(examples=[1])
    quality: Quality | None
    detail: str | None = Field(examples=[None])


class CycleSummary(Reply):
    id: int = Field(examples=[412])
    trigger: Trigger
    status: Status
    started_at: datetime = Field(examples=["2026-03-01T02:41:05Z"])
    finished_at: datetime | None = Field(examples=["2026-03-01T02:41:08Z"])
    detail: str | None = Field(examples=[None])
    counts: dict[str, int] = Field(description="Station runs by outcome.", examples=[{"issued": 7}])
    sources: list[SourceEvent] = Field(description="What came of each feed and inbox file.")

    @classmethod
    def of(cls, cycle: Cycle, **more: object) -> Self:
        times = {"started_at": when(cycle.started_at), "finished_at": when(cycle.finished_at)}
        return cls.model_validate(vars(cycle) | times | more)


class CycleReply(CycleSummary):
    outcomes: list[OutcomeReply] = Field(description="Failed and missing ones first.")
    outcomes_complete: bool = Field(description="If not, GET /v1/cycles/{id} has them all.", examples=[True])

    @classmethod
    def with_outcomes(cls, cycle: Cycle, outcomes: list[Outcome]) -> Self:
        listed = [
            OutcomeReply(
                station=o.station_id,
                init_time=when(o.init_time),
                outcome=o.outcome,
                revision=o.revision,
                quality=o.quality,
                detail=o.detail,
            )
            for o in outcomes
        ]
        return cls.of(cycle, outcomes=listed, outcomes_complete=len(listed) == sum(cycle.counts.values()))


class StationStatus(StationReply):
    state: status.State = Field(description="Of its newest forecast.")
    forecast: RunReply | None = Field(description="Of power at a metered farm, else of speed.")
    newest_run: datetime | None = Field(description="Stored, whether issued or not.")
    last_observation: datetime | None
    last_meter_reading: datetime | None
    has_power_curve: bool
    findings: list[Reason] = Field(description="Its newest forecasts' reasons and notices, and faults since.")


class StatusReply(Reply):
    now: datetime
    due_run: datetime = Field(description="The newest run that should have been issued by now.")
    counts: dict[status.State, int] = Field(examples=[{"fresh": 7, "stale": 0, "none": 0}])
    scheduler_seen_at: datetime | None
    last_cycle: CycleSummary | None
    undelivered_webhooks: dict[str, int]
    stations: list[StationStatus]
    total: int = Field(description="Stations in all, which `counts` are of too.", examples=[7])
    next_offset: int | None = Field(description="Null on the last page.", examples=[None])

    @classmethod
    def of(cls, fleet: status.Status, offset: int = 0) -> Self:
        total, end = sum(fleet.counts.values()), offset + len(fleet.stations)
        return cls(
            now=to_datetime(int(fleet.now)),
            due_run=to_datetime(fleet.due_run),
            counts=fleet.counts,
            total=total,
            next_offset=end if end < total else None,
            scheduler_seen_at=when(fleet.scheduler_seen_at),
            last_cycle=CycleSummary.of(fleet.last_cycle) if fleet.last_cycle else None,
            undelivered_webhooks=fleet.undelivered_webhooks,
            stations=[
                StationStatus.of(
                    item.station,
                    last_meter_reading=when(item.last_meter_reading),
                    findings=[vars(finding) for finding in item.findings],
                    state=item.state,
                    forecast=run_reply(item.forecast) if item.forecast else None,
                    newest_run=when(item.newest_run),
                    last_observation=when(item.last_observation),
                    has_power_curve=item.has_power_curve,
                )
                for item in fleet.stations
            ],
        )
