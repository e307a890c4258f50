"""Rows in any order to arrays, checked against a dictionary."""

import itertools
import random
import re

import numpy as np
import pytest

from tests.ingest.tables.helpers import FORECAST, FORECASTS, START, forecast, observed, speeds, stamped
from windloom.core.data.ensemble import member_order


@pytest.mark.parametrize("lookup", [0, 2**24])
@pytest.mark.parametrize("share", [0.15, 0.7, 1])
def test_ragged_shuffled_runs(read, monkeypatch, share, lookup):
    monkeypatch.setattr("windloom.ingest.tables.formats.text.BLOCK_BYTES", 2000)
    monkeypatch.setattr("windloom.ingest.tables.ensembles._LOOKUP_SIZE", lookup)
    draw = random.Random(1)
    starts = [START, "2026-03-12T18:00:00Z", "1999-01-01T00:00:00Z"]
    keys = itertools.product(["B", "007", "A"], starts, [0, 0.5, 3, 12, 240], ["m10", "m2", "ctl", "m1"])
    truth = {key: {"speed": draw.randrange(300) / 8} for key in keys if draw.random() < share}
    rows = [",".join(map(str, (*key, cell["speed"]))) + "\n" for key, cell in truth.items()]
    draw.shuffle(rows)
    reading = read("station,init_time,lead_hours,member,speed\n" + "".join(rows))
    assert forecast(reading) == truth
    assert len(reading.runs) == len({key[:2] for key in truth})
    for run in reading.runs:
        ensemble, known = run.ensemble, ~np.isnan(run.ensemble.values)
        assert (ensemble.values.dtype, ensemble.lead_hours.dtype) == (np.float32, np.float64)
        assert (np.diff(ensemble.lead_hours) > 0).all()
        assert ensemble.members == member_order(ensemble.members)
        assert known.any(axis=(0, 2)).all()
        assert known.any(axis=(1, 2)).all()


def test_shuffled_observations_come_out_in_order(read, monkeypatch):
    monkeypatch.setattr("windloom.ingest.tables.formats.text.BLOCK_BYTES", 2000)
    years = (1893, 1969, 1970, 2026, 2099)
    stamps = [f"{year}-01-{day:02}T00:00:00Z" for year in years for day in (1, 2)]
    truth = [
        (f"S{station:03}", stamp, station / 8, None)
        for station in range(300)
        for stamp in stamps[station % 7 :: 3]
    ]
    rows = [f"{station},{stamp},{speed}\n" for station, stamp, speed, _ in truth]
    random.Random(2).shuffle(rows)
    assert observed(read("station,time,speed\n" + "".join(rows))) == truth


def test_repeats_that_agree_or_are_missing_are_harmless(read, blocks):
    assert forecast(read(FORECASTS + f"A,{START},0,1,2.5,-2\nA,{START},3,1,,\n")) == FORECAST


def test_two_values_for_one_key_need_a_choice(read, refusal, blocks):
    content = FORECASTS + f"A,{START},0,1,9,-2\n"
    assert re.match(
        f"upload, lines 3 and 6: two different values of u, 2.5 and 9, for station 'A', run {START}, "
        "lead 0 h, member '1'.*--duplicates",
        refusal(content),
    )
    assert forecast(read(content, duplicates="first")) == FORECAST
    assert forecast(read(content, duplicates="last"))["A", START, 0, "1"] == {"u": 9, "v": -2}


def test_duplicate_observations(read, refusal, blocks):
    content = stamped(*["2026-03-13T01:00+01:00", "2026-03-13T00:00Z"] * 5)
    assert "lines 2 and 11" in refusal(content)
    assert speeds(read(content, duplicates="first")) == [1]
    assert speeds(read(content, duplicates="last")) == [10]


def test_a_run_without_values_is_skipped_with_a_note(read):
    reading = read(FORECASTS + "B,2026-03-14,0,0,,\n")
    assert [run.station for run in reading.runs] == ["A"]
    assert any("Skipped 1 of 2 runs" in note and "'B'" in note for note in reading.notes)
