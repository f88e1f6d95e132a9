"""Tells a job what it may do to a board's copper, and records what it has done."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

from optplat.board.changes import (
    AddedCopper,
    AddedScrew,
    MovedParts,
    fittings_added,
    screws_changed,
    still_holds,
    without_repeats,
)
from optplat.board.components import Component, components_of
from optplat.board.geometry import Array, poses_of
from optplat.board.name_lists import some_of
from optplat.board.schema import Board
from optplat.board.supports import Screw
from optplat.board.wiring import nets_of
from optplat.errors import OptplatError
from optplat.io.cad.originals import editor_of, is_copper_behind, read_back, with_copper_of, writable_original
from optplat.progress import Progress, ignore_progress
from optplat.rules.rule import SIDES, Barred, PlacementRule, placed_boxes

if TYPE_CHECKING:
    from optplat.io.cad.rework import RecordingEditor

_CLEARANCE_MM = 0.25


def _poses(board: Board) -> list[tuple[float, float, float]]:
    return [(part.x_mm, part.y_mm, part.rotation_deg) for part in board.parts]


def _copper_inputs(board: Board) -> tuple[object, ...]:
    """Return all that the written copper and its stack-up depend on."""
    edits = [change for change in board.changes if isinstance(change, MovedParts | AddedCopper)]
    holes = [support for support in board.supports if isinstance(support, Screw) and support.hole_mm]
    return _poses(board), edits, holes, board.board.thickness_mm


class FileRules(NamedTuple):
    """What the design rules of a CAD file ask of a search that reroutes nothing."""

    rules: list[PlacementRule]
    staying: dict[int, str]  # the parts that must not move, each with the rule that may concern it


class Drilling:
    """Tells where the copper lets a new screw go. This base class is for a board with no copper."""

    def may_drill(self, places: Array, screw: Screw) -> Array:
        """Tell by a quick test where the screw's hole may fit. `places` is [place, xy] in mm; the result [place]."""
        return np.ones(len(places), bool)

    def can_drill(self, board: Board) -> bool:
        """Tell whether all the board's new holes can really be made."""
        return True


