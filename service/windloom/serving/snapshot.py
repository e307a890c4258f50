"""One request's snapshot of the database, and what its answer came to depend on."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from windloom.serving.cache.replies import Subject, Topic
from windloom.settings import Schedule
from windloom.store.database import Connection


@dataclass
class Snapshot:
    connection: Connection
    schedule: Schedule
    subjects: set[Subject] = field(default_factory=set)
    holds_until: float = math.inf  # from then on, the clock alone changes the answer

    def depends_on(self, topic: Topic, ids: Iterable[str]) -> None:
        self.subjects.update((topic, each) for each in ids)

    def changes_at(self, moment: float, now: float) -> None:
        if moment > now:
            self.holds_until = min(self.holds_until, moment)
