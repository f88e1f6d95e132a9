"""How a placed pile is written into a KiCad file, and into a placement file."""

import csv
import io
import re

import numpy as np
import pytest
import shapely
from pytest import approx

import optplat
from optplat.board.components import components_of
from optplat.board.geometry import place, poses_of
from optplat.board.supports import Screw
from optplat.errors import OptplatError
from optplat.io.cad.kicad.footprints import footprints_of
from optplat.io.cad.kicad.sexpr import parse
from optplat.io.cad.labelling import Label, set_labels
from optplat.io.cad.writing import CopperWork
from optplat.io.pile.taking_up import take_up_pile
from optplat.rules.rule import Placement
from tests.helpers import xml_boards
from tests.helpers.piles import KICAD, piled, placed_by_hand

POSES = {"U2": (50, 40, 90), "R1": (30, 20, 90), "R2": (33, 20, 90), "R3": (36, 20, 90)}
SCREWS = [(90, 5)]
CORNERS = "(pts (xy 100 50) (xy 200 50) (xy 200 120) (xy 100 120))"
POUR = f'(zone (net 1) (net_name "GND") (layer "B.Cu") (polygon {CORNERS}))'
FILLED_POUR = f'{POUR[:-1]} (filled_polygon (layer "B.Cu") {CORNERS}))'
SIGNALS = [
    KICAD.chip("R_0603", f"R{number}", (110 + 5 * (number - 10), 100, 0)).replace('2 "VCC"', f'9 "N{number // 2}"')
    for number in range(10, 16)
]


def pins_by_ref(board):
    pairs = zip(components_of(board), poses_of(board), strict=True)
    return {each.ref: place(each.pins_mm, pose) for each, pose in pairs}


def assert_reads_back(board, path):
    again = optplat.load(path)
    found = pins_by_ref(again)
    for ref, pins in pins_by_ref(board).items():
        assert found[ref] == approx(pins, abs=1e-4)
    assert {part.ref: part.side for part in again.parts} == {part.ref: part.side for part in board.parts}
    assert {(each.x_mm, each.y_mm) for each in again.supports} == {(each.x_mm, each.y_mm) for each in board.supports}
    return again


@pytest.mark.parametrize("version", [5, 6, 8, 10])
def test_parts_flips_and_holes_read_back_directly_and_through_a_board_file(write, tmp_path, version):
    board = optplat.load(write(piled(version=version), "a.kicad_pcb"))
    board = placed_by_hand(board, POSES, SCREWS, flipped=["U2"])
    assert optplat.save(board, tmp_path / "b.kicad_pcb") == []
    assert not assert_reads_back(board, tmp_path / "b.kicad_pcb").unplaced
    optplat.save(board, tmp_path / "b.json")
    optplat.save(optplat.load(tmp_path / "b.json"), tmp_path / "c.kicad_pcb")
    assert (tmp_path / "c.kicad_pcb").read_bytes() == (tmp_path / "b.kicad_pcb").read_bytes()


def test_a_flip_mirrors_pads_texts_and_layers_and_swaps_a_pad_stack(write, tmp_path):
    stack = '(padstack (mode front_inner_back) (layer "B.Cu" (shape circle) (size 2 2)))'
    pad = f'(pad "3" thru_hole rect (at 1 2 30) (size 3 1.5) (drill 1 (offset 0.1 0.2)) (layers "*.Cu") {stack})'
    board = optplat.load(write(piled(KICAD.chip("R_0603", "R4", (250, 60, 0), more=pad)), "a.kicad_pcb"))
    optplat.save(placed_by_hand(board, {"R4": (50, 20, 180)}, flipped=["R4"]), tmp_path / "b.kicad_pcb")
    flipped = footprints_of(parse((tmp_path / "b.kicad_pcb").read_text()))[-1].node
    chip, _, stacked = flipped.children("pad")
    assert chip.child("layers").words() == ["B.Cu", "B.Mask"]
    assert flipped.child("property").child("effects").child("justify").words() == ["mirror"]
    assert (stacked.word(3), stacked.child("at").words()) == ("circle", ["1", "-2", "330"])
    back = ["layer", "B.Cu", ["shape", "rect"], ["size", "3", "1.5"], ["offset", "0.1", "-0.2"]]
    assert stacked.child("padstack").child("layer") == back


def test_only_places_change_on_a_board_with_no_tracks(write, tmp_path):
    text = piled(POUR)
    optplat.save(placed_by_hand(optplat.load(write(text, "a.kicad_pcb")), POSES, SCREWS), tmp_path / "b.kicad_pcb")
    assert re.sub(r"\(at [^)]*\)", "", (tmp_path / "b.kicad_pcb").read_text()) == re.sub(r"\(at [^)]*\)", "", text)


@pytest.mark.parametrize("pour", [POUR, FILLED_POUR])
def test_an_unrouted_board_has_assumed_copper_before_and_after_it_is_written(write, tmp_path, pour):
    board = placed_by_hand(optplat.load(write(piled(pour, *SIGNALS), "a.kicad_pcb")), POSES, SCREWS)
    optplat.save(board, tmp_path / "b.kicad_pcb")
    for each in (board, optplat.load(tmp_path / "b.kicad_pcb")):
        assert each.copper is None
        assert {layer.coverage for layer in each.board.copper_layers} == {0.6}
        assert any("assumed to be 60 % copper" in note for note in each.notes)


