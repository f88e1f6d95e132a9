"""What the viewer offers to a page that changes the board: drags, slots, new data and a stale verdict."""

import pytest

import optplat
from optplat.analysis.view import BoardView
from optplat.report.page import page_data, shell_html
from tests.helpers.builders import build, part, plain
from tests.report.map_driver import picture, pixel_of, pixels_per_unit

pytestmark = pytest.mark.slow

U1 = {"kind": "part", "ref": "U1"}
POLICY = "default-src 'none'; img-src data:; script-src 'nonce-abc'; style-src 'nonce-abc'"
ENTRY = """
import { Viewer } from "page/viewer.js";
window.viewer = new Viewer();
window.events = [];
viewer.canDrag = (target) => target.ref !== "R1";
for (const name of ["select", "drag", "drop", "dragcancel"]) {
  viewer.addEventListener(name, ({ detail }) => events.push({ name, ...detail }));
}
"""


@pytest.fixture(scope="module")
def data():
    board = build(plain([part("U1", "BGA-256", 30, 40), part("R1", "0603", 80, 20)]))
    return page_data([BoardView(optplat.analyze(board))])


@pytest.fixture
def page(data, write, visit):
    """The page without its review, under a strict policy."""
    text = shell_html("Live", entry="test/main.js", scripts={"test/main.js": ENTRY}, nonce="abc")
    policy = f'<head><meta http-equiv="Content-Security-Policy" content="{POLICY}">'
    page = visit(write(text.replace("<head>", policy, 1), "live.html"))
    page.evaluate("(data) => viewer.show(data)", data)
    return page


def events_of(page, name):
    return [event for event in page.evaluate("events") if event["name"] == name]


def hold(page, start, end):
    start, end = pixel_of(page, *start), pixel_of(page, *end)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)


@pytest.mark.parametrize("side", ["top", "bottom"])
def test_a_screw_follows_the_pointer_on_either_side(page, side):
    page.click(f"#sides [value={side}]")
    hold(page, (5, 5), (20, 15))
    page.mouse.up()
    (drop,) = events_of(page, "drop")
    assert drop["target"] == {"kind": "support", "index": 0}
    assert drop["pose"] == pytest.approx({"x": 20, "y": 15, "rotation": 0}, abs=0.2)


def test_new_data_does_not_disturb_a_drag(page, data):
    hold(page, (32, 41), (52, 51))
    page.evaluate("(data) => viewer.show(data)", data)
    page.mouse.up()
    assert events_of(page, "select") == [{"name": "select", "target": U1, "byUser": True}]
    assert events_of(page, "drop")[0]["pose"] == pytest.approx({"x": 50, "y": 50, "rotation": 0}, abs=0.2)
    page.evaluate("(data) => viewer.show(data)", data)
    assert page.evaluate("(target) => viewer.poseOf(target)", U1) == {"x": 30, "y": 40, "rotation": 0}


def test_a_part_that_may_not_move_pans_the_map(page):
    hold(page, (80, 20), (60, 30))
    page.mouse.up()
    assert page.evaluate("events") == []


def test_keys_move_turn_drop_and_cancel(page):
    page.keyboard.type("/U1\n")
    for key in ("ArrowRight", "Shift+ArrowUp", "r", "Enter"):
        page.keyboard.press(key)
    dropped = picture(page)
    page.keyboard.press("ArrowLeft")
    assert picture(page) != dropped
    page.keyboard.press("Escape")
    assert picture(page) == dropped
    assert [event["pose"] for event in events_of(page, "drop")] == [{"x": 30.5, "y": 45, "rotation": 90}]
    assert len(events_of(page, "dragcancel")) == 1


def test_new_data_keeps_the_view_the_selection_and_the_slots(page, data):
    page.evaluate("(target) => { viewer.select(target); viewer.cardSlot.append('mine'); }", U1)
    for key in "+fl":
        page.keyboard.press(key)
    scale, layer = pixels_per_unit(page), page.input_value("#field")
    page.evaluate("(data) => viewer.show(data)", data)
    assert (pixels_per_unit(page), page.input_value("#field")) == (scale, layer)
    assert "mine" in page.inner_text("#card")
    assert events_of(page, "select") == [{"name": "select", "target": U1, "byUser": False}]


def test_a_pose_and_an_overlay_are_drawn_until_they_are_taken_back(page):
    plain_picture = picture(page)
    page.evaluate("(target) => viewer.setPose(target, {x: 60, y: 40, rotation: 0})", U1)
    assert picture(page) != plain_picture
    page.evaluate("viewer.resetPoses()")
    assert picture(page) == plain_picture
    page.evaluate("() => { viewer.overlay = (context) => context.fillRect(50, 10, 9, 9); viewer.redraw(); }")
    assert picture(page) != plain_picture


def test_a_stale_page_shows_no_verdict(page, data):
    page.evaluate("(data) => { viewer.setStale('<b>Working</b>'); viewer.show(data); }", data)
    assert page.inner_text("#verdict") == "<b>Working</b>"
    page.evaluate("viewer.setStale(null)")
    assert page.inner_text("#verdict").startswith(data["banner"]["verdict"].upper())


def test_a_review_that_comes_later_is_linked_but_for_the_names_of_pads(page):
    page.evaluate("viewer.showReview('<p>R1 and U1, but not R12 or pad U1.</p>')")
    assert page.locator("#review .ref").all_inner_texts() == ["R1", "U1"]
