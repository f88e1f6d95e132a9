"""The link, in a real PCB editor."""

import re
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
import shapely
from pytest import approx

import optplat
from optplat.errors import OptplatError
from optplat.io.cad.kicad.item_writer import ItemWriter
from optplat.io.cad.kicad.sexpr import parse, read_kicad
from optplat.view.kicad import applying
from optplat.view.kicad.difference import fields_of, is_same_text
from optplat.view.kicad.link import EditorBusy, Marker, place_on
from tests.helpers.builders import ROOT
from tests.helpers.piles import KICAD, board_with, piled, placed_by_hand
from tests.view.kicad.editor import differences, running_editor, wait_for

pytestmark = pytest.mark.slow

DEPLOYER = ROOT / "boards/deployer.kicad_pcb"
# The API's own update of a footprint loses the first of these, and kipy's turn the second.
FRAGILE = '(units (unit (name "A") (pins "1" "2"))) (model "part.step" (offset (xyz 1 2 3)))'


@pytest.fixture(scope="module")
def editor(state):
    with running_editor(state, DEPLOYER) as running:
        yield running


class Job:
    """The editor's board, read for a job whose result is then applied."""

    def __init__(self, editor, link, folder, **options):
        self.editor = editor
        self.link = link
        self.before = link.board_text()
        self.board = optplat.load(link.write_copy(folder, self.before), **options)
        self.path = folder / "after.kicad_pcb"

    def apply(self, board):
        optplat.save(board, self.path)
        return self.link.apply(self.before, self.path)

    def check_applied_and_undone(self):
        """The board is what KiCad makes of the written file, and after one undo it is as it was."""
        applied = self.link.board_text()
        self.editor.undo()
        assert is_same_text(self.link.board_text(), self.before)
        assert not is_same_text(applied, self.before)
        assert differences(applied, self.editor.open(self.path).board_text()) == {}


def moved(board, ref, right_mm, up_mm=0.0, turn_deg=0.0):
    def move(part):
        return part.changed(
            x_mm=part.x_mm + right_mm, y_mm=part.y_mm + up_mm, rotation_deg=part.rotation_deg + turn_deg
        )

    return board.changed(parts=tuple(move(part) if part.ref == ref else part for part in board.parts))


@pytest.fixture
def job(editor, tmp_path):
    return Job(editor, editor.open(DEPLOYER), tmp_path, profile="gevs-qualification")


def test_the_text_has_unsaved_edits_and_the_file_stays(editor, job):
    on_disk = editor.path.read_bytes()
    assert job.link.board_path == editor.path
    assert job.link.board_text() == job.before
    board = editor.kicad.get_board()
    board.remove_items(board.get_vias()[0])
    assert job.link.board_text().count("(via") == job.before.count("(via") - 1
    assert editor.path.read_bytes() == on_disk


def test_a_placement_loses_nothing(editor, tmp_path):
    text = re.sub(r"(?=\(pad \"?1\b)", FRAGILE, piled())
    job = Job(editor, editor.load(text), tmp_path)
    poses = {"U2": (50, 30, 90), "R1": (30, 20, 270), "R2": (30, 24, 180), "R3": (70, 20, 0)}
    applied = job.apply(placed_by_hand(job.board, poses, screws=[(90, 60)], flipped=["R2", "U2"]))
    assert "moved 5 footprints" in applied.summary
    assert job.link.board_text().count("(units") == job.before.count("(units") > 4
    job.check_applied_and_undone()


def test_a_move_takes_its_copper_along(job):
    applied = job.apply(moved(job.board, "C1", -4, -3, 90))
    assert "track" in applied.summary
    assert "Refill" in applied.left_to_do[-1]
    job.check_applied_and_undone()


