import pytest
from fastapi.testclient import TestClient

from windloom.api.app import create_app


@pytest.fixture
def client(settings):
    with TestClient(create_app(settings, require_keys=False), base_url="http://localhost") as opened:
        yield opened
