"""The whole way, from a click on the button in a real editor to the page and back."""

import re
import socket
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from optplat.view.kicad.difference import is_same_text
from optplat.view.kicad.plugin.installing import install
from tests.helpers.builders import ROOT
from tests.view.kicad.editor import BUTTON, running_editor, wait_for
from tests.view.test_live_page import press, select

pytestmark = pytest.mark.slow


def is_served(address):
    with socket.socket() as line:
        return line.connect_ex(("127.0.0.1", urlsplit(address).port)) == 0


def test_a_board_is_opened_fixed_applied_and_undone(state, visit):
    install(state / "plugins")
    opened = state / "address"
    browser = state / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > {opened}.new && mv {opened}.new {opened}\n')
    browser.chmod(0o755)
    with running_editor(state, ROOT / "boards/deployer.kicad_pcb", BROWSER=str(browser)) as editor:
        link = editor.link()
        on_disk = editor.path.read_bytes()
        editor.xdotool("mousemove", *BUTTON, "sleep", 1, "click", 1)
        wait_for(opened.exists)
        address = opened.read_text().strip()
        page = visit(address)
        page.get_by_label("A standard load").select_option("gevs-qualification")
        page.locator("#add-profile button").click()
        expect(page.locator("#verdict")).to_contain_text("MARGINAL")

        select(page, "K1")
        wait_for(lambda: [each.ref for each in link.selection()] == ["K1"])
        link.select(["C1"])
        expect(page.locator("#card-head")).to_contain_text("C1")

        editor.xdotool("mousemove", 800, 550)
        editor.kicad.run_action("pcbnew.InteractiveMove.move")
        editor.xdotool("sleep", 0.5, "mousemove", 760, 500, "sleep", 0.2, "mousemove", 700, 440)
        expect(page.locator("#map-slot")).to_contain_text(re.compile("Better|Worse|About the same"))
        editor.xdotool("key", "Escape")
        expect(page.locator("#verdict")).to_contain_text("MARGINAL")

        press(page, "Mark weak parts in KiCad")
        expect(page.locator("#message")).to_contain_text("Marked in KiCad")
        before = link.board_text()
        press(page, "Fix")
        press(page, "Take this plan")
        press(page, "Apply in KiCad")
        expect(page.locator("#message")).to_contain_text("One undo there takes it all back")
        expect(page.locator("#verdict")).to_contain_text("PASS")
        assert "optplat: stake" in link.board_text()

        editor.undo()
        assert is_same_text(link.board_text(), before)
        expect(page.locator("#verdict")).to_contain_text("MARGINAL")
        assert editor.path.read_bytes() == on_disk
        page.close()
    wait_for(lambda: not is_served(address))