def test_a_group_moves_whole_and_a_zone_keeps_its_settings(editor, tmp_path):
    uuids = [f"00000000-0000-4000-8000-00000000000{number}" for number in range(8)]
    entries = [
        f"(via (at 231 61) (size 0.6) (drill 0.3) (layers F.Cu B.Cu) (free yes) (uuid {uuids[0]})"
        " (teardrops (enabled yes)))",
        f"(gr_line (start 227 57) (end 233 63) (layer F.SilkS) (width 0.1) (uuid {uuids[1]}))",
        f"(gr_arc (start 227 57) (mid 230 56) (end 233 57) (layer F.SilkS) (width 0.1) (uuid {uuids[2]}))",
        f"(gr_poly (pts (xy 228 58) (xy 229 58) (xy 229 59)) (layer F.Fab) (width 0.1) (uuid {uuids[3]}))",
        f'(gr_text "sense" (at 230 65 0) (layer F.SilkS) (uuid {uuids[4]}))',
        f"(zone (layer F.Cu) (uuid {uuids[5]}) (fill (smoothing fillet) (radius 0.5))"
        " (polygon (pts (xy 227 57) (xy 233 57) (xy 233 63))))",
    ]
    chip = KICAD.chip("R_0603", "R9", (230, 60, 0))
    chip = re.sub(r"\((uuid|tstamp) [^)]*\)", "", chip)[:-1] + f" (uuid {uuids[6]}))"
    group = f'(group "inner" (uuid {uuids[7]}) (members {uuids[0]} {uuids[6]}))'
    group += f'(group "sense" (members {" ".join(uuids[1:6])} {uuids[7]}))'
    job = Job(editor, editor.load(board_with(KICAD.soic("U1", (120, 70, 0)), chip, *entries, group)), tmp_path)
    applied = job.apply(placed_by_hand(job.board, {"R9": (50, 30, 90)}))
    assert "3 drawings, 1 text, 1 via, 1 zone" in applied.summary
    job.check_applied_and_undone()


def test_a_new_pour_and_a_new_rule_area_are_those_of_the_file(job):
    writer = ItemWriter(read_kicad(job.link.write_copy(job.path.parent, job.before)))
    square = shapely.box(110, 110, 120, 120)
    settings = SimpleNamespace(net="GND", clearance_mm=0.2)
    pour = SimpleNamespace(properties=settings, priority=3, min_width_mm=0.2, drawn=square, layers=1)
    entries = [writer.solid_zone(pour, "cooling of U1", square.difference(shapely.box(112, 112, 114, 114)), "\n")]
    entries += writer.keepouts(shapely.get_coordinates(square)[:-1], 2, "too few spokes", bars_wiring=False)
    job.path.write_text(job.before.rstrip()[:-1] + "\n".join([*entries, ")"]), encoding="utf-8")
    job.link.apply(job.before, job.path)
    job.check_applied_and_undone()


def test_the_editor_gets_the_verdict_of_a_fix(editor, tmp_path):
    loads = {"profile": "gevs-qualification", "parts": ROOT / "boards/deployer-clip.csv"}
    job = Job(editor, editor.open(DEPLOYER), tmp_path, **loads)
    assert "added 1 hole" in job.apply(optplat.fix(job.board, only=["screw"]).board).summary
    (tmp_path / "again").mkdir()
    again = optplat.analyze(Job(editor, job.link, tmp_path / "again", **loads).board)
    written = optplat.analyze(optplat.load(job.path, **loads))
    assert again.verdict == written.verdict != optplat.analyze(job.board).verdict
    assert again.natural_frequencies_hz == approx(written.natural_frequencies_hz, rel=1e-3)
    job.check_applied_and_undone()


def test_a_board_that_was_edited_since_is_refused(editor, job):
    board = editor.kicad.get_board()
    board.remove_items(board.get_vias()[0])
    edited = job.link.board_text()
    with pytest.raises(OptplatError, match="was changed in KiCad"):
        job.apply(moved(job.board, "C1", -4))
    assert job.link.board_text() == edited


