"""What a drop does to the board: a part or a screw moves, the copper follows, and the change is recorded."""

from dataclasses import dataclass

import numpy as np

from optplat.board.changes import placement_of
from optplat.board.components import components_of
from optplat.board.geometry import Array, place, poses_of, with_poses
from optplat.board.name_lists import some_of
from optplat.board.roles import REASONS
from optplat.board.schema import Board
from optplat.board.supports import Screw
from optplat.errors import OptplatError
from optplat.io.board_json import revalidate
from optplat.io.cad.cad_format import Export
from optplat.io.cad.originals import read_back, writable_original
from optplat.io.cad.writing import CopperWork
from optplat.model.board_model import BoardModel
from optplat.siting.screws import new_screw
from optplat.view.dragged import Pose, Unit, as_row, screw_of, unit_of, why_fixed, why_screw_fixed
from optplat.view.obstacles import PartRoom, ScrewRoom
from optplat.view.placing import with_hole_placed, with_part_placed
from optplat.view.reanalysis import analyze_again, depends_on_tracks

__all__ = ["Moved", "Mover", "Pose", "analyze_again", "why_fixed", "why_screw_fixed"]

_DECIMALS = 2  # of a screw's place in mm, as the mark in a CAD file gives it


@dataclass(frozen=True)
class Moved:
    """A board after a drop, and what the user has to know of it."""

    board: Board
    notes: list[str]


def _untapped(board: Board) -> Moved:
    """Return the board on the springs that its tap test shows, since that test holds for the present layout only."""
    if not board.board.measured_first_mode_hz:
        return Moved(board, [])
    note = "the measured first mode held for the old layout; the supports keep the stiffness that it showed"
    return Moved(BoardModel(board).board, [note])


def _role_notes(board: Board, unit: Unit) -> list[str]:
    """Return a note for each of the parts that a search would have left in place."""
    moving = components_of(board.changed(parts=tuple(unit.parts)))
    return [f"check {each.ref}: {REASONS[each.role]}" for each in moving if each.role and each.stays_put]


def _open_net_notes(nets: list[str]) -> list[str]:
    return [f"these nets are open, and have to be routed again: {some_of(nets)}"] if nets else []


def _with_unit_at(board: Board, unit: Unit, lead: Array) -> Board:
    """Return the board with the parts moved, and their spare holes with them."""
    poses = poses_of(board)
    poses[unit.indices] = unit.poses_at(lead[None])[0]
    frame = np.append(lead[:2], lead[2] - unit.home[0, 2])
    refs = {part.ref for part in unit.parts}
    holes = list(board.spare_holes)
    for index, hole in enumerate(holes):
        if hole.part in refs:
            x, y = place(np.array([hole.x_mm, hole.y_mm]) - unit.home[0, :2], frame).round(6).tolist()
            holes[index] = hole.changed(x_mm=x, y_mm=y)
    moved = with_poses(board, poses)
    return moved.changed(spare_holes=tuple(holes)) if holes else moved


def _in_the_file(board: Board) -> tuple[object, ...]:
    """Return all that the copper editor takes from a board when it is made."""
    holes = [(each.x_mm, each.y_mm, each.diameter_mm) for each in _screws(board) if not each.hole_mm]
    links = [(part.ref, part.footprint) for part in board.parts]
    return board.file_path, board.source, links, placement_of(board.changes), holes


def _screws(board: Board) -> list[Screw]:
    return [support for support in board.supports if isinstance(support, Screw)]


def _export(board: Board) -> Export | None:
    """Return the CAD file with the board's changes, or None if optplat writes no such file."""
    found = writable_original(board)
    return found[0].export(board, found[1]) if found else None


def _open_nets_in_file(board: Board) -> list[str]:
    """Return the nets that are open once a routed board is written."""
    written = _export(board) if board.copper else None
    return list(written.nets) if written else []


