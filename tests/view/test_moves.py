"""What a drop does to a board, and to the files that it is saved in."""

import numpy as np
import pytest

import optplat
from optplat.view.moves import Mover, Pose, analyze_again, why_fixed, why_screw_fixed
from optplat.view.preview import PartPreview
from tests.helpers.builders import ROOT, build, part, plain
from tests.helpers.piles import hole, piled
from tests.helpers.placement_files import poses_in
from tests.helpers.previews import free_poses
from tests.helpers.routed_boards import series
from tests.helpers.xml_boards import eagle

PARTS = [
    part("C1", "C1206", 50, 40),
    part("U1", "SOIC-8", 30, 60, group="a"),
    part("R1", "R0603", 38, 60, group="a"),
    part("R2", "R0603", 70, 20, locked=True),
    part("J1", "R0603", 70, 60),
]


@pytest.fixture
def board():
    return build(plain(PARTS))


def loaded(tmp_path, text, **options):
    path = tmp_path / "board.kicad_pcb"
    path.write_text(text, encoding="utf-8")
    return optplat.load(path, **options)


def saved(board, tmp_path, name="saved.kicad_pcb", **options):
    optplat.save(board, tmp_path / name)
    return optplat.load(tmp_path / name, **options)


def pose_of(board, ref):
    return next(Pose(each.x_mm, each.y_mm, each.rotation_deg) for each in board.parts if each.ref == ref)


def places_of_screws(board):
    return sorted((each.x_mm, each.y_mm) for each in board.supports)


def test_a_group_moves_and_turns_as_one(board):
    moved = Mover(board).move_part(board, "R1", Pose(20, 40, 90)).board
    assert pose_of(moved, "U1") == pytest.approx((20, 32, 90))


@pytest.mark.parametrize(
    ("ref", "pose", "cause"),
    [
        ("C1", Pose(30, 60), "C1 cannot go there: it overlaps U1"),
        ("C1", Pose(-5, 60), "it is off the board"),
        ("R2", Pose(60, 20), "R2 cannot move: it is locked"),
        ("X9", Pose(60, 20), "no part 'X9'"),
    ],
)
def test_an_illegal_drop_is_refused(board, ref, pose, cause):
    with pytest.raises(optplat.OptplatError, match=cause):
        Mover(board).move_part(board, ref, pose)


def test_a_violation_that_was_there_may_stay_but_not_grow():
    board = build(plain([part("C1", "C1206", 50, 0.5)]))
    assert pose_of(Mover(board).move_part(board, "C1", Pose(60, 0.5)).board, "C1").x_mm == 60
    with pytest.raises(optplat.OptplatError, match="off the board"):
        Mover(board).move_part(board, "C1", Pose(60, 0.2))


def test_a_connector_moves_with_a_note(board):
    assert why_fixed(board, "J1") == ""
    assert Mover(board).move_part(board, "J1", Pose(70, 50)).notes == ["check J1: a connector has to meet its plug"]


def test_a_tap_test_is_not_carried_to_another_layout(board):
    hertz = optplat.analyze(board).natural_frequencies_hz[0]
    tapped = board.changed(board=board.board.changed(measured_first_mode_hz=hertz))
    moved = Mover(tapped).move_screw(tapped, 0, Pose(25, 25)).board
    assert optplat.analyze(moved).natural_frequencies_hz[0] > 1.05 * hertz


def test_a_screw_that_moves_twice_is_one_change(board):
    mover = Mover(board)
    moved = mover.move_screw(mover.move_screw(board, 0, Pose(15, 15)).board, 0, Pose(20, 20)).board
    assert [(change.from_mm, change.at_mm) for change in moved.changes] == [((5, 5), (20, 20))]


def test_analyzing_again_gives_what_analyzing_gives(board):
    earlier = optplat.analyze(board)
    moved = Mover(board).move_part(board, "U1", Pose(30, 30)).board
    assert analyze_again(earlier, moved).to_dict() == optplat.analyze(moved).to_dict()


def test_tracks_follow_a_part_into_the_saved_file(tmp_path):
    board = loaded(tmp_path, series().text())
    moved = Mover(board).move_part(board, "R1", Pose(30, 22))
    assert not moved.notes
    assert [change.rip_up for change in moved.board.changes] == [False]
    assert pose_of(saved(moved.board, tmp_path), "R1") == pytest.approx((30, 22, 0))


def test_locked_tracks_open_their_net_until_the_part_is_back(tmp_path):
    board = loaded(tmp_path, series(more="(locked yes)").text())
    mover = Mover(board)
    moved = mover.move_part(board, "R1", Pose(30, 25))
    assert moved.notes == ["these nets are open, and have to be routed again: A, B"]
    assert not mover.move_part(moved.board, "R1", pose_of(board, "R1")).board.changes


