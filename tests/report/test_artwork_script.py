"""The page's picture of a board, as artwork.js draws it in Chromium."""

import base64
import json
from importlib.resources import files

import numpy as np
import pytest

import optplat
from optplat.report.page.artwork import artwork_of
from tests.helpers.piles import KICAD, piled, placed_by_hand

ENTRIES = (
    KICAD.chip("R_1206", "R7", (140, 100, 0), more='(property "Value" "10k")'),
    '(segment (start 110 60) (end 130 60) (width 0.5) (layer "F.Cu") (net 1))',
    '(gr_text "FL4" (at 150 80) (layer "F.SilkS") (effects (font (size 3 3))))',
    '(gr_text "FL4" (at 150 80) (layer "B.SilkS") (effects (font (size 3 3)) (justify mirror)))',
)
# Draws the board with a point at the middle of a small canvas, and gives how much ink each pixel has.
SET_UP = """async (data) => {
  const { Artwork } = await import("page/artwork.js");
  window.artwork = new Artwork(data);
  const canvas = Object.assign(document.createElement("canvas"), { width: 100, height: 100 });
  const context = canvas.getContext("2d");
  window.inkAround = ([x, y, { side, pixelsPerMm, poses, ...layers }]) => {
    const across = side === "top" ? pixelsPerMm : -pixelsPerMm;
    context.reset();
    context.setTransform(across, 0, 0, -pixelsPerMm, 50 - across * x, 50 + pixelsPerMm * y);
    artwork.draw(context, { side, pixelsPerMm, poses: new Map(Object.entries(poses ?? {})), ...layers });
    return [...context.getImageData(0, 0, 100, 100).data].filter((_, at) => at % 4 === 3);
  };
}"""


@pytest.fixture(scope="module")
def page(browser, tmp_path_factory):
    """A page with a board on which U2 was flipped to the bottom and turned."""
    path = tmp_path_factory.mktemp("artwork") / "board.kicad_pcb"
    path.write_text(piled(*ENTRIES))
    board = placed_by_hand(optplat.load(path), {"U2": (70, 50, 90)}, flipped=["U2"])
    scripts = files("optplat.report.page").joinpath("scripts").iterdir()
    start = "data:text/javascript;base64,"
    imports = {f"page/{each.name}": start + base64.b64encode(each.read_bytes()).decode() for each in scripts}
    page = browser.new_page()
    page.set_content(f'<script type="importmap">{json.dumps({"imports": imports})}</script>')
    page.evaluate(SET_UP, json.loads(json.dumps(artwork_of(board))))
    yield page
    page.close()


def ink_around(page, x, y, side="top", scale=10, **choices):
    ink = page.evaluate("(view) => inkAround(view)", [x, y, {"side": side, "pixelsPerMm": scale, **choices}])
    return np.reshape(ink, (100, 100))


def test_a_pad_is_found_by_its_place_and_by_its_number(page):
    assert page.evaluate("artwork.padAt('top', 20.4, 50.2)") == {"ref": "U1", "number": "1", "net": "VCC"}
    assert page.evaluate("artwork.padAt('top', 20.5, 50.2)") is None
    assert page.evaluate("artwork.padAt('bottom', 20, 50)") is None
    assert page.evaluate("artwork.padOf('U1', '2')") == pytest.approx({"x": 20, "y": 48.73}, abs=0.002)
    assert page.evaluate("artwork.padOf('U1', '99')") is None
    assert page.evaluate("[artwork.partValue('R7'), artwork.partValue('constructor')]") == ["10k", ""]


def test_a_flipped_part_has_its_pads_mirrored_on_the_bottom(page):
    assert page.evaluate("artwork.padOf('U2', '1')") == pytest.approx({"x": 68.095, "y": 52.7}, abs=0.002)
    assert page.evaluate("artwork.padAt('bottom', 68.095, 52.7)")["number"] == "1"
    assert ink_around(page, 68.095, 52.7, "bottom")[50, 50]
    assert not ink_around(page, 68.095, 52.7, "top").any()


@pytest.mark.parametrize(
    ("layer", "x", "y"), [("copper", 20, 60), ("pads", 20, 48.73), ("silkscreen", 50, 40), ("values", 40, 20)]
)
def test_each_layer_is_switched_by_its_flag(page, layer, x, y):
    nothing = dict.fromkeys(("copper", "pads", "silkscreen", "values"), False)
    assert ink_around(page, x, y, scale=30, **nothing | {layer: True}).any()
    assert not ink_around(page, x, y, scale=30, **nothing).any()


def test_a_text_on_the_bottom_reads_as_one_on_the_top(page):
    top = ink_around(page, 50, 40)
    assert np.abs(top - ink_around(page, 50, 40, "bottom")).mean() < 1
    assert np.abs(top - top[:, ::-1]).mean() > 10


def test_a_posed_part_is_drawn_there_and_not_at_its_own_place(page):
    for x in (60, 62, 64):
        poses = {"R7": {"x": x, "y": 10, "rotation": 90}}
        assert ink_around(page, x, 10.8, poses=poses)[50, 50]
        assert not ink_around(page, 40, 20, poses=poses).any()
    assert ink_around(page, 40.8, 20)[50, 50]


def test_panning_shows_what_a_fresh_drawing_does(page):
    for x in (22, 22, 23, 30, 21):
        panned = ink_around(page, x, 48)
    ink_around(page, 21, 48, scale=5)
    fresh = ink_around(page, 21, 48)
    assert fresh.mean() > 5
    assert np.abs(panned - fresh).mean() < 0.5
