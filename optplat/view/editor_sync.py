"""Keeps the live page in step with KiCad's editor: the selection, a drag, the markers, and Apply."""

import math
import threading
import time
from typing import Any

from optplat.analysis.results import Analysis
from optplat.board.changes import place_of
from optplat.board.schema import Board
from optplat.board.supports import Screw
from optplat.view.dragging import PartTarget, Selection, Target
from optplat.view.editor_source import EditorSource
from optplat.view.kicad.link import EditorBusy, EditorGone, Marker, PartPlace, Selected, place_on
from optplat.view.routes import Command
from optplat.view.server import follow_files
from optplat.view.session import Session

_READ_EVERY_SECONDS = 3.0  # each reading of a large board holds the editor up for a tenth of a second
_SETTLED_SECONDS = 0.3  # a part that has lain still for so long may have been dropped
_SAME_MM = 1e-3


def markers_for(analysis: Analysis) -> list[Marker]:
    """Return a marker for each part that the verdict blames, the gravest first."""
    causes = {part.ref: part.mechanical_cause for part in analysis.parts}
    markers: dict[str, Marker] = {}
    for finding in analysis.uncertainty_analysis.findings:
        for ref in finding.refs if finding.verdict != "incomplete" else ():
            text = f"{ref}: {causes[ref]}" if finding.kind == "loads" and ref in causes else finding.text
            markers.setdefault(ref, Marker(ref, text, is_failing=finding.verdict == "fail"))
    return list(markers.values())


def _describe(board: Board, selected: Selected) -> dict[str, Any]:
    """Return a footprint as the page's target, with its pose if the editor has it elsewhere than the board does."""
    found = place_on(board, selected)
    if found is None:
        is_in_pile = any(part.ref == selected.ref for part in board.unplaced)
        return {"target": {"kind": "part", "ref": selected.ref} if is_in_pile else None, "pose": None}
    if isinstance(found, PartPlace):
        part = next(part for part in board.parts if part.ref == found.ref)
        target: dict[str, Any] = {"kind": "part", "ref": found.ref}
        home = (part.x_mm, part.y_mm, part.rotation_deg)
        pose = (found.x_mm, found.y_mm, found.rotation_deg)
    else:
        screw = board.supports[found.support]
        assert isinstance(screw, Screw)
        target = {"kind": "support", "index": found.support}
        home = (*place_of(screw), 0.0)
        pose = (found.x_mm, found.y_mm, 0.0)
    has_moved = math.dist(home, pose) > _SAME_MM
    return {"target": target, "pose": dict(zip(("x", "y", "rotation"), pose, strict=True)) if has_moved else None}


def _reference_of(board: Board, target: Target) -> str | None:
    if isinstance(target, PartTarget):
        return target.ref
    return board.supports[target.index].name if target.index < len(board.supports) else None


class EditorSync:
    """Call `poll` about ten times a second, since the editor sends no events."""

    def __init__(self, session: Session, source: EditorSource) -> None:
        self.is_open = True
        self._session = session
        self._source = source
        self._selecting = threading.Lock()
        self._selection: list[Selected] = []
        self._selection_id = 0  # it rises when the user selects in the editor, and not when the page does
        self._next_reading = 0.0
        self._post()

    @property
    def commands(self) -> dict[str, Command]:
        """What the page may ask of the editor."""
        return {"select": self._select, "mark": self._mark, "apply": self._apply}

    def _post(self) -> None:
        selected = {"target": None, "pose": None}
        if len(self._selection) == 1 and self.is_open:
            selected = _describe(self._session.workspace.step.base, self._selection[0])
        self._session.bulletin.post(editor={"isOpen": self.is_open, "selectionId": self._selection_id, **selected})

    def poll(self, reads_board: bool = True) -> None:
        """Tell the page what the editor has selected and where, and read the board again if it has changed."""
        try:
            self._follow_selection()
        except EditorBusy:
            return
        except EditorGone:
            if self.is_open:
                self._session.bulletin.say(["KiCad has closed this board. Save what you want to keep of this page."])
            self.is_open = False
        if reads_board and time.monotonic() > self._next_reading:
            follow_files(self._session)
            self._next_reading = time.monotonic() + _READ_EVERY_SECONDS
        self._post()

    def _follow_selection(self) -> None:
        with self._selecting:
            selection = self._source.link.selection()
            if [each.ref for each in selection] != [each.ref for each in self._selection]:
                self._selection_id += 1
            elif selection != self._selection:
                self._next_reading = time.monotonic() + _SETTLED_SECONDS
            self._selection = selection
            self.is_open = True

    def _select(self, body: Any) -> None:
        target = Selection.model_validate(body).target
        ref = target and _reference_of(self._session.shown.analysis.board, target)
        with self._selecting:
            self._source.link.select([ref] if ref else [])
            self._selection = self._source.link.selection()

    def _mark(self, _: Any) -> None:
        with self._session.working(None):
            self._session.check_free()
            self._session.bulletin.say([self._source.link.show_markers(markers_for(self._session.shown.analysis))])

    def _apply(self, _: Any) -> None:
        session = self._session
        with session.working("Changing the board in KiCad…"):
            session.check_free()
            applied = self._source.apply(session.workspace.step.board)
            # The verdict has to be that of the editor's board, which lacks whatever is left to do.
            session.workspace.count_as_saved()
            session.read_again(has_new_board=True, keeps_setup=True)
            session.bulletin.say([applied.summary, *applied.left_to_do])
