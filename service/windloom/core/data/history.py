"""The past runs of one weather model at one station and height, reduced to their ensemble moments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.data.ensemble import Ensemble


@dataclass(frozen=True, eq=False)
class RunHistory:
    """`moments` is float32 (run, lead, 6), indexed as `Ensemble.moments`, over all leads that any run has."""

    init_times: Integers  # ascending
    lead_hours: Floats
    moments: Floats
    member_counts: Integers  # (run,), as delivered

    def __len__(self) -> int:
        return len(self.init_times)

    def subset(self, part: slice | Mask) -> "RunHistory":
        return RunHistory(
            self.init_times[part], self.lead_hours, self.moments[part], self.member_counts[part]
        )

    def between(self, first: float, last: float) -> "RunHistory":
        """The runs started from `first` to `last`, both included."""
        times = self.init_times
        return self.subset(slice(np.searchsorted(times, first), np.searchsorted(times, last, side="right")))

    @classmethod
    def join(cls, parts: Sequence["RunHistory"]) -> "RunHistory":
        """One history from several that may differ in their leads."""
        if len(parts) == 1:
            return parts[0]
        leads = np.unique(np.concatenate([np.empty(0), *(part.lead_hours for part in parts)]))
        init_times = np.concatenate([np.empty(0, np.int64), *(part.init_times for part in parts)])
        member_counts = np.concatenate([np.empty(0, np.int64), *(part.member_counts for part in parts)])
        moments = np.full((len(init_times), len(leads), 6), np.nan, np.float32)
        row = 0
        for part in parts:
            moments[row : row + len(part), np.searchsorted(leads, part.lead_hours)] = part.moments
            row += len(part)
        order = np.argsort(init_times, kind="stable")
        return cls(init_times[order], leads, moments[order], member_counts[order])

    @classmethod
    def of(cls, runs: Mapping[int, Ensemble]) -> "RunHistory":
        return cls.join(
            [
                cls(np.array([start]), run.lead_hours, run.moments[None], np.array([len(run.members)]))
                for start, run in runs.items()
            ]
        )
