from dataclasses import replace

import numpy as np
import pytest

from windloom.core.data.measurements import Observations
from windloom.core.screening.passed import PassedReadings
from windloom.core.screening.series import trusted
from windloom.times import DAY, HOUR

NOW = 100 * DAY
TIMES = np.arange(NOW - 10 * DAY, NOW + DAY, HOUR)
ALL = Observations(TIMES, np.float32(8 + np.sin(TIMES / 1e4)), np.full(len(TIMES), 270, np.float32))
KNOWN = ALL.between(0, NOW)
YESTERDAY = NOW - DAY, NOW - 4 * HOUR


def with_speed(observations, time, speed):
    return replace(observations, speed=np.where(observations.times == time, speed, observations.speed))


@pytest.mark.parametrize(
    ("stored", "span", "vouched"),
    [
        (KNOWN, YESTERDAY, True),
        (KNOWN, (NOW - DAY, NOW + DAY), True),
        (ALL, YESTERDAY, True),
        (ALL, (NOW - DAY, NOW), False),
        (KNOWN, (NOW - 5 * DAY, NOW - 4 * DAY), False),
        (with_speed(KNOWN, NOW - 9 * HOUR, 8.5), YESTERDAY, False),
    ],
    ids=["unchanged", "leads ahead", "newer but out of reach", "newer in reach", "too old", "corrected"],
)
def test_only_what_was_screened_as_it_is_stored_is_vouched_for(stored, span, vouched):
    assert PassedReadings.of(trusted(KNOWN), "speed", NOW).vouch_for(stored, "speed", *span) == vouched


def test_a_flagged_reading_is_not_vouched_for():
    stored = with_speed(KNOWN, NOW - 9 * HOUR, 70)
    assert not PassedReadings.of(trusted(stored), "speed", NOW).vouch_for(stored, "speed", *YESTERDAY)
