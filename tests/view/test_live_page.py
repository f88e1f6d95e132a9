"""The live page in Chromium, as a first-time user goes through it."""

import json
import re
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

import optplat
from optplat.io.overlays.setup_file import own_setup_of
from optplat.view.server import serving
from optplat.view.session import Session
from tests.helpers.live import GEVS, copy_board, edit, part_of, workspace_of

pytestmark = pytest.mark.slow
expect.set_options(timeout=60_000)
COMPILING_MS = 300_000  # the first preview and the first search may have to compile


@pytest.fixture
def path(tmp_path):
    return copy_board(tmp_path)


@pytest.fixture
def live(visit):
    """Return a function that serves a board after some edits of its setup, and returns the page and the session."""
    with ExitStack() as stack:

        def open_live(path, *edits, **options):
            session = Session(workspace_of(path))
            for values in edits:
                session.edit_setup(edit(**values))
            page = visit(stack.enter_context(serving(session)).address, **options)
            stack.callback(page.close)
            shown = session.shown
            expect(page.locator("#verdict")).to_contain_text(shown.why_no_verdict or shown.analysis.verdict.upper())
            return page, session

        yield open_live


def select(page, ref):
    page.locator("#search").fill(ref)
    page.keyboard.press("Enter")
    expect(page.locator("#card-head")).to_contain_text(ref)


def nudge(page, ref, key="Shift+ArrowUp"):
    """Select a part and move it with the keyboard, but do not drop it."""
    select(page, ref)
    page.keyboard.press(key)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_a_first_time_user_gets_a_verdict_and_a_setup_file(live, path):
    page, _ = live(path)
    page.get_by_label("A standard load").select_option("gevs-qualification")
    page.locator("#add-profile button").click()
    expect(page.locator("#verdict")).to_contain_text("MARGINAL")
    page.get_by_label("H1").uncheck()
    expect(page.locator("#undo")).to_have_attribute("title", re.compile("take the screw out of H1"))
    select(page, "U1")
    page.get_by_label("Power, W").fill("250 mW")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Power, W")).to_have_value("0.25")
    assert json.loads(own_setup_of(path).read_text()) == {
        "mission": {"loads": [{"type": "random", "profile": "gevs-qualification"}]},
        "holes": ["-H1"],
        "parts": [{"ref": "U1", "power_w": 0.25}],
    }
    page.locator("#to-review").click()
    expect(page.locator("#review")).to_contain_text("Margins")
    expect(page.locator("#review h2").first).to_be_in_viewport()
    expect(page.locator("#map")).not_to_be_in_viewport()


def test_a_value_that_cannot_be_read_is_refused_with_its_cause(live, path):
    page, _ = live(path)
    select(page, "K1")
    page.get_by_label("Mass, g").fill("<b>heavy</b>")
    page.keyboard.press("Enter")
    expect(page.locator("#message")).to_contain_text("the mass of K1: in '<b>heavy</b>'")
    expect(page.get_by_label("Mass, g")).to_have_value("")


def test_a_drag_is_previewed_with_no_verdict_and_the_drop_gets_one(live, path):
    page, session = live(path, GEVS)
    select(page, "C1")
    expect(page.locator("#card-slot")).to_contain_text("Life of C1", timeout=COMPILING_MS)
    page.keyboard.press("Shift+ArrowUp")
    expect(page.locator("#map-slot")).to_contain_text(re.compile("Better|Worse|About the same"))
    expect(page.locator("#verdict")).not_to_contain_text(re.compile("PASS|MARGINAL|FAIL"))
    page.keyboard.press("Enter")
    expect(page.locator("#unsaved")).to_have_text("1 change not saved")
    expect(page.locator("#verdict")).to_contain_text(session.shown.analysis.verdict.upper())
    expect(page.locator("#verdict")).to_contain_text("(before: marginal, 3.5 %)")
    assert part_of(session.workspace.step.board, "C1").y_mm > 32
    page.keyboard.press("Control+z")
    expect(page.locator("#unsaved")).to_have_text("")
    assert part_of(session.workspace.step.board, "C1").y_mm == 32


def test_a_part_follows_the_pointer(live, tmp_path):
    page, session = live(copy_board(tmp_path, "ten-ic.json"))
    frame = page.locator("#map").bounding_box()
    x, middle = frame["x"] + frame["width"] / 2, frame["y"] + frame["height"] / 2
    y = middle
    while "U3" not in page.locator("#readout").inner_text():  # it lies below the middle of the board
        y += 8
        assert y < frame["y"] + frame["height"]
        page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, middle - 30, steps=5)
    page.mouse.up()
    expect(page.locator("#unsaved")).to_have_text("1 change not saved")
    moved = part_of(session.workspace.step.board, "U3")
    assert moved.x_mm == pytest.approx(80, abs=0.5)
    assert 40 < moved.y_mm < 60


