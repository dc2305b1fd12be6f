"""A working day in Chromium, as two members of staff would spend it."""

import io
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from celery import current_app
from django.db import connection
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

from core import outbox
from sgr_backoffice import invented
from tests.office import MEGA, PASSWORD, day, instant

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture
def desk(live_server, live_office, monkeypatch):
    """Logs a member of staff in. Any script error, or request to another host, fails the test."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("There is no Chromium on PATH")
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    faults = []

    def only_ours(route):
        if route.request.url.startswith(live_server.url):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    def log_in(name, role, locale="en-GB"):
        live_office.user(name, role)
        page = browser.new_context(locale=locale).new_page()
        page.route("**/*", only_ours)
        page.on("pageerror", faults.append)
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.goto(live_server.url)
        page.locator("[name=username]").fill(name)
        page.locator("[name=password]").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.wait_for_url("**/admin/")
        return page

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield log_in
        browser.close()
        connection.close()
    assert faults == []


@pytest.fixture
def worker(monkeypatch):
    """Runs each queued task in a thread. Another test covers the real broker and worker."""
    current_app.loader.import_default_modules()

    def run(task, arguments):
        try:
            current_app.tasks[task](*arguments)
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(outbox, "send", lambda *task: pool.submit(run, *task))
        yield


def fill(page, **fields):
    for name, value in fields.items():
        page.locator(f"#id_{name}").fill(value)


def choose(page, field, typed, option):
    page.locator(f"#id_{field} + .select2 .select2-selection").focus()
    page.keyboard.press("Enter")
    page.locator(".select2-container--open input.select2-search__field").fill(typed)
    expect(page.locator(".select2-results__option")).to_have_text([option])
    page.keyboard.press("Enter")


def click(page, name, role="link"):
    page.get_by_role(role, name=name, exact=True).first.click()
    page.wait_for_load_state()


def reload_until(page, text):
    for _ in range(100):
        if page.get_by_text(text, exact=True).count():
            return
        page.wait_for_timeout(200)
        page.reload()
    pytest.fail(f"{text!r} never appeared")


def test_from_a_new_investor_to_a_letter_and_a_pac(live_office, time_machine, desk, worker):
    live_office.close("2025-02-28", {MEGA: 7})
    time_machine.move_to(instant("2025-03-03 10:00"))
    page = desk("anna", "operator")

    page.locator("#nav-sidebar-apps").get_by_text("Investors").click()
    click(page, "New investor")
    code = invented.codice_fiscale("Cantù", "Niccolò", day("1980-02-01"), 1)
    fill(
        page,
        name="Cantù",
        given_name="Niccolò",
        birth_date="01/02/1980",
        codice_fiscale=code.lower(),
    )
    fill(page, street="Via dei Tigli", postcode="47121", town="Forlì", province="fc")
    click(page, "Save", "button")
    click(page, "Open an account")
    fill(page, iban=invented.italian_iban(1))
    click(page, "Open an account", "button")

    click(page, "Subscribe")
    choose(page, "share_class", "megatrend r", "Zenit Megatrend R")
    fill(page, amount="99", value_date="03/03/2025")
    page.keyboard.press("Enter")
    expect(page.locator("#id_amount_error")).to_contain_text("at least 100.00 euro (art. C.1.2.1)")
    fill(page, amount="10.000,00")
    click(page, "Preview", "button")
    expect(page.get_by_role("row", name="Entry fee")).to_contain_text("200.00")
    click(page, "Save the order", "button")
    expect(page.get_by_text("Pending", exact=True)).to_be_visible()
    order_url = page.url

    time_machine.move_to(instant("2025-03-03 18:00"))
    page = desk("bruno", "operator")
    page.get_by_role("row", name="Zenit Megatrend").get_by_text("Enter NAVs").click()
    fill(page, class_R="7.412")
    click(page, "Save", "button")
    expect(page.get_by_role("row", name="Zenit Megatrend")).to_contain_text("NAV to confirm")

    second = desk("carla", "supervisor", "it-IT")
    click(second, "Esamina")
    click(second, "NAV fuori tolleranza")
    expect(second.get_by_role("row", name="NAV 7,000 7,412")).to_be_visible()
    click(second, "Approva")
    click(second, "Approva", "button")
    click(second, "English", "button")
    expect(second.get_by_text("Approved", exact=True).first).to_be_visible()

    page.reload()
    click(page, "Close the day")
    click(page, "Close the day", "button")
    page.goto(order_url)
    reload_until(page, "PDF")
    expect(page.get_by_role("row", name="9,795.00 ÷ 7.412")).to_contain_text("1,321.505")
    pdf = page.request.get(page.get_by_role("link", name="PDF").evaluate("link => link.href"))
    assert "Niccolò Cantù" in PdfReader(io.BytesIO(pdf.body())).pages[0].extract_text()

    page.keyboard.press("/")
    page.keyboard.type("niccolo CANTU\n")
    page.get_by_role("link", name="A0").first.click()
    click(page, "Open a PAC")
    choose(page, "share_class", "megatrend r", "Zenit Megatrend R")
    fill(page, amount="100", instalments="36", start_date="31/03/2025", value_date="03/03/2025")
    click(page, "Preview", "button")
    expect(page.get_by_role("row", name="31 May 2025")).to_contain_text("3 Jun 2025")
    click(page, "Open the plan", "button")
    expect(page.get_by_text("0 of 36")).to_be_visible()
