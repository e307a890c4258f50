"""Running sums over cases. Memory grows with the days and the stations, not with their product."""

import heapq
from collections import Counter
from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.station import Station
from windloom.times import DAY
from windloom.verification.assessment import LEVELS, Assessment, Case, Detail

SAMPLE_SIZE = 2000

Key = TypeVar("Key")


class Sums(Generic[Key]):
    """Totals and counts of arrays by key. A NaN counts in neither."""

    def __init__(self) -> None:
        self.totals: dict[Key, Floats] = {}
        self.counts: dict[Key, Floats] = {}

    def add(self, key: Key, values: Floats) -> None:
        known = ~np.isnan(values)
        self.totals[key] = self.totals.get(key, 0.0) + np.where(known, values, 0)
        self.counts[key] = self.counts.get(key, 0.0) + known

    def mean(self, key: Key) -> Floats:
        return self.totals[key] / np.where(self.counts[key] > 0, self.counts[key], np.nan)

    def cases(self, key: Key) -> int:
        return int(self.counts[key].max())


class Tally:
    """Collects assessments that all have the same `methods`, in that order."""

    def __init__(self, methods: Sequence[str]) -> None:
        self.methods = tuple(methods)
        self.by_day: Sums[int] = Sums()
        self.by_station: Sums[Station] = Sums()
        self.unpooled: set[Station] = set()
        self.by_lead: Sums[float] = Sums()
        self.lead_coverage: Sums[float] = Sums()
        self.covariances: Sums[tuple[str, float]] = Sums()
        self.spectra: Sums[tuple[float, int]] = Sums()
        self.histograms: dict[str, Sums[int]] = {method: Sums() for method in methods}  # by scenario count
        self.quantile_ranks = np.zeros(len(LEVELS) + 1)
        self.qualities: Counter[str] = Counter()
        self.calibrations: Counter[str] = Counter()
        self.example: Case | None = None
        self._sample: list[tuple[float, str, int, Detail]] = []

    def add(self, assessment: Assessment, *, pooled: bool = True) -> None:
        """A case that is not `pooled`, such as a portfolio's, counts in its station's row alone."""
        case = assessment.case
        self.by_station.add(case.station, assessment.scores)
        if not pooled:
            self.unpooled.add(case.station)
            return
        self.by_day.add(case.init_time // DAY, assessment.scores)
        for (lead, scores), inside in zip(
            assessment.lead_crps.items(), assessment.lead_coverage, strict=True
        ):
            self.by_lead.add(lead, scores)
            self.lead_coverage.add(lead, inside)
        for method_and_lag, parts in assessment.covariances.items():
            self.covariances.add(method_and_lag, parts)
        for shape, amplitudes in assessment.spectra.items():
            self.spectra.add(shape, amplitudes)
        for method, counts in assessment.histograms.items():
            self.histograms[method].add(counts.shape[1] - 1, counts)
        self.quantile_ranks += assessment.quantile_ranks
        self.qualities[case.quality] += 1
        self.calibrations[case.calibration] += 1
        self.example = max(self.example or case, case, key=_example_priority)
        keep = heapq.heappush if len(self._sample) < SAMPLE_SIZE else heapq.heappushpop
        keep(self._sample, (-assessment.draw, case.station.id, case.init_time, assessment.detail))

    @property
    def sample(self) -> list[Detail]:
        """The details of all cases, or of `SAMPLE_SIZE` of them drawn at random."""
        return [entry[-1] for entry in sorted(self._sample)]

    def usual_count(self, method: str) -> int:
        """The number of scenarios that most cases have."""
        sums = self.histograms[method]
        return max(sorted(sums.counts), key=sums.cases)


def _example_priority(case: Case) -> tuple[bool, int, int]:
    """Nothing here depends on how good the forecast was, so the example cannot flatter."""
    return case.quality == "calibrated", int(np.isfinite(case.observed).sum()), case.init_time
