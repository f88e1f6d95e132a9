"""What is taken for a pile, and what is recorded when it is put down."""

import pytest

import optplat
from optplat.board.components import components_of
from optplat.errors import OptplatError
from optplat.io.pile.taking_up import take_up_pile
from tests.helpers.piles import KICAD, board_with, hole, piled, placed_by_hand


@pytest.fixture
def load(write):
    return lambda text, **options: optplat.load(write(text, "a.kicad_pcb"), **options)


def loose_refs(board, **options):
    pile = take_up_pile(board, **options)
    return sorted(pile.board.parts[index].ref for index in pile.loose)


def chips(places, first=1):
    return [KICAD.chip("R_0603", f"R{number}", place) for number, place in enumerate(places, first)]


def test_parts_and_holes_beside_the_outline_are_loose(load):
    pile = take_up_pile(load(piled()))
    assert loose_refs(pile.given) == ["R1", "R2", "R3", "U2"]
    assert [pile.board.supports[index].name for index in pile.loose_screws] == ["H2"]
    assert pile.screw_room_mm == pytest.approx((6.9,), abs=0.01)
    assert not pile.board.unchecked
    assert not any(each.stays_put for each in components_of(pile.board))


def test_test_points_and_unfitted_parts_are_loose_but_logos_are_not(load):
    dot = KICAD.pad(1, (0, 0), 0, "F", 0)
    beside = [
        KICAD.footprint("TestPoint_Pad_1mm", "TP1", (300, 60, 0), KICAD.pad(1, (0, 0), 0, "F", 2)),
        KICAD.footprint("Logo", "LOGO1", (300, 70, 0), dot),
        KICAD.chip("R_0603", "R9", (300, 100, 0), more="(attr smd dnp)"),
    ]
    assert loose_refs(load(board_with(*beside))) == ["R9", "TP1"]


def test_what_is_locked_beside_the_outline_stays_unchecked_unless_it_is_freed(load):
    board = load(piled(KICAD.chip("R_0603", "R9", (300, 100, 0), locked=True)))
    assert [entry.refs for entry in take_up_pile(board).board.unchecked] == [("R9",)]
    assert "R9" in loose_refs(board, free=["r9"])
    with pytest.raises(OptplatError, match="no part or mounting hole 'R8'"):
        take_up_pile(board, free=["R8"])


def test_a_phase_and_a_setup_reach_an_unplaced_part(load, write):
    phases = [{"name": "on", "hours": 10, "power_w": {"U2": 1.5}}]
    setup = write({"mission": {"phases": phases}, "parts": {"U2": {"mass_g": 3}}}, "s.json")
    board = load(piled(), setup=setup)
    assert [part.mass_g for part in take_up_pile(board).board.parts if part.ref == "U2"] == [3]
    assert optplat.analyze(board).verdict == "incomplete"


def test_a_heap_is_loose_with_all_its_holes_and_leaves_no_keepout(load):
    holes = [hole(f"H{number}", 150, 80) for number in (1, 2, 3)]
    board = load(board_with(KICAD.soic("U1", (120, 70, 0)), *chips([(150, 80, 0)] * 5), *holes))
    pile = take_up_pile(board)
    assert loose_refs(board) == ["R1", "R2", "R3", "R4", "R5"]
    assert len(pile.loose_screws) == 3
    assert not pile.board.rules.keepouts


def test_a_mounting_hole_in_a_cut_out_holds_the_board(load):
    cut_out = "(gr_circle (center 150 80) (end 151.6 80) (layer Edge.Cuts) (width 0.05))"
    board = load(board_with(KICAD.soic("U1", (120, 70, 0)), hole("H1", 150, 80), cut_out))
    assert [support.name for support in board.supports] == ["H1"]
    assert not board.unplaced_screws


def test_the_ground_one_of_a_set_of_terminals_is_no_screw(load):
    pads = [KICAD.pad(1, (0, 0), 0, "F", net, "thru_hole", "4 4", "(drill 2.5) ") for net in (1, 2)]
    terminals = [KICAD.footprint("Pad_2.5", f"X{at}", (220, 60 + 9 * at, 0), pad) for at, pad in enumerate(pads)]
    assert loose_refs(load(board_with(*terminals))) == ["X0", "X1"]


def test_a_round_cut_out_is_no_screw_while_the_mounting_holes_wait(load):
    cut_out = "(gr_circle (center 150 80) (end 151.6 80) (layer Edge.Cuts) (width 0.05))"
    assert not load(board_with(cut_out, *(hole(f"H{at}", 220, 50 + 9 * at) for at in (1, 2, 3)))).supports


def test_a_few_overlaps_are_no_heap(load):
    assert not loose_refs(load(board_with(KICAD.soic("U1", (120, 70, 0)), *chips([(150, 80, 0), (150, 80, 90)]))))


def test_rows_across_the_outline_are_loose_and_their_neighbour_is_not(load):
    rows = chips([(192 + 4 * column, 80 + 2.5 * row, 0) for row in range(3) for column in range(5)])
    neighbour = KICAD.chip("R_0603", "R99", (189, 80, 90))
    assert loose_refs(load(board_with(*rows, neighbour))) == sorted(f"R{number}" for number in range(1, 16))


def test_everything_spares_locks_and_roles(load, write):
    staying = [KICAD.chip("R_0603", "R8", (150, 60, 0), locked=True), KICAD.chip("LED_0603", "D1", (160, 60, 0))]
    point = KICAD.footprint("TestPoint_Pad_1mm", "TP1", (170, 60, 0), KICAD.pad(1, (0, 0), 0, "F", 2))
    text = board_with(KICAD.soic("U1", (120, 70, 0)), *staying, point)
    assert loose_refs(load(text), everything=True) == ["TP1", "U1"]
    assert loose_refs(load(text, setup=write({"parts": {"TP1": {"locked": True}}}, "s.json")), everything=True) == [
        "U1"
    ]


def test_a_board_file_may_have_a_pile_and_what_is_left_keeps_it_incomplete(write, tmp_path):
    parts = [{"ref": f"R{x}", "package": "0603", "x_mm": x, "y_mm": 10} for x in (10, 70, 80)]
    supports = [{"type": "edge", "edge": "left", "fixity": "clamped"}]
    board = optplat.load(
        write({"board": {"width_mm": 50, "height_mm": 40}, "supports": supports, "parts": parts}, "b.json")
    )
    assert loose_refs(board) == ["R70", "R80"]
    optplat.save(placed_by_hand(board, {"R70": (20, 20, 0)}), tmp_path / "c.json")
    again = optplat.load(tmp_path / "c.json")
    assert [part.ref for part in again.unplaced] == ["R80"]
    assert [entry.refs for entry in again.unchecked] == [("R80",)]


def test_parts_that_are_left_of_a_heap_go_beside_the_board_and_apart(load):
    board = placed_by_hand(load(board_with(*chips([(150, 80, 0)] * 5))), {"R1": (20, 20, 0)})
    assert min(part.x_mm for part in board.unplaced) > 102
    assert len({(part.x_mm, part.y_mm) for part in board.unplaced}) == 4
