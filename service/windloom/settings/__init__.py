"""Settings, from windloom.toml and WINDLOOM_* variables."""

from windloom.settings.loading import load_settings
from windloom.settings.model import Settings
from windloom.settings.sections import Schedule, Webhook

__all__ = ["Schedule", "Settings", "Webhook", "load_settings"]
