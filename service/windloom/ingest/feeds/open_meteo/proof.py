"""Which run a reply stems from. It does not say, and each new run overwrites the hours that it covers."""

from typing import Protocol

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.errors import InputError
from windloom.ingest.feeds.config import OpenMeteoFeed
from windloom.ingest.feeds.errors import FeedError, RunGoneError, RunNotReadyError
from windloom.ingest.feeds.open_meteo.api import Api, Newest
from windloom.ingest.feeds.open_meteo.models import MODELS
from windloom.ingest.feeds.request import run_title
from windloom.ingest.feeds.session import Session
from windloom.times import DAY, HOUR, MINUTE, iso


class Proof(Protocol):
    note: str
    last_hour: int  # a request must reach this lead

    def confirm(self) -> None:
        """Called after each request."""

    def stale_members(self, hours: Floats, known: Mask) -> Mask:
        """hours (time,) since the start, known (component, time, member) -> (member,)."""


def proof_of_run(config: OpenMeteoFeed, init_time: int, api: Api, session: Session) -> Proof:
    if MODELS[config.model].keeps_runs:
        return _NamedInRequest(run_title(config, init_time))
    if newest := api.newest():
        return _Announced(config, init_time, api, session, newest)
    return _ToldByItsEnd(config, init_time, session)


class _NamedInRequest:
    note, last_hour = "named in the request", 0

    def __init__(self, title: str) -> None:
        self._title = title

    def confirm(self) -> None:
        pass

    def stale_members(self, hours: Floats, known: Mask) -> Mask:
        if hours[0] != 0:
            raise InputError(f"The reply starts at lead {hours[0]:g} h, so it is not the {self._title}.")
        return np.zeros(known.shape[2], bool)


class _Announced:
    """meta.json names the newest run. It has been known to advance while the values stayed old."""

    note = "the newest before and after the request"

    def __init__(
        self, config: OpenMeteoFeed, init_time: int, api: Api, session: Session, newest: Newest
    ) -> None:
        self._config, self._init_time, self._api, self._session = config, init_time, api, session
        self._title, self._before, model = run_title(config, init_time), newest, MODELS[config.model]
        self._require_settled(newest)
        announced = newest.last_time and (newest.last_time - init_time) // HOUR
        end = min(announced or model.shortest_run_hours, model.longest_run_hours)
        self.last_hour = end if config.check_run_end else 0

    def confirm(self) -> None:
        if newest := self._api.newest():
            self._require_settled(newest)
        if not newest or newest.modified != self._before.modified:
            raise RunNotReadyError(f"The {self._title} changed during the fetch, so the reply was dropped.")

    def stale_members(self, hours: Floats, known: Mask) -> Mask:
        if not self._config.check_run_end:
            return np.zeros(known.shape[2], bool)
        stale = _end_early(hours, known, self.last_hour - self._config.run_every_hours)
        if 2 * stale.sum() >= known.any(axis=(0, 1)).sum():
            raise InputError(
                f"The values end before lead {self.last_hour} h, so they are not those of the "
                f"{self._title}, but an older run's (check_run_end)."
            )
        return stale

    def _require_settled(self, newest: Newest) -> None:
        if newest.init_time > self._init_time:
            raise RunGoneError(
                f"The {self._title} can no longer be had: Open-Meteo has replaced it by that of "
                f"{iso(newest.init_time)}."
            )
        if newest.init_time < self._init_time:
            stalled = " The model may no longer be updated there." * (
                self._init_time - newest.init_time > DAY
            )
            raise RunNotReadyError(
                f"The {self._title} is not on Open-Meteo yet. The newest is {iso(newest.init_time)}.{stalled}"
            )
        if self._session.now < (settled := newest.available + round(self._config.settle_minutes * MINUTE)):
            raise RunNotReadyError(f"The {self._title} may not be on all servers until {iso(settled)}.")


class _ToldByItsEnd:
    """Without meta.json: an older run's values end earlier than this run's, and a newer run's later."""

    note = "told by where its values end, as the server has no meta.json"

    def __init__(self, config: OpenMeteoFeed, init_time: int, session: Session) -> None:
        model, self._title = MODELS[config.model], run_title(config, init_time)
        self._end, self._step = model.longest_run_hours, model.run_every_hours
        self.last_hour = self._end + self._step
        lack = f"{config.server} has no meta.json for {config.model}"
        if model.has_extended_runs or not config.check_run_end:
            cause = "its runs differ in length" if model.has_extended_runs else "check_run_end is off"
            raise FeedError(f"{lack}, and {cause}, so nothing tells which run a reply is.")
        # ECMWF's runs at 06 and 18 UTC are short and leave the end as it is. They take over 6 h to appear.
        if model.shortest_run_hours < self._end:
            both = 2 * self._step * HOUR
            if init_time % both or session.now >= init_time + both:
                raise RunGoneError(f"{lack}, so the {self._title} cannot be told from the run next to it.")

    def confirm(self) -> None:
        pass

    def stale_members(self, hours: Floats, known: Mask) -> Mask:
        if known[:, hours > self._end + self._step / 2].any():
            raise RunGoneError(f"The {self._title} can no longer be had: the server has a newer one.")
        if (stale := _end_early(hours, known, self._end - self._step)).any():
            raise RunNotReadyError(f"The {self._title} is not on the server yet: the values end too early.")
        return stale


def _end_early(hours: Floats, known: Mask, older_end: float) -> Mask:
    """The members with a series that has values, but none past the end of the run before."""
    return np.asarray((known.any(axis=1) & ~known[:, hours > older_end].any(axis=1)).any(axis=0))
