"""The files as they are served, and the API's documentation page."""

from pathlib import Path

import httpx
from playwright.sync_api import expect

from windloom import web

STATIC = Path(web.__file__).with_name("static")
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def test_files_need_no_key_and_stay_out_of_the_openapi_document(api):
    with httpx.Client(base_url=api.base_url, trust_env=False) as anyone:
        for path in ("/", "/docs", "/favicon.ico"):
            policy = anyone.get(path).raise_for_status().headers["content-security-policy"]
            assert "default-src 'none'" in policy
            assert "unsafe" not in policy
        for file in STATIC.rglob("*.*"):
            reply = anyone.get(f"/static/{file.relative_to(STATIC).as_posix()}")
            assert reply.content == file.read_bytes()
            assert reply.headers["content-type"].startswith(TYPES[file.suffix])
            assert reply.headers["cache-control"] == "no-cache"
        for path in ("/static/none.js", "/static/js", "/static/%2e%2e/__init__.py", "/static/%00"):
            assert anyone.get(path).status_code == 404
        paths = anyone.get("/openapi.json").json()["paths"]
    assert not {"/", "/docs", "/favicon.ico", "/static"} & set(paths)


def try_out(page, operation, **fields):
    block = page.locator(f".opblock[id$='-{operation}']")
    block.locator(".opblock-summary-control").click()
    block.locator(".try-out__btn").click()
    for name, value in fields.items():
        block.get_by_placeholder(name, exact=True).fill(value)
    block.locator(".execute").click()
    return block.locator(".live-responses-table .response")


def test_authorize_and_try_it_out(keyless_tab, api):
    page = keyless_tab.page
    page.goto(f"{keyless_tab.base}docs")
    page.locator("button.authorize").click()
    page.locator(".modal-ux input").fill(api.key)
    page.locator(".modal-ux button.authorize").click()
    page.locator(".modal-ux .btn-done").click()
    reply = try_out(page, "get_station", id="sim-01")
    expect(reply.locator(".response-col_status")).to_have_text("200")
    expect(reply).to_contain_text('"name": "Simulated German Bight West"')


def test_try_it_out_under_a_path_prefix(proxied_tab):
    page = proxied_tab.page
    page.goto(f"{proxied_tab.base}docs")
    expect(try_out(page, "health")).to_contain_text('"status": "ok"')
