"""A selected footprint's place on the board, and the link without an editor."""

import pytest
from pytest import approx

import optplat
from optplat.errors import OptplatError
from optplat.io.cad.kicad.footprints import footprints_of
from optplat.io.cad.kicad.sexpr import read_kicad
from optplat.io.cad.kicad.writer import footprint_edits, patched
from optplat.view.kicad.link import EditorGone, EditorLink, Selected, place_on
from tests.helpers.kicad_boards import Writer
from tests.helpers.piles import board_with, hole

POSE = (150.0, 80.0, 30.0)


def off_centre(side):
    """Return a part whose origin is at its first pad."""
    pads = " ".join(f'(pad "{n + 1}" smd rect (at {2.5 * n} {n}) (size 1 1) (layers "{side}.Cu"))' for n in range(3))
    return f'(footprint "SOT-23" (layer "{side}.Cu") (at 120 70) (property "Reference" "Q1") {pads})'


def before_and_after(write, index, side="F"):
    """Return a board, and that board read again with one footprint at POSE."""
    path = write(board_with(off_centre(side), hole("H1", 105, 55, Writer(8))), "before.kicad_pcb")
    file = read_kicad(path)
    text = patched(file.text, list(footprint_edits(file.text, footprints_of(file.root)[index], POSE)))
    return optplat.load(path), optplat.load(write(text, "after.kicad_pcb"))


@pytest.mark.parametrize(("layer", "side"), [("F", "top"), ("B", "bottom")])
def test_a_part_is_where_an_import_would_find_it(write, layer, side):
    before, after = before_and_after(write, 0, layer)
    (part,) = after.parts
    assert any(part.footprint.centre_mm)
    found = place_on(before, Selected("Q1", *POSE, side))
    assert found[1:] == approx((part.x_mm, part.y_mm, part.rotation_deg), abs=1e-3)


def test_a_hole_is_its_screw(write):
    before, after = before_and_after(write, 1)
    assert place_on(before, Selected("REF**", *POSE, number=1)) == (0, after.supports[0].x_mm, after.supports[0].y_mm)


@pytest.mark.parametrize("selected", [Selected("LOGO1", *POSE), Selected("Q1", *POSE, "bottom")])
def test_a_stranger_or_a_flipped_part_has_no_place(write, selected):
    assert place_on(before_and_after(write, 0)[0], selected) is None


def test_outside_kicad_the_error_names_the_button(monkeypatch):
    monkeypatch.delenv("KICAD_API_SOCKET", raising=False)
    with pytest.raises(OptplatError, match="kicad-plugin install"):
        EditorLink.connect()


def test_a_silent_socket_is_told_how_to_turn_the_api_on(state):
    with pytest.raises(EditorGone, match="Enable KiCad API"):
        EditorLink.connect(str(state / "api.sock"))
