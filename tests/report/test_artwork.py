"""The page's picture of a board: its data, for each kind of file."""

import json
import re
import struct

import numpy as np
import pytest
import shapely

import optplat
from optplat.board.frame import Frame
from optplat.io.cad.kicad import Kicad
from optplat.report.page.artwork import artwork_of
from optplat.report.page.inks import inks_of
from tests.helpers import altium_boards, odb_jobs, xml_boards
from tests.helpers.builders import build, example, part, plain, screws
from tests.helpers.kicad_boards import board_text
from tests.helpers.piles import KICAD, board_with, piled, placed_by_hand

TRACK = '(segment (start 110 60) (end 130 60) (width 0.25) (layer "F.Cu") (net 1))'
VIA = '(via (at 130 60) (size 0.8) (drill 0.4) (layers "F.Cu" "B.Cu") (net 1))'
FONT = "(font (size 1 1) (thickness 0.15))"


def loaded(folder, text, name="board.kicad_pcb"):
    (folder / name).write_text(text)
    return optplat.load(folder / name)


def on_board(footprint, x, y):
    local = np.add((-x if footprint["flipped"] else x, y), footprint["shift"])
    point = Frame(footprint["x"], footprint["y"], footprint["rotation"]).to_board(local)
    return tuple(point.round(2).tolist())


def pads_of(artwork):
    """Return each pad as its reference, number, net, place, and whether it has copper on the top and the bottom."""
    return {
        (each["ref"], number, net, on_board(each, x, y), (top >= 0, bottom >= 0)[:: -1 if each["flipped"] else 1])
        for each in artwork["footprints"]
        for (number, x, y, top, bottom, _), net in zip(
            artwork["forms"][each["form"]]["pads"], each["nets"], strict=True
        )
        if max(top, bottom) >= 0
    }


def texts_of(artwork, face=0):
    """Return the middle of each text on the board, by its wording."""
    placed = ((each, text) for each in artwork["footprints"] for text in each["texts"][face])
    return {text["text"]: on_board(each, text["x"], text["y"]) for each, text in placed}


def lines_in(path):
    """Return the corners in mm of each piece of a path."""
    pieces = [[int(word) for word in re.findall(r"-?\d+", piece.partition("h")[0])] for piece in path.split("M")[1:]]
    return [(np.cumsum(np.reshape(piece, (-1, 2)), axis=0) / 1000).tolist() for piece in pieces]


def silkscreen_of(artwork, ref, face=0):
    """Return the corners on the board of what a part prints, or with None of what no part does."""
    return {
        on_board(each, *corner)
        for each in artwork["footprints"]
        for ink in (artwork["forms"][each["form"]]["silkscreen"][face] if each["ref"] == ref else ())
        for line in lines_in(ink["path"])
        for corner in line
    }


@pytest.mark.parametrize("version", [5, 6, 8, 10])
def test_pads_and_silkscreen_lie_where_kicad_has_them(tmp_path, version):
    artwork = artwork_of(loaded(tmp_path, board_text(version)))
    assert ("U1", "2", "/SIG (a)", (50.0, 36.73), (True, False)) in pads_of(artwork)
    assert ("U2", "5", None, (35.0, 35.4), (False, True)) in pads_of(artwork)
    assert texts_of(artwork)["C1"] == (44.5, 38.0)
    assert set(texts_of(artwork, 1)) == {"U2", "R2"}
    assert silkscreen_of(artwork, None) == {(30.0, 60.0), (31.0, 59.0)}


def test_tracks_vias_and_unfilled_zones_are_on_their_own_side(tmp_path):
    zone = '(zone (net 1) (layer "B.Cu") (polygon (pts (xy 90 70) (xy 110 70) (xy 110 90))))'
    top, bottom = artwork_of(loaded(tmp_path, piled(TRACK, VIA, zone)))["copper"]
    assert {ink["width"]: lines_in(ink["path"]) for ink in top["traces"]} == {
        0.25: [[[10, 60], [30, 60]]],
        0.8: [[[30, 60]]],
    }
    assert [ink["width"] for ink in bottom["traces"]] == [0.8]
    assert [ink["width"] for ink in bottom["drills"]] == [0.4]
    assert shapely.Polygon(*lines_in(bottom["unfilled"])).area == 150  # of 200, the rest being beside the board
    assert not top["unfilled"]


def test_an_area_keeps_its_hole_and_gains_its_pen():
    (ink,) = inks_of([(shapely.box(0, 0, 10, 10) - shapely.box(3, 3, 7, 7), 1.0)])
    outer, hole = map(shapely.LinearRing, lines_in(ink["path"]))
    assert outer.bounds == (-0.5, -0.5, 10.5, 10.5)
    assert hole.bounds == (3.5, 3.5, 6.5, 6.5)
    assert outer.is_ccw != hole.is_ccw


