import re
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import TypeAdapter, ValidationError

from windloom.errors import InputError
from windloom.ingest.feeds.config import (
    DwdCdcFeed,
    DwdIconFeed,
    EcmwfFeed,
    FeedConfig,
    GefsFeed,
    OpenMeteoFeed,
    check_feeds,
)
from windloom.ingest.feeds.open_meteo.models import MODELS

parse = TypeAdapter(FeedConfig).validate_python


def test_which_stations_a_feed_serves():
    assert parse({"type": "dwd-icon"}).serves("any")
    assert not parse({"type": "open-meteo", "stations": ["a"]}).serves("b")
    mapped, plain = parse({"type": "dwd-cdc", "stations": {"a": 433}}), parse({"type": "dwd-cdc"})
    assert (mapped.kind, mapped.dwd_id("a"), mapped.serves("05705")) == ("observations", "00433", False)
    assert (plain.serves("05705"), plain.serves("1")) == (True, False)


def test_a_key_selects_the_customer_server_unless_one_is_given():
    assert OpenMeteoFeed(api_key="secret").server.startswith("https://customer-")
    assert OpenMeteoFeed(api_key="secret", url="http://127.0.0.1:1/").server == "http://127.0.0.1:1"
    assert "secret" not in repr(OpenMeteoFeed(api_key="secret"))


@pytest.mark.parametrize(
    ("feed", "table", "cause"),
    [
        (OpenMeteoFeed, {"model": "icon_seamless"}, "whose run can be proved"),
        (OpenMeteoFeed, {"max_lead_hours": 49}, "at most 48"),
        (OpenMeteoFeed, {"api_key": "secret\n"}, "holds a space"),
        (OpenMeteoFeed, {"url": "http://127.0.0.1/?apikey=secret"}, "no query"),
        (OpenMeteoFeed, {"apikey": "secret"}, "Extra inputs"),
        (DwdIconFeed, {"url": "ftp://127.0.0.1"}, "http or https"),
        (DwdIconFeed, {"min_lead_hours": 9, "max_lead_hours": 3}, "past max_lead_hours"),
        (DwdIconFeed, {"nwp": "a/b"}, "a model's name"),
        (DwdIconFeed, {"height": 100, "heights": [100]}, "not both"),
        (GefsFeed, {"heights": [100, 100]}, "twice"),
        (GefsFeed, {"lead_step_hours": 4}, "multiple of 3"),
        (GefsFeed, {"run_hours": [3]}, "0, 6, 12 and 18"),
        (EcmwfFeed, {"heights": [100, 80]}, "10, 100 m only"),
        (DwdCdcFeed, {"stations": {"a": "../1"}}, "five digits"),
    ],
)
def test_bad_settings_are_refused_without_quoting_a_key(feed, table, cause):
    with pytest.raises(ValidationError, match=cause) as caught:
        feed(**table)
    assert "secret" not in str(caught.value)


def test_two_feeds_may_not_write_one_station_under_one_name():
    with pytest.raises(InputError, match=r'every station.* nwp = "b" in .feeds.b'):
        check_feeds({"a": GefsFeed(), "b": OpenMeteoFeed()})
    with pytest.raises(InputError, match="runs for 'y' under"):
        check_feeds({"a": GefsFeed(stations=["x", "y"]), "b": EcmwfFeed(stations=["y", "z"])})
    check_feeds({"a": GefsFeed(), "b": OpenMeteoFeed(nwp="b"), "c": DwdCdcFeed(), "d": DwdCdcFeed()})
    check_feeds({"a": GefsFeed(stations=["x"]), "b": EcmwfFeed(stations=["y"])})


def test_ecmwf_has_6_hourly_leads_past_144_hours():
    assert EcmwfFeed(min_lead_hours=138, max_lead_hours=159).lead_hours == [138, 141, 144, 150, 156]


def test_settings_load_nothing_heavy():
    check = (
        "import sys, windloom.ingest.feeds.config; sys.exit(bool(sys.modules.keys() & {'numpy', 'httpx'}))"
    )
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_the_manual_lists_every_setting_and_model():
    listed = set(re.findall(r"`(\w+)`", (Path(__file__).parents[3] / "docs/feeds.md").read_text()))
    assert {
        *OpenMeteoFeed.model_fields,
        *DwdIconFeed.model_fields,
        *GefsFeed.model_fields,
        *EcmwfFeed.model_fields,
        *DwdCdcFeed.model_fields,
        *MODELS,
    } <= listed
