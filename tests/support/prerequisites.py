"""What a test does when the machine lacks a program or a folder."""

import os

import pytest


def skip_unless_in_ci(reason):
    """CI installs everything, so there an absence is a failure."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
