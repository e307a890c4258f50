import os
import shutil
import threading

import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright
from starlette.responses import Response

from tests.support.prerequisites import skip_unless_in_ci
from tests.support.processes import Windloom, free_port, wait_for
from tests.web import world
from tests.web.tab import Tab
from windloom.api.app import create_app
from windloom.settings import Settings
from windloom.store import keys
from windloom.store.database import Database

FLAGS = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"),
    # Drawing the unseen address bar costs a second of CPU time for each tab. This replaces Playwright's list.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,"
    "SpareRendererForSitePerProcess,PaintHolding,OptimizationHints,Translate,MediaRouter",
]
PREFIX = "/desk/wind"

expect.set_options(timeout=30_000)


# Playwright keeps an event loop running, so it must end before other tests start theirs.
@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if not program:
        skip_unless_in_ci("there is no chromium on PATH, and CHROMIUM is not set")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=FLAGS) as started,
    ):
        yield started


@pytest.fixture(scope="session")
def api(tmp_path_factory):
    """A client of a server process that needs a key and holds the fleet of world.py."""
    folder = tmp_path_factory.mktemp("web")
    url, key = world.build(folder)
    with Windloom(folder, database_url=url).serving("serve", "--no-scheduler", key=key) as client:
        client.key, client.database_url = key, url
        yield client


@pytest.fixture
def tab(browser, api):
    """A tab that has the key. The test fails on a console error, a dialog or a request to elsewhere."""
    with Tab(browser, f"{api.base_url}/", api.key) as opened:
        yield opened


@pytest.fixture
def keyless_tab(browser, api):
    with Tab(browser, f"{api.base_url}/") as opened:
        yield opened


@pytest.fixture
def proxied_tab(browser, sqlite_url):
    """A tab on an empty service that is reached under a path prefix only."""
    app = create_app(Settings(database_url=sqlite_url))
    with Database.open(sqlite_url) as database, database.write() as connection:
        _, key = keys.create(connection, "page", "read", 0)

    async def stripping_prefix(scope, receive, send):
        if scope["type"] != "http":
            await app(scope, receive, send)
        elif scope["path"].startswith(f"{PREFIX}/"):
            await app(scope | {"path": scope["path"].removeprefix(PREFIX)}, receive, send)
        else:
            await Response(status_code=404)(scope, receive, send)

    port = free_port()
    server = uvicorn.Server(uvicorn.Config(stripping_prefix, port=port, log_config=None, ws="none"))
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        wait_for(lambda: server.started)
        with Tab(browser, f"http://127.0.0.1:{port}{PREFIX}/", key) as opened:
            yield opened
    finally:
        server.should_exit = True
        thread.join()
