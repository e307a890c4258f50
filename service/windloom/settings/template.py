"""The commented windloom.toml. Meanings and defaults come from the models, so they cannot go out of date."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from windloom.ingest.feeds.config import DwdCdcFeed, DwdIconFeed, EcmwfFeed, GefsFeed, OpenMeteoFeed
from windloom.ingest.options import ReadOptions
from windloom.settings.model import Settings
from windloom.settings.sections import MatchingSection, Retention, Schedule, Webhook

_INTRODUCTION = """\
## Windloom's settings. To change one, remove the single # before it, and before its [table].
## Values shown are the defaults, or examples where there is none.
## A variable wins over this file: WINDLOOM_DATABASE_URL, WINDLOOM_SCHEDULE__DUE_HOURS and so on."""

_EXAMPLES = {"expected_members": 20, "expected_leads": 49, "processes": 4, "dask_address": "tcp://dask:8786"}

# Heading, table, model, and the fields to show with an example each (None: its default).
_TABLES: tuple[tuple[str, str, type[BaseModel], dict[str, Any]], ...] = (
    ("When runs are expected.", "schedule", Schedule, dict.fromkeys(Schedule.model_fields)),
    (
        "Matching sub-hourly data.",
        "observations",
        MatchingSection,
        dict.fromkeys(MatchingSection.model_fields),
    ),
    (
        "What to delete.",
        "retention",
        Retention,
        {"inputs_days": 730, "forecasts_days": 400, "records_days": None},
    ),
    (
        "NOAA's global ensemble: free for any use, with history since 2020 for `windloom fetch`.",
        "feeds.gefs",
        GefsFeed,
        {"type": None, "nwp": "gefs", "heights": [100, 10], "members": None, "max_lead_hours": None},
    ),
    (
        "ECMWF's global ensemble: free for any use, with history since 2024, and 1 to 2 GB a run.",
        "feeds.ecmwf",
        EcmwfFeed,
        {"type": None, "nwp": "ecmwf", "height": 100, "run_hours": [12], "lead_step_hours": None},
    ),
    (
        "An ensemble from Open-Meteo. Its free tier is for non-commercial use only.",
        "feeds.ensemble",
        OpenMeteoFeed,
        {"type": None, "nwp": "open-meteo", "model": None, "max_lead_hours": None, "api_key": "your-key"},
    ),
    (
        "Or the same model from DWD itself: free for any use, and about 3 GB a run.",
        "feeds.icon",
        DwdIconFeed,
        {"type": None, "nwp": "icon", "stations": ["mast"], "max_lead_hours": None},
    ),
    (
        "Observations from DWD's stations.",
        "feeds.measured",
        DwdCdcFeed,
        {"type": None, "stations": {"mast": "05705"}},
    ),
    (
        "Saved read options, for `--source logger`, `?source=logger` and files in inbox/logger/.",
        "sources.logger",
        ReadOptions,
        {
            "station": "mast",
            "columns": {"speed": "WS_100m_Avg"},
            "unit": "m/s",
            "timezone": "Europe/Berlin",
            "day_order": "dmy",
        },
    ),
    (
        "A signed message when a forecast is issued or late.",
        "webhooks.desk",
        Webhook,
        {
            "url": "https://desk.example/windloom",
            "secret": "whsec_PutYourOwnRandomBase64HereNotThisExample",
            "events": None,
        },
    ),
)


def template() -> str:
    top = {name: _EXAMPLES.get(name) for name, field in Settings.model_fields.items() if field.description}
    blocks = [_INTRODUCTION, "\n".join(_entries(Settings, top))]
    blocks += [
        "\n".join([f"## {heading}", f"# [{table}]", *_entries(model, shown)])
        for heading, table, model, shown in _TABLES
    ]
    return "\n\n".join(blocks) + "\n"


def _entries(model: type[BaseModel], shown: Mapping[str, Any]) -> Iterator[str]:
    for name, example in shown.items():
        field = model.model_fields[name]
        if field.description:
            yield f"## {field.description}"
        yield f"# {name} = {_toml(field.default if example is None else example)}"


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, default=str)