@pytest.mark.parametrize("failing", ["Mover.move_texts", "Client.create"])
def test_an_error_halfway_changes_nothing(editor, job, monkeypatch, failing):
    owner, name = failing.split(".")
    working = getattr(getattr(applying, owner), name)

    def fail(self, *items):
        working(self, *items)
        if not items or "Track" in repr(list(map(type, items[0]))):
            raise OptplatError("halfway")

    board = editor.kicad.get_board()
    board.remove_items(board.get_text()[0])
    original, job.before = job.before, job.link.board_text()
    job.link.write_copy(job.path.parent, job.before)
    after = moved(optplat.load(job.path.with_name(DEPLOYER.name)), "C1", -4)
    monkeypatch.setattr(getattr(applying, owner), name, fail)
    with pytest.raises(OptplatError, match="halfway"):
        job.apply(after)
    assert is_same_text(job.link.board_text(), job.before)
    editor.undo()  # the user's own edit is still the next to be undone
    assert is_same_text(job.link.board_text(), original)


def test_markers_are_no_edit_and_leave_apply_its_undo(editor, job):
    markers = [Marker("C1", "its leads crack", True), Marker("K1", "marginal", False), Marker("Z9", "gone", True)]
    assert "C1, K1." in job.link.show_markers(markers)
    job.link.show_markers(markers[:1])
    assert job.link.board_text() == job.before
    job.apply(moved(job.board, "C1", -4))
    job.link.clear_markers()
    assert "selected" in job.link.show_markers(markers)
    assert {each.ref for each in job.link.selection()} == {"C1", "K1"}
    job.check_applied_and_undone()


def test_a_selection_is_where_the_board_has_it(job):
    job.link.select(["K1", "H2"])
    hole, relay = (place_on(job.board, each) for each in sorted(job.link.selection()))
    part = next(part for part in job.board.parts if part.ref == "K1")
    assert relay == ("K1", approx(part.x_mm), approx(part.y_mm), part.rotation_deg)
    assert job.board.supports[hole.support].name == "H2"


def test_the_numbers_of_footprints_are_those_of_the_text(job):
    refs = [fields_of(node)["Reference"] for node in parse(job.before).children("footprint")]
    job.link.select(refs)
    assert {each.number: each.ref for each in job.link.selection()} == dict(enumerate(refs))


def test_a_drag_is_followed_and_the_editor_is_busy_meanwhile(editor, job):
    job.link.select(["K1"])
    (start,) = job.link.selection()
    editor.xdotool("mousemove", 900, 550)
    editor.kicad.run_action("pcbnew.InteractiveMove.move")
    try:
        editor.xdotool("sleep", 0.5, "mousemove", 800, 500, "sleep", 0.2, "mousemove", 700, 450)
        wait_for(lambda: job.link.selection()[0].x_mm < start.x_mm - 1)
        with pytest.raises(EditorBusy):
            job.link.board_text()
    finally:
        editor.xdotool("click", 1)
    wait_for(lambda: _is_idle(job.link))


def _is_idle(link):
    try:
        return link.board_text()
    except EditorBusy:
        return False


def test_threads_share_a_link(job):
    with ThreadPoolExecutor(4) as pool:
        calls = [pool.submit(call) for call in 8 * [job.link.board_text, job.link.selection]]
    assert [call.result() for call in calls] == 8 * [job.before, []]


def test_staking_is_read_back_and_the_thickness_is_left_to_the_user(job, tmp_path):
    parts = tuple(part.changed(staked=part.ref == "K1") for part in job.board.parts)
    applied = job.apply(job.board.changed(parts=parts, board=job.board.board.changed(thickness_mm=2.0)))
    again = optplat.load(job.link.write_copy(tmp_path, job.link.board_text()))
    assert [part.ref for part in again.parts if part.staked] == ["K1"]
    assert "stake K1" in applied.summary
    assert "2 mm thick" in applied.left_to_do[0]
