"""The modes in 3D: their data against the model, and the view in a real browser."""

from functools import cache

import numpy as np
import pytest
import shapely

import optplat
from optplat.analysis.view import BoardView
from optplat.report.page.modes import modes_of
from tests.helpers.script_page import open_script
from tests.report.test_colours import view_of

SHOW = """(data) => {
    window.view = new ModeView(document.body);
    view.show(data);
    window.paints = 0;
    const clear = CanvasRenderingContext2D.prototype.clearRect;
    CanvasRenderingContext2D.prototype.clearRect = function (...box) { paints++; clear.apply(this, box); };
}"""
WAIT_FRAMES = "async () => { for (let frame = 0; frame < 5; frame++) await new Promise(requestAnimationFrame); }"
PIXELS_OF = """(colour) => {
    const canvas = document.querySelector("canvas");
    const bytes = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    return new Uint32Array(bytes.buffer).filter((pixel) => pixel === colour).length;
}"""


@cache
def irregular():
    return modes_of(view_of("boards/irregular.json"))


def test_the_cells_tile_the_board_and_leave_its_cut_outs_open():
    points = np.array(irregular()["points"])
    tiles = shapely.union_all([shapely.Polygon(points[cell]) for cell in irregular()["cells"]])
    shape = view_of("boards/irregular.json").shape
    assert tiles.symmetric_difference(shape).area < 1e-3 * shape.area


def test_a_part_rides_and_tilts_with_the_board():
    view = view_of("boards/irregular.json")
    corners = np.array([box["corners"] for box in irregular()["boxes"]])
    expected = view.mode_shape(1, corners.reshape(-1, 2))
    planes = np.array(irregular()["modes"][1]["planes"])
    lifts = planes[:, :1] + np.einsum("bcs,bs->bc", corners - corners.mean(axis=1, keepdims=True), planes[:, 1:])
    assert lifts.ravel() / lifts.flat[np.abs(expected).argmax()] == pytest.approx(expected, abs=0.04)


def test_a_rib_is_a_row_of_boxes_of_its_size():
    document = view_of("boards/irregular.json").board.model_dump(exclude_none=True)
    rib = {"type": "rib", "from_mm": [10, 8], "to_mm": [40, 8], "side": "bottom", "width_mm": 3}
    board = optplat.Board.model_validate(document | {"stiffeners": [rib]})
    boxes = [box for box in modes_of(BoardView(optplat.analyze(board)))["boxes"] if not box["ref"]]
    assert sum(shapely.Polygon(box["corners"]).area for box in boxes) == pytest.approx(90)


def test_a_bare_board_has_modes():
    board = view_of("tests/faults/plain.kicad_pcb").board
    bare = board.changed(parts=[part.changed(populated=False) for part in board.parts])
    assert modes_of(BoardView(optplat.analyze(bare)))["modes"][0]["planes"] == []


@pytest.fixture
def show(browser):
    faults = []
    with browser.new_page() as page:
        page.on("pageerror", lambda error: faults.append(str(error)))

        def open_view(data, motion="reduce"):
            page.emulate_media(reduced_motion=motion)
            open_script(page, "modes.js")
            page.evaluate(SHOW, data)
            page.evaluate(WAIT_FRAMES)
            return page

        yield open_view
    assert not faults


def picture(page):
    page.evaluate(WAIT_FRAMES)
    return page.locator("canvas").evaluate("(canvas) => canvas.toDataURL()")


def is_moving(page):
    page.evaluate(WAIT_FRAMES)
    paints = page.evaluate("paints")
    page.evaluate(WAIT_FRAMES)
    return page.evaluate("paints") > paints


@pytest.mark.slow
def test_it_moves_only_while_it_is_seen_and_not_paused(show):
    page = show(irregular(), motion="no-preference")
    assert picture(page) != picture(page)
    page.evaluate("document.body.style.paddingTop = '300vh'; scrollTo(0, 0)")
    assert not is_moving(page)
    page.locator("canvas").scroll_into_view_if_needed()
    assert is_moving(page)
    page.get_by_role("button", name="Pause").click()
    assert not is_moving(page)


@pytest.mark.slow
def test_it_starts_paused_for_a_reader_who_wants_less_motion(show):
    page = show(irregular())
    assert not is_moving(page)
    page.locator("canvas").press(" ")
    assert is_moving(page)


@pytest.mark.slow
def test_the_keys_and_the_pointer_change_the_view_and_home_restores_it(show):
    page = show(irregular())
    pictures = [picture(page)]
    for key in ("ArrowLeft", "ArrowUp", "+"):
        page.locator("canvas").press(key)
        pictures.append(picture(page))
    page.mouse.move(300, 200)
    page.mouse.down()
    page.mouse.move(380, 230)
    page.mouse.up()
    pictures.append(picture(page))
    page.mouse.wheel(0, 200)
    pictures.append(picture(page))
    assert len(set(pictures)) == len(pictures)
    page.keyboard.press("Home")
    assert picture(page) == pictures[0]


@pytest.mark.slow
def test_the_chosen_mode_stays_when_the_board_is_shown_again(show):
    page = show(irregular())
    first = picture(page)
    hertz = view_of("boards/irregular.json").analysis.natural_frequencies_hz[1]
    page.get_by_label("Mode", exact=True).select_option(f"Mode 2, {hertz:,.0f} Hz")
    second = picture(page)
    page.evaluate("(data) => view.show(data)", irregular())
    assert first != second == picture(page)


@pytest.mark.slow
def test_a_part_on_the_bottom_is_seen_from_there_and_is_marked_from_either_side(show):
    green, mark = 0xFF00FF00, 0xFFC85000  # as little-endian RGBA
    box = irregular()["boxes"][0] | {"side": "bottom", "height": 1, "colour": "#00ff00"}
    page = show(irregular() | {"boxes": [box]})
    assert (page.evaluate(PIXELS_OF, green), page.evaluate(PIXELS_OF, mark)) == (0, 0)
    page.evaluate("(ref) => view.select(ref)", box["ref"])
    page.evaluate(WAIT_FRAMES)
    assert page.evaluate(PIXELS_OF, mark) > 20
    page.get_by_role("button", name="Other side").click()
    page.evaluate(WAIT_FRAMES)
    assert page.evaluate(PIXELS_OF, green) > 100


@pytest.mark.slow
def test_a_board_with_no_supports_says_that_it_has_no_modes(show):
    board = view_of("tests/faults/heat-only.kicad_pcb").board.changed(supports=[])
    page = show(modes_of(BoardView(optplat.analyze(board))))
    assert page.locator("body").inner_text().strip() == "This board has no supports, and so no modes."


@pytest.mark.slow
def test_a_small_part_is_painted_over_a_long_one_behind_it_whose_centre_is_nearer(browser):
    small = [[17, 13], [19, 13], [19, 15], [17, 15]]
    slanting = [[0, 0], [20, 20], [19, 21], [-1, 1]]
    with browser.new_page() as page:
        open_script(page, "box-order.js")
        assert page.evaluate("(boxes) => backToFront(boxes)", [small, slanting]) == [1, 0]