class CopperWork(Drilling):
    """The copper of a board while a job moves its parts and adds screws.

    With a CAD file that optplat writes, `editor` reroutes the copper. Without one it is None, and new screws only keep
    clear of the copper: pours give way, and nothing else does.
    """

    def __init__(self, board: Board, progress: Progress = ignore_progress) -> None:
        if board.source:
            progress("reading the copper", 0.0)
        self.editor: RecordingEditor | None = None
        self._notes: list[str] = []
        self._board = board
        self._last_read: tuple[tuple[object, ...], Board] | None = None  # with its `_copper_inputs`
        try:
            self.editor = editor_of(board)
        except OptplatError as error:  # a board file may outlive its CAD file; saving onto that one says so too
            self._notes.append(f"the copper cannot be rerouted: {error}")
        if self.editor:
            self._notes += self.editor.notes
            self._base = self.editor.snapshot()

    @property
    def notes(self) -> list[str]:
        """Return the notes for the user on the CAD file, and on the copper as it is now."""
        if not (self.editor and (nets := self.editor.redrawn_nets)):
            return self._notes
        return [*self._notes, f"the pours of {some_of(nets)} have new outlines, since they follow their circuit"]

    @cached_property
    def _tracks(self) -> list[tuple[int, shapely.Geometry, float]]:
        """List the tracks of the board's `copper`, each as its layer, its centre line and half its width in mm."""
        layers = self._board.copper.layers if self._board.copper else ()
        return [
            (index, shapely.from_wkt(trace.wkt), trace.width_mm / 2)
            for index, layer in enumerate(layers)
            for trace in layer.traces
            if "POLYGON" not in trace.wkt[:40].upper()
        ]

    @property
    def can_reroute(self) -> bool:
        """Tell whether the board has tracks that can be rerouted."""
        return self.editor is not None and self.editor.is_routed

    @property
    def has_tracks(self) -> bool:
        """Tell whether the board is routed, whether or not its tracks can be rerouted."""
        return self.can_reroute or (self.editor is None and bool(self._tracks))

    def nets_of_footprint(self, index: int) -> set[str]:
        """Return the nets of the pads of one of the file's footprints, or none if the file cannot be edited."""
        items = self.editor.design.items if self.editor else []
        return {item.net for item in items if item.footprint == index and item.net}

    def rules_of_free_search(self, components: list[Component]) -> FileRules:
        """Return what the CAD file's design rules ask of a placement. Call it before the copper is edited."""
        if self.editor is None:
            return FileRules([], {})
        # Late, since only a CAD file needs the router.
        from optplat.copper.frozen import FrozenCopper
        from optplat.copper.pad_clearance import PadClearance
        from optplat.copper.pad_keepouts import PadKeepouts
        from optplat.copper.part_copper import PartCopper

        copper = PartCopper(self.editor)
        frozen = FrozenCopper(copper)
        clearance = PadClearance(copper, components, poses_of(self._board))
        return FileRules([clearance, PadKeepouts(copper), frozen], frozen.staying)

    def drawn_areas(self, members: list[list[int]]) -> Barred:
        """Return the area on each side that fixed drawings take, and fixed pads outside any courtyard, in mm.

        `members` lists the indices of the parts in each group that may move.
        """
        if self.editor is None:
            return {}
        from optplat.copper.drawings import drawn_area, stray_pads  # late: only a CAD file needs the router

        moving = [part for unit in members for part in unit]
        boxes = placed_boxes(components_of(self._board), poses_of(self._board))
        areas = {}
        for index, side in enumerate(SIDES):
            covered = shapely.union_all(boxes.shapes[(boxes.side == index) & ~np.isin(boxes.part, moving)])
            shapely.prepare(covered)
            pads = stray_pads(self.editor, side == "top", moving, covered)
            areas[side] = drawn_area(self.editor, side == "top", moving).union(pads)
        return areas

    def _misses_copper(self, places: Array, screw: Screw) -> Array:
        """Tell for each place whether the screw's washer and hole clear all tracks and vias there."""
        copper = self._board.copper
        spots = shapely.points(places)
        is_free = np.ones(len(places), bool)
        vias = [(0, shapely.MultiPoint(each.at_mm), each.drill_mm) for each in (copper.vias if copper else ())]
        for layer, shape, reach in (*self._tracks, *vias):
            is_outer = copper is not None and layer in (0, len(copper.layers) - 1)
            diameter = screw.diameter_mm if is_outer else screw.hole_mm or screw.diameter_mm
            shapely.prepare(shape)
            is_free[is_free] = ~shapely.dwithin(shape, spots[is_free], diameter / 2 + reach + _CLEARANCE_MM)
        return is_free

    def may_drill(self, places: Array, screw: Screw) -> Array:
        if self.editor is None or not screw.hole_mm:
            return self._misses_copper(places, screw)
        self.editor.restore(self._base)
        return self.editor.may_drill(places, screw.hole_mm, screw.diameter_mm)

    def can_drill(self, board: Board) -> bool:
        return not self.start_at(board)

    def _catch_up(self, board: Board, reroute: bool = True) -> list[Screw]:
        from optplat.io.cad.rework import catch_up  # late: only a CAD file needs the router

        assert self.editor
        return catch_up(self.editor, board, reroute)

    def start_at(self, board: Board) -> list[Screw]:
        """Edit the copper to match this board. Return the screws that cannot be drilled."""
        if self.editor is None:
            return []
        self.editor.replay(board)
        return self._catch_up(board)

    def record_changes(self, board: Board, can_reroute: bool = True) -> Board:
        """Edit the copper from its present state to match the board. Return the board with its `changes` listed.

        Without `can_reroute`, the copper of the parts that have yet to move is ripped up and not rerouted.
        """
        listed = [*board.changes, *screws_changed(self._board, board), *fittings_added(self._board, board)]
        if self.editor:
            self._catch_up(board, can_reroute)
            placed = [change for change in listed if change.type == "place"]
            others = (change for change in listed if not isinstance(change, MovedParts | AddedCopper))
            listed = [*placed, *self.editor.steps, *others]
        changes = without_repeats(change for change in listed if still_holds(change, board))
        return board if changes == board.changes else board.changed(changes=changes)

    def replay_and_record(self, board: Board) -> Board:
        """Return the board with its `changes` listed, whatever state the copper is in now."""
        self.start_at(board)
        return self.record_changes(board)

    def record_edit(self, before: Board, after: Board, together: Sequence[int] = ()) -> tuple[Board, list[Screw]]:
        """Return `after` with its `changes` listed, and its screws that cannot be drilled.

        `before` takes the place of the board that this work began with. It must have the same footprints, the same
        placement and the same holes in its file. The parts with the indices `together` move as one if they can.
        """
        self._board = before
        if self.editor is None:
            return self.record_changes(after), []
        self.editor.replay(after)
        if len(together) > 1 and self.editor.is_routed:
            poses = _poses(after)
            self.editor.try_move(together, [poses[part] for part in together])
        undrilled = self._catch_up(after)
        return after if undrilled else self.record_changes(after), undrilled

    def as_written(self, board: Board) -> Board:
        """Return the board as it reads back once saved, with the copper that its moves and new holes leave.

        Pass a board that `kept` has returned, or one whose moves are still to be rerouted. This reads the whole CAD
        file again, so it is for results and not for the candidates of a search.
        """
        bound = self.replay_and_record(board)
        is_as_given = bound.copper is self._board.copper and _copper_inputs(bound) == _copper_inputs(self._board)
        if self.editor is None or (is_as_given and not is_copper_behind(bound)):
            return bound
        key = _copper_inputs(bound)
        if self._last_read is None or self._last_read[0] != key:
            self._last_read = key, read_back(bound)
            return self._last_read[1]
        return with_copper_of(bound, self._last_read[1])

    def rerouted_and_open_nets(self, after: Board) -> tuple[list[str], list[str]]:
        """Return the nets that are rerouted in the written file, and those that are left to the designer."""
        if self.can_reroute and (found := writable_original(after)):
            self.start_at(after)
            if not any(isinstance(change, MovedParts | AddedScrew) for change in self.record_changes(after).changes):
                return [], []
            cad, original = found
            written = cad.export(after, original)
            return list(written.rerouted_nets), list(written.nets)
        pairs = zip(after.parts, _poses(self._board), _poses(after), strict=True)
        moved = {net for part, old, new in pairs if old != new for net in part.nets}
        is_drawn = after.source is not None
        return [], [net for net in nets_of(components_of(after)).names if net in moved and is_drawn]