def test_texts_show_their_variables_and_hidden_or_damaged_ones_are_left_out(tmp_path):
    own = (
        '(property "Value" "10k" (at 0 1) (layer "F.SilkS") (hide yes))'
        '(fp_text user "${REFERENCE}=${VALUE}" (at 0 3) (layer "F.SilkS"))'
        '(fp_text user "old" (at 0 4) (layer "F.SilkS") hide)'
        '(fp_text user "fab" (at 0 4) (layer "F.Fab"))'
    )
    entries = [
        KICAD.chip("R_0603", "R1", (120, 70, 0), more=own),
        '(property "BATCH" "C")',
        '(gr_text "rev ${BATCH}" (at 150 60) (layer "F.SilkS"))',
        '(gr_text "damaged" (at 150 x) (layer "F.SilkS"))',
        '(gr_text "a note far away" (at 400 60) (layer "F.SilkS"))',
        '(gr_text_box "boxed" (start 110 90) (end 130 100) (layer "F.SilkS"))',
    ]
    artwork = artwork_of(loaded(tmp_path, board_with(*entries)))
    assert texts_of(artwork) == {"R1": (20, 52), "R1=10k": (20, 47), "rev C": (50, 60), "boxed": (20, 25)}
    assert artwork["values"] == {"R1": "10k"}


@pytest.mark.parametrize(
    ("at", "justify", "middle"),
    [("", "left", (50.95, 60)), ("", "left mirror", (49.05, 60)), ("90", "right bottom", (49.5, 59.05))],
)
def test_a_text_lies_beside_its_anchor(tmp_path, at, justify, middle):
    text = f'(gr_text "12" (at 150 60 {at}) (layer "F.SilkS") (effects {FONT} (justify {justify})))'
    assert texts_of(artwork_of(loaded(tmp_path, piled(text))))["12"] == middle


def test_like_footprints_share_a_form_and_the_pile_is_beside_the_board(tmp_path):
    artwork = artwork_of(loaded(tmp_path, piled()))
    assert len({each["form"] for each in artwork["footprints"] if each["ref"] in ("R1", "R2", "R3")}) == 1
    assert ("R1", "1", "GND", (124.2, 60.0), (True, False)) in pads_of(artwork)
    assert texts_of(artwork)["H2"] == (120, 32)


def test_a_placed_board_looks_as_the_file_that_is_written_for_it(tmp_path):
    poses = {"U2": (60, 30, 90), "R1": (30, 20, 30), "R2": (40, 20, 270)}
    placed = placed_by_hand(loaded(tmp_path, piled()), poses, screws=[(90, 10)], flipped=["U2", "R1"])
    optplat.save(placed, tmp_path / "placed.kicad_pcb")
    pads = pads_of(artwork_of(placed))
    assert pads == pads_of(artwork_of(optplat.load(tmp_path / "placed.kicad_pcb")))
    assert (None, "1", "GND", (90.0, 10.0), (True, True)) in pads


def test_a_new_screw_has_a_hole():
    board = build(plain(supports=screws((10, 20), hole_mm=3.2)))
    (drill,) = artwork_of(board)["copper"][1]["drills"]
    assert (drill["width"], lines_in(drill["path"])) == (3.2, [[[10, 20]]])


def test_the_cad_file_is_read_once(tmp_path, monkeypatch):
    board = loaded(tmp_path, piled())
    artwork_of(board)
    monkeypatch.delattr(Kicad, "read")
    moved = board.changed(parts=tuple(each.changed(x_mm=each.x_mm + 5) for each in board.parts))
    assert texts_of(artwork_of(moved))["U1"] == (25, 52)


@pytest.mark.parametrize("replacement", [None, "(kicad_pcb", board_text()])
def test_a_board_file_without_its_original_shows_its_copper(tmp_path, replacement):
    bottom = KICAD.soic("U3", (150, 90, 90), "B")
    optplat.save(loaded(tmp_path, piled(TRACK, bottom)), tmp_path / "board.json")
    board = optplat.load(tmp_path / "board.json")
    board = board.changed(parts=tuple(each.changed(rotation_deg=each.rotation_deg + 30) for each in board.parts))
    whole = artwork_of(board)
    (tmp_path / "board.kicad_pcb").unlink()
    if replacement:
        (tmp_path / "board.kicad_pcb").write_text(replacement)
    left = artwork_of(board)
    assert "U1" in texts_of(whole)
    assert not texts_of(left)
    assert {pad for pad in pads_of(left) if pad[0]} == {pad for pad in pads_of(whole) if pad[0]}
    assert left["copper"] == whole["copper"]


