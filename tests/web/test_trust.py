"""Keys, refreshing, and that an old answer never passes for a current one."""

import time

from playwright.sync_api import expect

from tests.support.processes import wait_for
from windloom.store import keys
from windloom.store.database import Database


def test_a_key_is_asked_for_kept_for_the_tab_and_dropped_when_revoked(keyless_tab, api):
    tab = keyless_tab
    tab.expect_failed_requests("status of 401")
    with Database.open(api.database_url) as database, database.write() as connection:
        key, secret = keys.create(connection, "short-lived", "read", time.time())
    page = tab.open("stations/bare")
    field = page.get_by_label("API key")

    def enter(text):
        expect(field).to_be_focused()
        page.keyboard.insert_text(text)
        page.keyboard.press("Enter")
        tab.settled()

    assert page.get_by_role("alert").count() == 0
    enter("wl_wrong")
    expect(page.get_by_role("alert")).to_contain_text("unknown or revoked")
    enter(f" {secret} ")
    assert tab.text("h1") == "bare"
    page.get_by_role("button", name="Forget key").click()
    assert page.evaluate("sessionStorage.length") == 0
    enter(secret)
    page.reload()
    expect(page.locator("h1")).to_have_text("bare")
    assert not any(secret in url for url in (page.url, *tab.requests))
    assert page.evaluate("[localStorage.length, document.cookie]") == [0, ""]

    with Database.open(api.database_url) as database, database.write() as connection:
        keys.revoke(connection, key.id, time.time())
    wait_for(lambda: api.get("/v1/stations", headers={"authorization": f"Bearer {secret}"}).is_error)
    page.evaluate("dispatchEvent(new Event('online'))")
    expect(field).to_be_visible()
    assert "bare" not in tab.text("main")


def test_api_docs_authorize_and_try_it_out_under_a_path_prefix(proxied_tab):
    page = proxied_tab.page
    page.goto(f"{proxied_tab.base}docs")
    page.locator("button.authorize").click()
    page.locator(".modal-ux input").fill(proxied_tab.key)
    page.locator(".modal-ux button.authorize").click()
    page.locator(".modal-ux .btn-done").click()
    block = page.locator(".opblock[id$='-list_stations']")
    for button in (".opblock-summary-control", ".try-out__btn", ".execute"):
        block.locator(button).click()
    reply = block.locator(".live-responses-table .response")
    expect(reply.locator(".response-col_status")).to_have_text("200")
    expect(reply).to_contain_text('"total": 0')


def test_an_outage_or_silence_marks_the_page_and_a_refresh_brings_what_changed(tab):
    tab.expect_failed_requests("ERR_CONNECTION_REFUSED", "status of 502")
    page, banner = tab.page, tab.page.locator("#outage")
    page.clock.install()
    tab.open("stations/sim-01")
    tab.chart_table("#fan")
    page.locator("#fan .area").press("End")
    reading = tab.text("#fan .readout")

    page.route("**/v1/**", lambda route: route.abort("connectionrefused"))
    page.clock.fast_forward(31_000)
    expect(banner).to_contain_text("Not current. Windloom cannot be reached.")
    expect(page.locator(".title .live")).to_have_css("text-decoration-line", "line-through")

    page.unroute("**/v1/**")
    page.route("**/quantiles?*", lambda route: route.fulfill(json=route.fetch().json() | {"stale": True}))
    page.clock.fast_forward(6_000)
    expect(banner).to_be_hidden()
    assert "Stale" in tab.text(".title")
    expect(page.locator("#fan .area")).to_be_focused()
    expect(page.locator("#fan table")).to_be_visible()
    assert tab.text("#fan .readout") == reading

    held = []
    page.route("**/v1/**", lambda route: held.append(route))
    page.clock.fast_forward(3_600_000)
    expect(banner).to_contain_text("Waiting for Windloom to answer")

    # Speeds must not stay on screen under an address that asks for power.
    page.route("**/v1/**", lambda route: route.fulfill(status=502, body="<h1>Bad Gateway</h1>"))
    tab.click("Power")
    assert "HTTP 502" in tab.text("#failure")
    assert page.locator(".plot").count() == 0


def test_answers_that_do_not_belong_together_are_never_drawn(tab):
    page = tab.open("stations/bare")
    held = []
    page.route("**/sim-01/model?*", lambda route: held.append(route))
    page.goto(f"{tab.base}#/stations/sim-01")
    wait_for(lambda: page.evaluate("true") and held)
    assert tab.text("main") == "Loading…"
    tab.open("stations/late")
    held[0].continue_()
    page.wait_for_timeout(300)
    assert tab.text("h1") == "Müritz"
    expect(page.locator("#outage")).to_be_hidden()

    # Nor are two revisions mixed: a reply from another one makes the page ask again.
    def revised(route):
        route.fulfill(json=route.fetch().json() | {"revision": 2, "values": [[0] * 49]})

    page.route("**/scenarios?*", revised, times=1)
    tab.click("ECC")
    assert len(tab.drawn("#scenarios", ".bundle")) == 10