def test_a_screw_is_added_where_the_user_clicks(live, tmp_path):
    page, session = live(copy_board(tmp_path, "ten-ic.json"))
    press(page, "Add a screw")
    page.locator("#map").click()
    expect(page.locator("#unsaved")).to_have_text("1 change not saved")
    screw = session.workspace.step.board.supports[-1]
    assert (screw.type, screw.x_mm, screw.y_mm) == ("screw", pytest.approx(80, abs=1), pytest.approx(50, abs=1))


def test_a_plan_is_taken_and_saved_and_nothing_is_replaced_unasked(live, path):
    page, _ = live(path, GEVS)
    taken = path.with_name("deployer-edited.kicad_pcb")
    taken.write_text("mine")
    press(page, "Fix")
    expect(page.locator(".plan").first).to_contain_text("stake", timeout=COMPILING_MS)
    expect(page.locator("#stages")).to_contain_text("Before: marginal")
    expect(page.locator("#verdict")).to_contain_text("If you take this plan: PASS (before: marginal, 3.5 %)")
    press(page, "Take this plan")
    expect(page.locator("#verdict")).to_contain_text(re.compile("^PASS"))
    expect(page.locator("#unsaved")).to_have_text("1 change not saved")
    press(page, "Save board…")
    press(page, "Save")
    expect(page.locator("#replace-text")).to_have_text("This replaces deployer-edited.kicad_pcb.")
    assert taken.read_text() == "mine"
    press(page, "Replace")
    expect(page.locator("#message")).to_contain_text("Wrote")
    assert optplat.analyze(optplat.load(taken, setup=own_setup_of(taken))).verdict == "pass"


def test_placing_shows_its_progress_and_can_be_cancelled(live, tmp_path):
    page, session = live(copy_board(tmp_path, "actuator.kicad_pcb"))
    press(page, "Place…")
    expect(page.locator("#pile-size")).to_contain_text("84 parts")
    press(page, "Place")
    expect(page.locator("#job")).to_contain_text("Placing")
    page.locator("#cancel").click()
    expect(page.locator("#fix")).to_be_enabled()
    assert len(session.workspace.step.board.unplaced) == 84


def test_a_changed_file_does_not_drop_a_move_unasked(live, path):
    page, session = live(path, GEVS)
    nudge(page, "C1")
    page.keyboard.press("Enter")
    expect(page.locator("#unsaved")).to_have_text("1 change not saved")
    press(page, "Save board…")
    page.locator("#save-name").fill(path.name)
    page.keyboard.press("Escape")
    path.write_text(path.read_text().replace('"R2"', '"R22"'))
    session.follow_files()
    expect(page.locator("#conflict")).to_contain_text("deployer.kicad_pcb has changed")
    press(page, "Save my board under another name…")
    expect(page.locator("#save-name")).to_have_value("deployer-edited.kicad_pcb")
    page.keyboard.press("Escape")
    press(page, "Reload, and drop my work")
    expect(page.locator("#conflict")).to_be_hidden()
    expect(page.locator("#verdict")).to_contain_text("MARGINAL")
    select(page, "R22")


def test_users_text_stays_text_and_a_small_screen_needs_no_sideways_scrolling(live, path):
    page, _ = live(path.rename(path.with_name("<i id=x>.kicad_pcb")), width=375, height=700)
    expect(page.locator("#setup-file")).to_contain_text("<i id=x>.kicad_pcb")
    assert page.locator("#x").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_the_setup_says_what_holds_the_board_and_which_load_was_set_aside(live, tmp_path):
    page, _ = live(copy_board(tmp_path, "cubesat.json"), {"kind": "profile", "name": "navmat-p9492"})
    press(page, "Setup")
    expect(page.locator("#holes-hint")).to_contain_text("It is held by 4 screws")
    expect(page.locator("#load-list s")).to_contain_text("gevs-qualification")


def test_a_layer_that_is_chosen_is_not_hidden_by_the_shading(live, path):
    page, _ = live(path, GEVS)
    select(page, "C1")
    expect(page.locator("#card-slot")).to_contain_text("Life of C1", timeout=COMPILING_MS)
    page.keyboard.press("l")
    expect(page.locator(".layer-legend")).to_be_visible()
    expect(page.get_by_label("Show where it would live longer")).not_to_be_checked()


def test_a_drag_says_where_the_part_is_and_first_of_all_that_it_has_no_room(live, path):
    page, _ = live(path, GEVS)
    nudge(page, "C1", "Shift+ArrowRight")
    page.keyboard.press("Shift+ArrowRight")
    expect(page.locator("#readout")).to_have_text("Centre at (143.00, 98.00) mm in KiCad")
    expect(page.locator(".preview b")).to_contain_text("No room here", timeout=COMPILING_MS)


def test_no_part_is_called_safe_while_nothing_holds_the_board(live, path):
    loose = [{"kind": "hole", "name": f"H{number}", "has_screw": False} for number in range(1, 5)]
    page, _ = live(path, GEVS, {"kind": "part", "ref": "U1", "key": "power_w", "text": "0.1"}, *loose)
    select(page, "C1")
    expect(page.locator("#card-head")).not_to_contain_text("far from its limits", use_inner_text=True)