def test_a_mover_serves_an_earlier_board_after_an_undo(tmp_path):
    board = loaded(tmp_path, series().text())
    mover = Mover(board)
    mover.add_screw(mover.move_part(board, "R1", Pose(30, 22)).board, Pose(10, 8))
    assert mover.move_part(board, "R1", Pose(32, 18)) == Mover(board).move_part(board, "R1", Pose(32, 18))


def test_a_new_screw_can_move_on_and_leaves_one_hole(tmp_path):
    board = loaded(tmp_path, series().text())
    mover = Mover(board)
    moved = mover.move_screw(mover.add_screw(board, Pose(10, 8)).board, 0, Pose(20, 20.004)).board
    assert places_of_screws(saved(moved, tmp_path)) == [(20, 20)]


def test_a_new_screw_cannot_cut_a_locked_track(tmp_path):
    board = loaded(tmp_path, series(more="(locked yes)").text())
    with pytest.raises(optplat.OptplatError, match="the screw cannot go there"):
        Mover(board).add_screw(board, Pose(20, 20))


def test_a_screw_takes_its_footprint_along(tmp_path):
    board = loaded(tmp_path, piled())
    mover = Mover(board)
    moved = mover.move_screw(mover.move_screw(board, 0, Pose(50, 30)).board, 0, Pose(52, 30)).board
    assert places_of_screws(saved(moved, tmp_path)) == [(52, 30)]
    assert mover.move_part(moved, "U1", Pose(8, 63)).board.changes  # the old place is free


def test_a_mounting_hole_cannot_cut_a_track(tmp_path):
    board = loaded(tmp_path, series().add(hole("H1", 106, 106)).text())
    with pytest.raises(optplat.OptplatError, match="would cut the tracks of A"):
        Mover(board).move_screw(board, 0, Pose(20, 20))


def test_a_locked_hole_stays(tmp_path):
    board = loaded(tmp_path, piled(hole("H3", 150, 100, locked=True)))
    assert [why_screw_fixed(board, index) for index in range(2)] == ["", "it is locked"]


def test_a_part_comes_from_the_pile_and_moves_on(tmp_path):
    board = loaded(tmp_path, piled())
    mover = Mover(board)
    moved = mover.move_part(mover.move_part(board, "R2", Pose(50, 30, 90)).board, "R2", Pose(55, 30, 90)).board
    back = saved(moved, tmp_path)
    assert pose_of(back, "R2") == pytest.approx((55, 30, 90))
    assert sorted(each.ref for each in back.unplaced) == ["R1", "R3", "U2"]
    assert back.unchecked == moved.unchecked


@pytest.mark.slow
@pytest.mark.parametrize("name", ["saved.kicad_pcb", "saved.json"])
def test_the_figures_are_those_of_the_saved_file(tmp_path, name):
    text = (ROOT / "boards/deployer.kicad_pcb").read_text(encoding="utf-8")
    board = loaded(tmp_path, text, profile="gevs-qualification")
    earlier = optplat.analyze(board)
    mover = Mover(board)
    ref = max((each for each in earlier.parts if not each.fixed), key=lambda each: each.damage).ref
    pose = free_poses(
        PartPreview(earlier, ref).life_map(), np.random.default_rng(0), 1, pose_of(board, ref).rotation_deg
    )[0]
    again = analyze_again(earlier, mover.move_part(board, ref, pose).board)
    of_file = optplat.analyze(saved(again.board, tmp_path, name, profile="gevs-qualification"))
    assert again.verdict == of_file.verdict
    assert [each.damage for each in again.parts] == pytest.approx([each.damage for each in of_file.parts], rel=0.02)


def test_a_drop_reaches_a_placement_file(tmp_path):
    path = tmp_path / "board.brd"
    path.write_text(eagle(), encoding="utf-8")
    board = optplat.load(path)
    start = pose_of(board, "Q1")
    mover = Mover(board)
    moved = mover.move_part(board, "Q1", start._replace(x_mm=start.x_mm + 10)).board
    optplat.save(mover.add_screw(moved, Pose(15, 20)).board, tmp_path / "moves.scr")
    assert poses_in(tmp_path / "moves.scr")["Q1"][0] == pytest.approx(40 + 20j)


def test_a_part_from_the_pile_opens_the_tracks_that_it_lands_on(tmp_path):
    board = loaded(tmp_path, series().chip("R2", (180, 120), ("C", "GND")).text())
    moved = Mover(board).move_part(board, "R2", Pose(20, 20))
    assert moved.notes == ["these nets are open, and have to be routed again: A"]
