"""What a portfolio's reply says about itself and its stations."""

from collections.abc import Iterable, Sequence

from windloom.core.data.forecast import Reason
from windloom.core.scenarios.across_stations import JointScenarios
from windloom.serving.documents import heads
from windloom.serving.lookup.members import Member
from windloom.serving.outlook import Document
from windloom.serving.request import ForecastRequest
from windloom.times import iso

_UNLEARNT = "Too few past errors to learn how these stations move with the others."
_RUN_MISSING = "These stations lack the newest run, so this is the newest one that all stations have."
_OLDER_RUN = "These stations lack the portfolio's run, so each gives its earlier one."
_NOT_MEASURED = "These stations have no usable measurement, so only the others' measurements update them."


def portfolio_head(
    members: Sequence[Member], late: Sequence[str], joint: JointScenarios, request: ForecastRequest
) -> Document:
    issues = [member.source.issue for member in members]
    ids, leads = [issue.station_id for issue in issues], tuple(joint.lead_hours.tolist())
    reasons = [(reason, s) for s, member in zip(ids, members, strict=True) for reason in member.reasons]
    notices = [(notice, s) for s, member in zip(ids, members, strict=True) for notice in member.notices]
    reasons += [(Reason("correlation_unknown", _UNLEARNT, leads), ids[at]) for at in joint.unlearnt]
    lateness = ("older_run", _OLDER_RUN) if request.allow_older else ("run_missing", _RUN_MISSING)
    reasons += [(Reason(*lateness, leads), station) for station in late]
    listed = [heads.provenance(member.source, member.runs) for member in members]
    update: Document = {}
    if request.updated:
        times = [member.observed_until for member in members]
        update = heads.update_fields(max((time for time in times if time is not None), default=None))
        listed = [entry | heads.update_fields(time) for entry, time in zip(listed, times, strict=True)]
        unmeasured = Reason("not_updated", _NOT_MEASURED, leads)
        notice = unmeasured if update["updated"] else heads.not_updated(joint.lead_hours)
        notices += [(notice, station) for station, time in zip(ids, times, strict=True) if time is None]
    quality = _shared((issue.quality for issue in issues), "degraded")
    impaired = joint.unlearnt or (late and request.allow_older)
    runs = sorted({(run["nwp"], run["init_time"]) for entry in listed for run in entry["nwp"]})
    return {
        "init_time": iso(max(issue.init_time for issue in issues)),
        "issued_at": iso(max(issue.issued_at for issue in issues)),
        "revision": 1 + sum(issue.revision - 1 for issue in issues),
        "calibration": _shared((issue.calibration for issue in issues), "mixed"),
        "quality": "degraded" if impaired and quality == "calibrated" else quality,
        "simulated": any(issue.simulated for issue in issues),
        "nwp": [{"nwp": nwp, "init_time": start} for nwp, start in runs],
        "power_model": _shared((entry["power_model"] for entry in listed), "mixed"),
        "curve_version": None,
        "availability_version": None,
        "observed_until": None,
        **update,
        "reasons": _with_stations(reasons),
        "notices": _with_stations(notices),
        "stale": any(member.source.stale for member in members),
        "stations": listed,
    }


def _shared(values: Iterable[str], otherwise: str) -> str:
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else otherwise


def _with_stations(findings: Iterable[tuple[Reason, str]]) -> list[Document]:
    grouped: dict[Reason, list[str]] = {}
    for finding, station in findings:
        grouped.setdefault(finding, []).append(station)
    return [heads.finding(finding) | {"stations": ids} for finding, ids in grouped.items()]
