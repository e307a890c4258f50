import re
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import TypeAdapter, ValidationError

from windloom.ingest.feeds.config import DwdCdcFeed, DwdIconFeed, FeedConfig, OpenMeteoFeed
from windloom.ingest.feeds.open_meteo_models import MODELS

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
        (DwdCdcFeed, {"stations": {"a": "../1"}}, "five digits"),
    ],
)
def test_bad_settings_are_refused_without_quoting_a_key(feed, table, cause):
    with pytest.raises(ValidationError, match=cause) as caught:
        feed(**table)
    assert "secret" not in str(caught.value)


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
        *DwdCdcFeed.model_fields,
        *MODELS,
    } <= listed
