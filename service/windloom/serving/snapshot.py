"""One request's snapshot of the database, and what its answer came to depend on."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from windloom.core.data.forecast import Forecast
from windloom.serving.cache.replies import Subject, Topic
from windloom.settings import Schedule
from windloom.store.database import Connection
from windloom.times import HOUR
from windloom.trading.periods import Delivery

# Up to these, one station's answer takes some 30 MB at most. Memory grows with the square of the leads.
_MOST_SHORT_LEADS, _MOST_SHORT_PERIODS = 250, 500


class LongRun(Exception):
    """The request was begun among the light ones, and must start again where it may take more memory."""


@dataclass
class Snapshot:
    connection: Connection
    schedule: Schedule
    allows_long_runs: bool = True
    subjects: set[Subject] = field(default_factory=set)
    holds_until: float = math.inf  # from then on, the clock alone changes the answer

    def depends_on(self, topic: Topic, ids: Iterable[str]) -> None:
        self.subjects.update((topic, each) for each in ids)

    def admit(self, forecast: Forecast, delivery: Delivery | None) -> None:
        """Raises `LongRun`. The length is known only once the forecast has been read."""
        hours = forecast.lead_hours
        periods = hours[-1] * HOUR / delivery.length if delivery and not delivery.day else 0
        if not self.allows_long_runs and (len(hours) > _MOST_SHORT_LEADS or periods > _MOST_SHORT_PERIODS):
            raise LongRun

    def changes_at(self, moment: float, now: float) -> None:
        if moment > now:
            self.holds_until = min(self.holds_until, moment)
