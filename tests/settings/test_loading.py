import re

import pytest

from windloom.errors import InputError
from windloom.settings import Settings, load_settings
from windloom.settings.template import template
from windloom.store.database import Database


@pytest.fixture
def toml(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "windloom.toml"


def test_a_variable_wins_and_can_add_a_secret_to_a_table(toml, monkeypatch):
    toml.write_text('window_days = 30\n[schedule]\ndue_hours = 3\n[feeds.My-Feed]\ntype = "open-meteo"\n')
    monkeypatch.setenv("WINDLOOM_WINDOW_DAYS", "20")
    monkeypatch.setenv("WINDLOOM_SCHEDULE__RUN_HOURS", "[0, 12]")
    monkeypatch.setenv("WINDLOOM_FEEDS__MY_FEED__API_KEY", "12345678")
    settings = load_settings()
    assert (settings.method().window_days, settings.schedule.due_hours, settings.schedule.run_hours) == (
        20,
        3,
        (0, 12),
    )
    assert settings.feeds["My-Feed"].api_key.get_secret_value() == "12345678"
    assert "12345678" not in repr(settings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(toml, encoding):
    toml.write_bytes('# Würzburg\r\ncalibration = "speed"\r\n'.encode(encoding))
    assert load_settings().calibration == "speed"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("window_day = 3", "window_day: .*window_days"),
        ("[schedule]\ncalibration = 'speed'", "schedule.calibration: .*above the first"),
        ("calibration = 'magic'", "'magic' is no calibration"),
        ("database_url = ''", "database_url: it is empty"),
        ("\n\nx = ", "line 3|end of document"),
        ("[webhooks.a]\nurl = 'ftp://hush'\nsecret = 'hush'", "webhooks.a.url"),
        ("[webhooks.a]\nurl = 'http://hush'\nsecret = 'hush'", "shorter than 16"),
    ],
)
def test_a_fault_names_its_place_and_no_secret(toml, text, message):
    toml.write_text(text)
    with pytest.raises(InputError, match=message) as refusal:
        load_settings()
    assert "hush" not in str(refusal.value)


def test_a_misspelt_variable_is_refused_and_a_foreign_one_is_not(toml, monkeypatch):
    monkeypatch.setenv("WINDLOOM_SERVICE_HOST", "set by Kubernetes")
    load_settings()
    monkeypatch.setenv("WINDLOOM_DATABSE_URL", "postgresql://db/windloom")
    with pytest.raises(InputError, match="Is it WINDLOOM_DATABASE_URL"):
        load_settings()


def test_a_named_file_must_exist(toml, monkeypatch):
    monkeypatch.setenv("WINDLOOM_CONFIG", "elsewhere.toml")
    with pytest.raises(InputError, match=r"elsewhere\.toml cannot be read"):
        load_settings()


def test_the_template_holds_the_defaults_and_every_line_can_be_switched_on(toml):
    toml.write_text(template())
    assert load_settings() == Settings()
    toml.write_text(re.sub(r"(?m)^# ", "", template()))
    settings = load_settings()
    assert (settings.method(), settings.schedule) == (Settings().method(), Settings().schedule)
    assert len(settings.feeds) == 5


@pytest.mark.parametrize("url", ["mysql://u:hush@h/d", "hush", "sqlite://", "postgresql://u:p@hush@h/d"])
def test_an_unusable_database_address_is_not_repeated(url):
    with pytest.raises(InputError, match="database_url") as refusal:
        Database(url)
    assert "hush" not in str(refusal.value)