@pytest.mark.parametrize("flipped", [[], ["R7"]])
def test_the_tracks_of_a_placed_part_are_ripped_up_and_the_others_stay(write, tmp_path, flipped):
    chips = [KICAD.chip("R_0603", f"R{number}", (160, 10 * number, 0)) for number in (7, 8, 9)]
    tracks = [f'(segment (start 159.2 {y}) (end 159.2 {y + 10}) (width 0.2) (layer "F.Cu") (net 1))' for y in (70, 80)]
    board = optplat.load(write(piled(*chips, *tracks), "a.kicad_pcb"))
    board = placed_by_hand(board, POSES | {"R7": (70, 50, 0)}, SCREWS, flipped, free=["R7"])
    optplat.save(board, tmp_path / "b.kicad_pcb")
    assert_reads_back(board, tmp_path / "b.kicad_pcb")
    assert [track in (tmp_path / "b.kicad_pcb").read_text() for track in tracks] == [False, True]


def test_a_flipped_part_can_be_moved_again_and_a_screw_added(write, tmp_path):
    board = placed_by_hand(optplat.load(write(piled(), "a.kicad_pcb")), POSES, SCREWS, flipped=["U2"])
    screw = Screw(type="screw", x_mm=10.0, y_mm=10.0, hole_mm=3.2)
    parts = tuple(part.changed(x_mm=60.0, rotation_deg=0.0) if part.ref == "U2" else part for part in board.parts)
    board = CopperWork(board).replay_and_record(board.changed(parts=parts, supports=(*board.supports, screw)))
    optplat.save(board, tmp_path / "b.kicad_pcb")
    assert len(assert_reads_back(board, tmp_path / "b.kicad_pcb").supports) == 3


def test_a_hole_that_the_designer_has_moved_since_is_not_moved_back(write, tmp_path):
    board = placed_by_hand(optplat.load(write(piled(), "a.kicad_pcb")), POSES, SCREWS)
    edited = write(piled().replace("(at 220 90)", "(at 150 90)"), "edited.kicad_pcb")
    with pytest.raises(OptplatError, match="undo that: H2"):
        optplat.save(board, tmp_path / "b.kicad_pcb", onto=edited)


def test_the_references_of_a_row_are_set_alike(write, tmp_path):
    optplat.save(placed_by_hand(optplat.load(write(piled(), "a.kicad_pcb")), POSES, SCREWS), tmp_path / "b.kicad_pcb")
    footprints = footprints_of(parse((tmp_path / "b.kicad_pcb").read_text()))
    places = [each.node.child("property").child("at") for each in footprints if each.ref.startswith("R")]
    assert places[0] == places[1] == places[2]
    assert places[0].angle() in (0, 90)


def test_labels_keep_clear_and_say_where_there_is_no_room():
    parts = np.array([(x, 0.5, x + 1, 2.5) for x in (1, 2.5, 4)])
    labels = [Label((3.0, 1.2), part, "chip") for part in parts]
    spots = set_labels(labels, parts, parts, shapely.box(0, 0, 20, 20))
    halves = [np.array((0.6, 1.5) if spot.is_turned else (1.5, 0.6)) for spot in spots]
    boxes = [shapely.box(*spot.centre - half, *spot.centre + half) for spot, half in zip(spots, halves, strict=True)]
    assert shapely.union_all([*boxes, *shapely.box(*parts.T)]).area == approx(3 * 3.6 + 3 * 2)
    assert shapely.box(0, 0, 20, 20).covers(boxes).all()
    assert not any(spot.is_clear for spot in set_labels(labels, parts, parts, shapely.box(0, 0, 6, 3)))


def test_a_rule_area_that_forbids_pads_is_kept(write):
    area = (
        KICAD.zone(140, 70, 160, 90)
        .replace("pads allowed", "pads not_allowed")
        .replace("s not_allowed))", "s allowed))")
    )
    board = take_up_pile(optplat.load(write(piled(area), "a.kicad_pcb"))).board
    components = components_of(board)
    poses = poses_of(board)
    poses[-1, :2] = 50, 40
    placement = Placement(board, components, poses, poses_of(board), [])
    rules = CopperWork(board).rules_of_free_search(components).rules
    assert {each.rule for rule in rules for each in rule.violations(placement)} == {"pad keep-out"}


def test_a_placement_file_takes_a_part_from_the_pile_to_the_other_side(write, tmp_path):
    board = optplat.load(write(xml_boards.eagle(xml_boards.element() + xml_boards.element("U7", 245)), "a.brd"))
    board = placed_by_hand(board, {"U7": (40, 20, 90)}, flipped=["U7"])
    optplat.save(board, tmp_path / "moves.csv")
    (row,) = csv.DictReader(io.StringIO((tmp_path / "moves.csv").read_text()))
    assert (row["ref"], row["side"]) == ("U7", "bottom")
    optplat.save(board, tmp_path / "moves.scr")
    assert "ROTATE =MR270 'U7';" in (tmp_path / "moves.scr").read_text()
