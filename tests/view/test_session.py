"""Moves, plans, undo, saving, and files that change under the live page."""

import json

import pytest

import optplat
from optplat import OptplatError
from optplat.io.overlays.setup_file import own_setup_of
from optplat.view.dragging import PartTarget, Place, ScrewTarget
from optplat.view.jobs import FixJob, PlaceJob
from optplat.view.saving import WouldReplace
from optplat.view.session import Session
from tests.helpers.live import GEVS, copy_board, edit, news_when, part_of, workspace_of

pytestmark = pytest.mark.slow
C1 = PartTarget(kind="part", ref="C1")
ASIDE = Place(x=33, y=55)


@pytest.fixture
def path(tmp_path):
    return copy_board(tmp_path)


@pytest.fixture
def session(path):
    session = Session(workspace_of(path))
    session.edit_setup(edit(**GEVS))
    return session


def board_of(session):
    return session.workspace.step.board


def rename_a_part(path):
    """Change the file as an editor would."""
    path.write_text(path.read_text().replace('"R2"', '"R22"'))


def assert_same_answer(shown, document):
    assert document["verdict"] == shown.verdict
    assert document["natural_frequencies_hz"][0] == pytest.approx(shown.natural_frequencies_hz[0], rel=1e-3)
    assert document["survival"]["log10_hazard"] == pytest.approx(shown.survival.log10_hazard, abs=0.02)


def test_the_commands_give_a_saved_board_the_verdict_that_the_page_showed(session, cli):
    session.move(C1, ASIDE)
    session.move(ScrewTarget(kind="support", index=0), Place(x=92, y=60))
    session.edit_setup(edit(kind="part", ref="K1", key="mass_g", text="14"))
    session.edit_setup(edit(kind="part", ref="U1", key="power_w", text="0.4"))
    assert (part_of(board_of(session), "C1").y_mm, part_of(board_of(session), "K1").mass_g) == (55, 14)
    for name in ("out.kicad_pcb", "out.json"):
        session.save(name, overwrite=False)
        assert_same_answer(session.shown.analysis, cli("analyze", name, "--json").json)
    assert not session.bulletin.read()["hasUnsavedBoard"]


def test_the_tracks_of_a_moved_part_are_drawn_anew(session):
    assert session.shown.artwork is None
    session.move(C1, ASIDE)
    assert session.shown.artwork not in (None, session.page["data"]["stages"][-1]["artwork"])


def test_undo_and_redo_go_through_moves_and_the_setup_alike(session, path):
    first = session.shown.analysis.natural_frequencies_hz
    session.move(C1, ASIDE)
    session.undo()
    assert session.shown.analysis.natural_frequencies_hz == pytest.approx(first)
    session.undo()
    assert json.loads(own_setup_of(path).read_text()) == {}
    session.redo()
    session.redo()
    assert part_of(board_of(session), "C1").y_mm == 55
    assert json.loads(own_setup_of(path).read_text())["mission"]["loads"]


def test_a_drop_where_there_is_no_room_changes_nothing(session):
    before = board_of(session)
    with pytest.raises(OptplatError, match="K1"):
        session.move(C1, Place(x=84, y=32))
    assert board_of(session) is before
    assert session.bulletin.read()["working"] is None


def test_a_moved_screw_cannot_be_taken_out_of_its_old_hole(session):
    session.move(ScrewTarget(kind="support", index=0), Place(x=92, y=60))
    with pytest.raises(OptplatError, match="H2 was changed on this page"):
        session.edit_setup(edit(kind="hole", name="H2", has_screw=False))


def test_a_board_that_nothing_holds_is_shown_with_no_verdict(path, write):
    session = Session(workspace_of(path, setup=write({"holes": "none"}, "loose.json")))
    session.edit_setup(edit(**GEVS))
    assert "nothing holds the board" in session.page["whyNoVerdict"]
    session.edit_setup(edit(kind="hold", way="edges", is_used=True))
    assert session.page["whyNoVerdict"] == ""
    assert session.shown.analysis.loads


def test_saving_replaces_nothing_unasked(session, path):
    session.move(C1, ASIDE)
    original = path.read_bytes()
    with pytest.raises(WouldReplace, match=path.name):
        session.save(path.name, overwrite=False)
    assert path.read_bytes() == original
    session.save(path.name, overwrite=True)
    assert part_of(optplat.load(path), "C1").y_mm == pytest.approx(55)
    news = session.bulletin.read()
    assert (news["edits"], news["conflict"]) == ([], "")


@pytest.mark.parametrize("name", ["deployer.kicad_pcb.optplat.json", "out.py", "out", "missing/out.json"])
def test_a_name_that_does_not_suit_a_board_is_refused(session, path, name):
    before = sorted(path.parent.iterdir())
    with pytest.raises(OptplatError):
        session.save(name, overwrite=True)
    assert sorted(path.parent.iterdir()) == before


def test_a_setup_file_of_the_users_own_is_replaced_only_when_they_allow_it(path, write):
    setup = write('{"rules": {"max_move_mm": 3}}', "mine.json")
    session = Session(workspace_of(path, setup=setup))
    session.edit_setup(edit(**GEVS))
    with pytest.raises(WouldReplace):
        session.save_setup(overwrite=False)
    assert setup.read_text() == '{"rules": {"max_move_mm": 3}}'
    assert session.bulletin.read()["hasUnsavedSetup"]
    session.save_setup(overwrite=True)
    assert json.loads(setup.read_text()).keys() == {"rules", "mission"}