class Mover:
    """Makes the user's drops on a board, and on any board that came from it or that it came from.

    It keeps the file's copper between drops, since reading that takes a while. Use it on one thread at a time, and make
    a new one when the file changes. Each method raises OptplatError, with the cause, if the drop is not allowed.
    """

    def __init__(self, board: Board) -> None:
        self._made_for = _in_the_file(board)
        self._copper = CopperWork(board)
        self.notes = self._copper.notes  # on the file as a whole; no drop repeats them

    def _copper_of(self, board: Board) -> CopperWork:
        if (needed := _in_the_file(board)) != self._made_for:
            self._copper = CopperWork(board)
            self._made_for = needed
        return self._copper

    def move_part(self, board: Board, ref: str, pose: Pose) -> Moved:
        """Move a part with its group. Its tracks are rerouted if that can be done, and are else ripped up."""
        unit = unit_of(board, ref)
        lead = as_row(pose)
        if cause := why_fixed(board, ref):
            raise OptplatError(f"{ref} cannot move: {cause}")
        if cause := PartRoom(board, unit).obstacle_at(lead):
            raise OptplatError(f"{ref} cannot go there: {cause}")
        start = _untapped(board)
        if not unit.indices:
            placed = with_part_placed(start.board, ref, pose)
            return Moved(placed, [*start.notes, *_open_net_notes(_open_nets_in_file(placed))])
        moved = _with_unit_at(start.board, unit, lead)
        if moved.parts == board.parts:
            return Moved(board, [])
        copper = self._copper_of(board)
        moved, undrilled = copper.record_edit(start.board, moved, unit.indices)
        if undrilled:
            raise OptplatError(f"{ref} cannot go there: the tracks could then not give way to a new screw's hole")
        unusual = copper.editor.design.fixed if copper.editor else {}
        if any(part.footprint and part.footprint.index in unusual for part in unit.parts):
            _export(moved)  # it refuses a footprint that carries part of the outline
        notes = [*start.notes, *_role_notes(board, unit), *self._copper_notes(copper, moved)]
        return Moved(revalidate(moved), notes)

    def _copper_notes(self, copper: CopperWork, board: Board) -> list[str]:
        """Return the notes on the copper, which must be that of this board."""
        notes = [note for note in copper.notes if note not in self.notes]
        if copper.editor and copper.can_reroute:
            return [*notes, *_open_net_notes(copper.editor.unrouted_nets)]
        return [*notes, *_open_net_notes(copper.rerouted_and_open_nets(board)[1] if copper.has_tracks else [])]

    def move_screw(self, board: Board, support_index: int, pose: Pose) -> Moved:
        """Move a screw. One in a mounting-hole footprint takes that along."""
        screw = screw_of(board, support_index)
        if (cause := why_screw_fixed(board, support_index)) or screw is None:
            raise OptplatError(f"the support cannot move: {cause}")
        x, y = self._free_place(ScrewRoom(board, screw, support_index), pose)
        if (x, y) == (round(screw.x_mm, _DECIMALS), round(screw.y_mm, _DECIMALS)):
            return Moved(board, [])
        start = _untapped(board)
        supports = list(start.board.supports)
        supports[support_index] = supports[support_index].changed(x_mm=x, y_mm=y)
        if screw.footprint:
            moved = self._with_hole_moved(start.board, support_index, (x, y))
        else:
            moved = self._drilled(start.board, start.board.changed(supports=tuple(supports)), support_index)
        return Moved(moved.board, [*start.notes, *moved.notes])

    def add_screw(self, board: Board, pose: Pose) -> Moved:
        """Add a screw like the board's own, as its last support. The tracks give way to its hole."""
        screw = new_screw(board)
        x, y = self._free_place(ScrewRoom(board, screw, None), pose)
        start = _untapped(board)
        supports = (*start.board.supports, new_screw(start.board).changed(x_mm=x, y_mm=y))
        added = self._drilled(start.board, start.board.changed(supports=supports), len(board.supports))
        return Moved(added.board, [*start.notes, *added.notes])

    def _free_place(self, room: ScrewRoom, pose: Pose) -> tuple[float, float]:
        place = as_row(pose).round(_DECIMALS)
        if cause := room.obstacle_at(place):
            raise OptplatError(f"the screw cannot go there: {cause}")
        return float(place[0]), float(place[1])

    def _drilled(self, before: Board, after: Board, index: int) -> Moved:
        """Return `after` with the hole of one screw made, or with a note where no file can take it."""
        revalidate(after)
        screw = screw_of(after, index)
        assert screw
        copper = self._copper_of(before)
        is_drilled = copper.editor is not None and bool(screw.hole_mm)
        if not is_drilled and not copper.may_drill(np.array([[screw.x_mm, screw.y_mm]]), screw)[0]:
            raise OptplatError("the screw cannot go there: tracks or vias are in the way, and cannot be rerouted")
        recorded, undrilled = copper.record_edit(before, after)
        if undrilled and copper.editor:
            cause = copper.editor.refusal or "the tracks cannot give way to its hole"
            raise OptplatError(f"the screw cannot go there: {cause}")
        notes = self._copper_notes(copper, recorded)
        if after.source and not screw.hole_mm:
            notes.append("the CAD file gets only a note of this move: move the hole there by hand")
        if is_drilled and depends_on_tracks(recorded):  # nothing later can tell that the copper lacks this hole
            recorded = read_back(recorded)
        return Moved(revalidate(recorded), notes)

    def _with_hole_moved(self, board: Board, index: int, at_mm: tuple[float, float]) -> Moved:
        """Move a screw with its footprint. That reroutes nothing, so it may open no net but the hole's own."""
        screw = screw_of(board, index)
        assert screw
        assert screw.footprint
        copper = self._copper_of(board)
        moved_screw = screw.changed(x_mm=at_mm[0], y_mm=at_mm[1])
        if copper.editor is None and not copper.may_drill(np.array([at_mm]), moved_screw)[0]:
            raise OptplatError("the screw cannot go there: tracks or vias are in the way, and cannot be rerouted")
        may_be_open = {*copper.nets_of_footprint(screw.footprint.index), *_open_nets_in_file(board)}
        placed = with_hole_placed(board, index, at_mm)
        open_nets = _open_nets_in_file(placed) if copper.can_reroute else []
        if cut := [net for net in open_nets if net not in may_be_open]:
            raise OptplatError(f"the screw cannot go there: its hole would cut the tracks of {some_of(cut)}")
        return Moved(placed, _open_net_notes(open_nets))
