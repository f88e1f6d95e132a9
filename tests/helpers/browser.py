"""Chromium for the tests of the page. `tests/conftest.py` offers these fixtures to every test."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        assert not os.environ.get("OPTPLAT_ALL_TESTS"), "Chromium is missing"
        pytest.skip("Chromium is not installed")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser):
    """Return a function that opens a file or an address in a new window, with Playwright's options for a page.

    The test fails if the page has an error, or asks for anything from elsewhere than its own server.
    """
    pages, faults = [], []

    def open_page(place="report.html", width=1280, height=900, **options):
        is_served = str(place).startswith("http://")
        address = str(place) if is_served else Path(place).resolve().as_uri()
        own = "/".join(address.split("/")[:3]) + "/" if is_served else address

        def check_message(message):
            is_refusal = "status of 409" in message.text  # the live page shows the server's reason
            if message.type in ("error", "warning") and not is_refusal:
                faults.append(message.text)

        def check_request(request):
            if not request.url.startswith(("data:", own)):
                faults.append(request.url)

        page = browser.new_page(viewport={"width": width, "height": height}, **options)
        pages.append(page)
        page.on("console", check_message)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", check_request)
        page.goto(address)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not faults