def test_a_hand_written_board_has_pads_at_its_leads():
    packages = {"two": {"body_mm": [4, 2, 1], "pins_mm": [[-2, 0], [2, 1]], "pin_names": ["A", "K"]}}
    parts = [part("D1", "two", 20, 30, side="bottom", nets=["IN", None], value="red")]
    artwork = artwork_of(build(plain(parts, packages=packages)))
    assert pads_of(artwork) == {("D1", "A", "IN", (22, 30), (False, True)), ("D1", "K", None, (18, 31), (False, True))}
    assert artwork["values"] == {"D1": "red"}


@pytest.mark.parametrize("name", ["cubesat", "ten-ic", "irregular"])
def test_an_example_is_plain_json_with_every_part(name):
    artwork = json.loads(json.dumps(artwork_of(example(name)), allow_nan=False))
    assert [each["ref"] for each in artwork["footprints"]] == [each.ref for each in example(name).parts]


def test_eagle_prints_names_where_their_elements_have_them(tmp_path):
    package = (
        f'{xml_boards.SOT23}<text x="1" y="2" size="1" layer="25" align="center">&gt;NAME</text>'
        '<wire x1="1" y1="0" x2="2" y2="0" width="0.1" layer="21"/>'
    )
    smashed = '<attribute name="NAME" x="12" y="14" size="1" layer="25" align="center"/>'
    elements = xml_boards.element("Q1", rot="MR90", package="OWN") + xml_boards.element(
        "Q2", 10, 10, package="OWN", more='smashed="yes"', inner=smashed
    )
    artwork = artwork_of(loaded(tmp_path, xml_boards.eagle(elements, package=package), "board.brd"))
    assert texts_of(artwork) == {"Q2": (12, 14)}
    assert texts_of(artwork, 1) == {"Q1": (32, 21)}
    assert silkscreen_of(artwork, "Q1", 1) == {(30, 21), (30, 22)}


def test_altium_prints_the_designators_that_are_shown(tmp_path):
    document = altium_boards.PcbDoc()
    for ref, x, is_shown in (("Q1", 50, "TRUE"), ("Q2", 70, "FALSE")):
        index = document.part(ref, x, 60, NAMEON=is_shown)
        place = altium_boards.tag(33, part=index).ljust(13, b"\0") + altium_boards.units(x, 63, 1)
        data = place + struct.pack("<2xd5x2B", 90, False, True)
        document.add("Texts6", 5, data.ljust(50, b"\0"), b"\2" + ref.encode())
        document.track((x, 58), (x + 1, 58), 0.1, layer=33, part=index)
    artwork = artwork_of(optplat.load(document.write(tmp_path / "board.PcbDoc")))
    assert texts_of(artwork) == {"Q1": (29.5, 33.9)}
    assert silkscreen_of(artwork, "Q2") == {(50, 28), (51, 28)}


def test_odb_lines_go_with_the_part_that_they_lie_in_or_name(tmp_path):
    files = odb_jobs.job()
    files["matrix/matrix"] = odb_jobs.matrix("SILK SILK_SCREEN", *odb_jobs.LAYERS)
    lines = "L 20 15 21 15 0 P 0\nL 20 25 21 25 0 P 0;0=0\nL 40 30 41 30 0 P 0\n"
    files[odb_jobs.layer("silk")] = f"UNITS=MM\n$0 r100\n@0 .string\n&0 Q1\n{lines}"
    for name, content in odb_jobs.encoded(files).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    artwork = artwork_of(optplat.load(tmp_path / "odb"))
    assert silkscreen_of(artwork, "Q1") == {(20, 15), (21, 15), (20, 25), (21, 25)}
    assert silkscreen_of(artwork, None) == {(40, 30), (41, 30)}


def test_ipc_2581_lines_go_with_the_part_that_they_name(tmp_path):
    line = '<Features><Line startX="{0}" startY="5" endX="{0}" endY="6"><LineDescRef id="PEN"/></Line></Features>'
    printed = xml_boards.on_layer("Silk", line.format(10), 'componentRef="Q1"')
    printed += xml_boards.on_layer("Silk", line.format(20) + line.format("x"))
    layer = '<Layer name="Silk" layerFunction="SILKSCREEN" side="BOTTOM"/>'
    text = xml_boards.ipc(xml_boards.component() + printed).replace("<CadData>", f"<CadData>{layer}")
    artwork = artwork_of(loaded(tmp_path, text, "board.xml"))
    assert silkscreen_of(artwork, "Q1", 1) == {(10, 5), (10, 6)}
    assert silkscreen_of(artwork, None, 1) == {(20, 5), (20, 6)}
