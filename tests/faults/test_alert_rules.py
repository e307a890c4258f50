"""The example alert rules ask only for what the service exports."""

import re
import time
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from tests.support.databases import sqlite_only
from tests.support.fleets import cycle, fleet, store_fleet, today
from windloom.api.metrics import render_metrics
from windloom.store import marks

RULES = Path(__file__).parents[2] / "docker/alerts.yml"


@sqlite_only
def test_every_metric_and_label_value_exists(database, settings):
    store_fleet(database, fleet(today(), days=3))
    cycle(database, settings)
    with database.write() as connection:
        marks.put(connection, "scheduler_seen_at", str(time.time()))
    text = render_metrics(database, settings, time.time()).decode()
    exported = {family.name: family.samples for family in text_string_to_metric_families(text)}

    selectors = re.findall(r'(windloom_\w+)(?:\{(\w+)!?="([^"]*)"\})?', RULES.read_text())
    assert len(selectors) >= 10
    for name, label, value in selectors:
        assert name in exported
        assert not label or any(sample.labels.get(label) == value for sample in exported[name]), (name, value)
