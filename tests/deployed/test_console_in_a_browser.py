"""The console in headless Chromium, before the real services."""

import csv
import signal
from urllib.parse import urlencode

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from paxwave.runtime.users import Role, add_user
from support.console import ARTERIAL_ID, ROUTE, SIGNAL, STREET, served_city
from support.tools import command, program

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PASSWORD = "a long enough password"
ARTERIAL = f"/arterial?{urlencode({'arterial': ARTERIAL_ID})}"
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    add_user(folder / "users.yaml", "ana", Role.operator, PASSWORD)
    add_user(folder / "users.yaml", "vic", Role.viewer, PASSWORD)
    with served_city(folder, 400, console_users_file=folder / "users.yaml") as served:
        yield served


@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def signed_in(browser, city):
    """Afterwards: no page ran a name as code, broke its own policy, or asked another host for anything."""
    contexts, mishaps, asked = [], [], []

    def open_as(name, path="/", **options):
        contexts.append(browser.new_context(base_url=city.address, viewport={"width": 1400, "height": 900}, **options))
        page = contexts[-1].new_page()
        page.on("dialog", mishaps.append), page.on("pageerror", mishaps.append)
        page.on("console", lambda message: "Content Security" in message.text and mishaps.append(message.text))
        page.on("request", lambda request: asked.append(request.url))
        page.goto(path)
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(PASSWORD)
        with page.expect_navigation():
            page.keyboard.press("Enter")
        return page

    yield open_as
    for context in contexts:
        context.close()
    assert mishaps == []
    assert all(url.startswith(f"{city.address}/") for url in asked)


def tab_to(page, words):
    for _ in range(80):
        page.keyboard.press("Tab")
        if words in page.evaluate("(document.activeElement.labels?.[0] ?? document.activeElement).textContent"):
            return
    pytest.fail(f"the Tab key does not reach {words!r}")


def follow(page, words):
    tab_to(page, words)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_the_arterial_moves_and_names_stay_text(signed_in):
    page = signed_in("vic")
    page.get_by_role("link", name=STREET).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(STREET)
    expect(page.locator("#signals tbody th").first).to_have_text(SIGNAL)
    expect(page.locator("#checks")).to_contain_text("3 signals reporting")
    drawn = "#diagram > svg"
    for part in (".band", ".queue", ".green.shown", ".red.shown", ".green.planned"):
        assert any(path.get_attribute("d") for path in page.locator(f"{drawn} {part}").all()), part
    expect(page.locator(f"{drawn} .bus text").first).to_contain_text(ROUTE)
    before = page.locator(f"{drawn} .band").get_attribute("d")
    expect(page.locator(f"{drawn} .band")).not_to_have_attribute("d", before)
    assert page.locator("main script, main img, main b:empty").count() == 0
    assert page.get_by_role("link", name="Turn").count() == 0


def test_an_operator_goes_live_holds_and_goes_back_by_keyboard_alone(signed_in, city):
    page = signed_in("ana", ARTERIAL)
    tab_to(page, "Turn all live")
    time = page.locator("#updated").get_attribute("data-time")
    expect(page.locator("#updated")).not_to_have_attribute("data-time", time)
    with page.expect_navigation():
        page.keyboard.press("Enter")  # the focus has outlived an update
    assert "DRIVING_LIVE" not in command(city.stack.environment(), "gateway", "status", "--json")
    tab_to(page, "Reason")
    page.keyboard.type("first trial")
    follow(page, "Turn live")
    expect(page.locator("#checks")).to_contain_text("3 live")

    follow(page, "Hold a0s1")
    tab_to(page, "Keep it on")
    page.keyboard.press("ArrowDown"), page.keyboard.press("ArrowDown")
    follow(page, "Hold")
    expect(page.locator("#signals tbody tr").nth(1)).to_contain_text("held by ana until", use_inner_text=True)
    follow(page, "Release a0s1"), follow(page, "Release")
    follow(page, "Put all in shadow"), follow(page, "Put in shadow")
    expect(page.locator("#checks")).to_contain_text("3 shadow")

    follow(page, "Audit log")
    expect(page.locator("tbody th")).to_have_text(["ana"] * 4)
    logged = command(city.stack.environment(), "audit", city.folder / "audit", "--since", "0s")
    for words in ("turned live by ana: first trial", "a0s1 held on stage main until", "released by ana"):
        assert words in logged


def test_a_bus_is_explained_and_its_route_exported_as_text(signed_in):
    page = signed_in("vic", f"/decisions?{urlencode({'arterial': ARTERIAL_ID})}")
    page.get_by_role("button", name="Pause").click()
    page.locator("dd a").first.click()
    for words in ("riders", "counted as", "instead of", "Gained", "Waited", "person-second"):
        expect(page.locator("#decisions")).to_contain_text(words)
    page.get_by_role("link", name="Bus routes").click()
    expect(page.get_by_role("rowheader", name=ROUTE)).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Export CSV").click()
    rows = {row["route"]: row for row in csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())}
    assert rows.keys() == {f"'{ROUTE}", "a0-wb", "a1-eb", "a1-wb"}
    assert all(int(row["passages"]) > 2 and row["signal_delay_basis"] == "measured" for row in rows.values())


def test_every_page_passes_the_accessibility_rules(signed_in):
    page = signed_in("ana", ARTERIAL)
    bus = page.locator("#buses a[href^='/bus']").first.get_attribute("href")
    hold = f"/switch?{urlencode({'arterial': 'a1', 'action': 'hold', 'signal': 'a1s0'})}"
    for path in ("/", ARTERIAL, bus, "/decisions?arterial=a1", "/routes", "/audit", hold, "/sign-in", "/nowhere"):
        page.goto(path)
        found = Axe().run(page)
        assert found.violations_count == 0, f"{path}: {found.generate_report()}"


def test_a_console_that_hangs_shows_as_stale_and_recovers(signed_in, city):
    page = signed_in("vic")
    connected, lapse, badge = page.get_by_text("Connected"), page.locator("#lapse"), page.locator("tbody .mode").first
    expect(connected).to_be_visible(), expect(lapse).to_be_hidden()
    city.served.process.send_signal(signal.SIGSTOP)
    try:
        expect(lapse).to_contain_text("Stale: the connection to the console is lost")
        expect(lapse).to_be_visible(), expect(connected).to_be_hidden()
        assert badge.inner_text().startswith("was ")
    finally:
        city.served.process.send_signal(signal.SIGCONT)
    expect(connected).to_be_visible(), expect(lapse).to_be_hidden()


def test_so_does_a_silent_field_a_pause_a_lapsed_session_and_a_page_with_no_script(signed_in, city):
    page = signed_in("vic", ARTERIAL)
    city.reporting.clear()
    try:
        expect(page.locator("#old")).to_contain_text("Stale: no reports for")
        expect(page.locator("#diagram tspan", has_text="now")).to_be_hidden()
    finally:
        city.reporting.set()
    expect(page.locator("#old")).to_be_hidden()
    page.get_by_role("button", name="Pause").click()
    expect(page.locator("#lapse")).to_contain_text("updates are paused")
    page.get_by_role("button", name="Resume").click()
    expect(page.locator("#lapse")).to_be_hidden()
    page.context.clear_cookies()
    expect(page.locator("#lapse")).to_contain_text("you are signed out")
    plain = signed_in("vic", java_script_enabled=False)
    assert plain.locator("#lapse").is_visible()
    assert not plain.get_by_text("Connected").is_visible()
