"""Answers the page while a part or a screw is selected, dragged and dropped."""

import threading
from dataclasses import asdict
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, FiniteFloat

from optplat.analysis.results import Analysis, plain
from optplat.board.schema import Board
from optplat.board.supports import Screw
from optplat.io.positions import position_at, short_position_text
from optplat.view.moves import Moved, Mover, Pose, why_fixed, why_screw_fixed
from optplat.view.preview import PartPreview, ScrewPreview

_FARTHEST_MM = 1e5
Coordinate = Annotated[float, Field(ge=-_FARTHEST_MM, le=_FARTHEST_MM)]


class Place(BaseModel):
    """Where the page has dragged something, in the board's mm and degrees."""

    x: Coordinate
    y: Coordinate
    rotation: FiniteFloat = 0.0

    @property
    def pose(self) -> Pose:
        return Pose(round(self.x, 4), round(self.y, 4), self.rotation % 360)

    def text(self, board: Board) -> str:
        return short_position_text(position_at(board, self.x, self.y))


class PartTarget(BaseModel, frozen=True):
    """A part that the user has picked."""

    kind: Literal["part"]
    ref: str

    @property
    def name(self) -> str:
        return self.ref

    def preview(self, analysis: Analysis) -> PartPreview | None:
        """Return its preview, or None if it still lies beside the board."""
        is_on_board = any(part.ref == self.ref for part in analysis.board.parts)
        return PartPreview(analysis, self.ref) if is_on_board else None

    def move(self, mover: Mover, board: Board, pose: Pose) -> Moved:
        return mover.move_part(board, self.ref, pose)


class ScrewTarget(BaseModel, frozen=True):
    """A support that the user has picked."""

    kind: Literal["support"]
    index: int = Field(ge=0)

    @property
    def name(self) -> str:
        return "a screw"

    def preview(self, analysis: Analysis) -> ScrewPreview | None:
        """Return its preview, or None if it is no screw."""
        supports = analysis.board.supports
        is_screw = self.index < len(supports) and isinstance(supports[self.index], Screw)
        return ScrewPreview(analysis, self.index) if is_screw else None

    def move(self, mover: Mover, board: Board, pose: Pose) -> Moved:
        return mover.move_screw(board, self.index, pose)


Target = Annotated[PartTarget | ScrewTarget, Field(discriminator="kind")]


class Selection(BaseModel):
    """What is selected on the page, if anything is."""

    target: Target | None


def reasons_to_stay(board: Board) -> dict[str, Any]:
    """Say, of each part by its reference and of each support in turn, why it cannot be dragged. Empty means it can."""
    return {
        "parts": {part.ref: why_fixed(board, part.ref) for part in (*board.parts, *board.unplaced)},
        "supports": [why_screw_fixed(board, index) for index in range(len(board.supports))],
    }


class Previews:
    """Keeps the preview of the last target, since setting one up takes far longer than asking it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._analysis: Analysis | None = None
        self._target: Target | None = None
        self._preview: PartPreview | ScrewPreview | None = None

    def _of(self, analysis: Analysis, target: Target) -> PartPreview | ScrewPreview | None:
        if analysis is not self._analysis or target != self._target:
            self._preview = target.preview(analysis)
            self._analysis = analysis
            self._target = target
        return self._preview

    def at(self, analysis: Analysis, target: Target, pose: Pose) -> dict[str, str]:
        """Say whether the target would do better or worse at this place."""
        with self._lock:
            preview = self._of(analysis, target)
            if preview is None:
                return {"trend": "same", "text": "Drop it on the board for its verdict.", "obstacle": ""}
            return asdict(preview.at(pose))

    def life_map(self, analysis: Analysis, target: Target) -> dict[str, Any] | None:
        """Return where the target would live longer, with null for the places off the board."""
        with self._lock:
            preview = self._of(analysis, target)
            found = preview.life_map() if preview else None
        if found is None:
            return None
        gains = plain(found.log10_gain.round(2).tolist())
        return {"title": found.title, "box": found.box_mm, "gains": gains}
