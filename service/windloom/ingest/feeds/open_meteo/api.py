"""Requests to Open-Meteo, and what its failures mean."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import orjson

from windloom.core.data.station import Station
from windloom.ingest.feeds.errors import FeedError, RunGoneError, RunNotReadyError
from windloom.ingest.feeds.open_meteo.allowance import CALLS_PER_MINUTE, Allowance, weight
from windloom.ingest.feeds.open_meteo.config import OPEN_METEO_PAID_URL, OPEN_METEO_URL, OpenMeteoFeed
from windloom.ingest.feeds.open_meteo.models import MODELS
from windloom.ingest.feeds.session import Reply, Session, TransientError
from windloom.ingest.grids.targets import positions
from windloom.times import DAY, HOUR, MINUTE, iso, to_datetime

MAX_REPLY_BYTES = 64 * 2**20
_STREAM_ERROR = b"Unexpected error while streaming data:"
_RUN_UNAVAILABLE = "modelRunUnavailable"
# The position of a location outside the model. It is not JSON.
_BARE_NAN = re.compile(rb"(?<=[:,\[])\s*-?nan(?=\s*[,}\]])", re.IGNORECASE)

_allowances: dict[str, Allowance] = {}


class NoDataError(FeedError):
    """The model does not cover one of the locations. The reply does not say which."""


class Newest(NamedTuple):
    """The newest run, by the model's meta.json."""

    init_time: int
    available: int
    modified: int
    last_time: int | None


class Api:
    """Asks for one run of one model."""

    def __init__(self, config: OpenMeteoFeed, init_time: int, session: Session) -> None:
        self._config, self._init_time, self._session = config, init_time, session
        self._model = MODELS[config.model]
        self._key = config.api_key.get_secret_value() if config.api_key else None
        # In a header, since addresses get logged.
        self._headers = {"X-Api-Key": self._key} if self._key else {}
        limited = config.free_tier_limits and not self._key
        self._allowance = _allowances.setdefault(config.server, Allowance()) if limited else None

    def batch_size(self, heights: int, hours: int) -> int:
        most = self._config.stations_per_request
        fitting = int(CALLS_PER_MINUTE / weight(2 * heights, self._model.members, hours))
        return min(most, fitting) if self._allowance else most

    def newest(self) -> Newest | None:
        """None if a server that is not the provider's own has no meta.json."""

        def read(reply: Reply) -> Newest | None:
            if reply.status == 404 and self._config.server not in (OPEN_METEO_URL, OPEN_METEO_PAID_URL):
                return None
            meta = self._document(reply)
            keys = (
                "last_run_initialisation_time",
                "last_run_availability_time",
                "last_run_modification_time",
            )
            if not isinstance(meta, dict) or not all(_is_time(meta.get(key)) for key in keys):
                raise TransientError(f"{reply.url} does not say which run is the newest.")
            end, step = meta.get("data_end_time"), meta.get("temporal_resolution_seconds", HOUR)
            last_time = end - step if _is_time(end) and _is_time(step) else None
            return Newest(meta[keys[0]], meta[keys[1]], meta[keys[2]], last_time)

        url = f"{self._config.server}/data/{self._model.meta_name}/static/meta.json"
        return self._session.get(url, read, max_bytes=2**20, headers=self._headers)

    def ensemble(self, stations: Sequence[Station], heights: Sequence[float], hours: int) -> list[Any]:
        """One element for each station, with leads 0 to `hours`."""
        places = positions(stations)
        query = {
            "latitude": ",".join(f"{value:.5f}" for value in places[:, 0]),
            "longitude": ",".join(f"{(value + 180) % 360 - 180:.5f}" for value in places[:, 1]),
            "models": self._config.model,
            "hourly": ",".join(f"wind_speed_{h:g}m,wind_direction_{h:g}m" for h in heights),
            "wind_speed_unit": "ms",
            "timezone": "GMT",
            "timeformat": "unixtime",
            "cell_selection": self._config.cell_selection,
        }
        if self._model.keeps_runs:
            query |= {"run": _hour(self._init_time), "forecast_hours": str(hours + 1)}
        else:
            query |= {"start_hour": _hour(self._init_time), "end_hour": _hour(self._init_time + hours * HOUR)}

        def read(reply: Reply) -> list[Any]:
            document = self._document(reply)
            elements = document if isinstance(document, list) else [document]
            if len(elements) != len(stations):
                raise TransientError(
                    f"{reply.url} gave {len(elements)} locations for {len(stations)} stations."
                )
            for at, element in enumerate(elements):
                if (
                    not isinstance(element, dict)
                    or element.get("location_id", at) != at
                    or "error" in element
                ):
                    raise TransientError(f"{reply.url} did not give the locations as they were asked for.")
            return elements

        calls = len(stations) * weight(2 * len(heights), self._model.members, hours)
        if self._allowance:
            self._allowance.spend(calls, self._session.sleep)
        url = f"{self._config.server}/v1/ensemble"
        try:
            return self._session.get(url, read, max_bytes=MAX_REPLY_BYTES, query=query, headers=self._headers)
        except (RunNotReadyError, RunGoneError):
            if self._allowance:  # or waiting for a run would leave nothing to fetch it with
                self._allowance.refund(calls)
            raise

    def _document(self, reply: Reply) -> Any:
        document = _parsed(reply.body)
        if document is None:
            document = _parsed(_BARE_NAN.sub(b"null", reply.body))
        refused = isinstance(document, dict) and document.get("error")
        if reply.status == 200 and document is not None and not refused:
            return document
        if _RUN_UNAVAILABLE.encode() in reply.body:
            raise self._failure(reply, _RUN_UNAVAILABLE)
        reason = (
            document.get("reason")
            if refused
            else reply.body.partition(_STREAM_ERROR)[2].decode(errors="replace")
        )
        reason = str(reason).replace(self._key, "***") if self._key else str(reason)
        raise self._failure(reply, re.sub(r"[^ -~]+", " ", reason).strip()[:200])

    def _failure(self, reply: Reply, reason: str) -> FeedError:
        if "No data is available for this location" in reason:
            return NoDataError(f"{self._config.model} does not cover this position.")
        if "model run is not available" in reason or reason == _RUN_UNAVAILABLE:
            run = f"The {self._config.model} run of {iso(self._init_time)}"
            if self._session.now - self._init_time > DAY:
                return RunGoneError(f"{run} can no longer be had from Open-Meteo.")
            return RunNotReadyError(f"{run} is not on Open-Meteo yet.")
        if reply.status == 200:
            return TransientError(f"The reply from {reply.url} is not whole JSON. {reason}".strip())
        if reply.status == 429 and reason.startswith(("Hourly", "Daily")):
            return FeedError(f"Open-Meteo's rate limit is reached: {reason}")
        if reply.status == 429 and reason.startswith("Minutely") and reply.retry_after is None:
            reply = reply._replace(retry_after=MINUTE)
        if reply.status in (401, 403):
            reason = f"{reason} Check api_key, and that its plan includes ensembles.".strip()
        return reply.failure(reason)


def _parsed(body: bytes) -> Any:
    try:
        return orjson.loads(body)
    except orjson.JSONDecodeError:
        return None


def _is_time(value: Any) -> bool:
    return type(value) is int and 0 < value < 2**33


def _hour(seconds: int) -> str:
    return f"{to_datetime(seconds):%Y-%m-%dT%H:%M}"