def test_a_changed_file_is_read_again_with_the_same_setup(session, path):
    rename_a_part(path)
    session.follow_files()
    assert part_of(board_of(session), "R22")
    assert session.shown.analysis.loads


def test_a_changed_file_takes_no_edit_with_it(session, path):
    session.move(C1, ASIDE)
    rename_a_part(path)
    session.follow_files()
    assert "has changed" in session.bulletin.read()["conflict"]
    with pytest.raises(OptplatError, match="has changed"):
        session.undo()
    session.save("mine.kicad_pcb", overwrite=False)
    mine = optplat.load(path.with_name("mine.kicad_pcb"))
    assert (part_of(mine, "C1").y_mm, part_of(mine, "R2").ref) == (pytest.approx(55), "R2")
    assert part_of(board_of(session), "R22")
    assert "the page now shows that version" in session.bulletin.read()["message"]["lines"][-1]


def test_a_newer_file_is_not_replaced_unasked_even_with_the_flag(path):
    session = Session(workspace_of(path), overwrite=True)
    session.move(C1, ASIDE)
    rename_a_part(path)
    with pytest.raises(WouldReplace, match="those changes would be lost"):
        session.save(path.name, overwrite=False)
    assert '"R22"' in path.read_text()


def test_saving_says_that_the_design_does_not_hold_the_parts_list(path, write):
    session = Session(workspace_of(path, parts=write("ref,power_w\nU1,0.5\n", "powers.csv")))
    session.save("out.kicad_pcb", overwrite=False)
    _, advice = session.bulletin.read()["message"]["lines"]
    assert "--parts" in advice


def test_a_changed_setup_file_is_read_again_and_the_moves_stay(session, path):
    session.move(C1, ASIDE)
    own_setup_of(path).write_text('{"cooling": {"ambient_c": 70}}')
    session.follow_files()
    assert (board_of(session).cooling.ambient_c, part_of(board_of(session), "C1").y_mm) == (70, 55)
    assert session.bulletin.read()["hasUnsavedBoard"]


def test_a_broken_file_is_reported_and_read_again_once_it_is_whole(session, path):
    whole = path.read_text()
    path.write_text(whole[:5000])
    session.follow_files()
    news = session.bulletin.read()
    assert path.name in news["message"]["lines"][0]
    assert "cannot be read" in news["conflict"]
    path.write_text(whole)
    session.follow_files()
    assert session.bulletin.read()["conflict"] == ""


def test_a_plan_of_fix_is_shown_taken_saved_and_undone(session, cli):
    session.start(FixJob(kind="fix"))
    news = news_when(session, lambda news: news["plans"] and not news["working"])
    assert [plan["verdict"] for plan in news["plans"]] == ["pass"] * len(news["plans"])
    assert not news["edits"]
    session.take_plan(len(news["plans"]) - 1)
    session.edit_setup(edit(kind="cooling", ambient_c=40))
    session.save("fixed.kicad_pcb", overwrite=False)
    assert_same_answer(session.shown.analysis, cli("analyze", "fixed.kicad_pcb", "--json").json)
    assert session.shown.analysis.verdict == "pass"
    session.undo()
    session.undo()
    assert session.shown.analysis.verdict == "marginal"


def test_a_cancelled_search_leaves_the_board_free_and_as_it_was(tmp_path):
    session = Session(workspace_of(copy_board(tmp_path, "actuator.kicad_pcb")))
    session.start(PlaceJob(kind="place"))
    with pytest.raises(OptplatError, match="cancel"):
        session.edit_setup(edit(**GEVS))
    session.cancel()
    session.edit_setup(edit(**GEVS))
    news = session.bulletin.read()
    assert (news["job"], news["plans"], news["edits"]) == (None, [], [])


def test_a_power_that_is_typed_after_placing_reaches_the_placed_part(tmp_path):
    workspace = workspace_of(copy_board(tmp_path, "actuator.kicad_pcb"))
    placement = optplat.place(workspace.step.board, effort=0.05, starts=1)
    workspace.edit_board(placement.board, "place")
    ref = placement.placed[0]["ref"]
    workspace.edit_setup(edit(kind="part", ref=ref, key="power_w", text="0.1"))
    assert part_of(workspace.step.board, ref) == part_of(placement.board, ref).changed(power_w=0.1)
    assert workspace.step.board.unchecked == placement.board.unchecked
    assert not workspace.step.board.unplaced


def test_another_edit_with_the_label_of_a_saved_one_is_not_saved(path):
    workspace = workspace_of(path)
    board = workspace.step.board
    workspace.edit_board(board.changed(name="first"), "place (seed 0)")
    workspace.count_as_saved()
    workspace.history.undo()
    workspace.history.redo()
    assert not workspace.has_unsaved_board
    workspace.history.undo()
    workspace.edit_board(board.changed(name="second"), "place (seed 0)")
    assert workspace.has_unsaved_board
