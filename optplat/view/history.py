"""The states that a board goes through on the live page, for undo and redo."""

import copy
from dataclasses import dataclass

from optplat.board.schema import Board
from optplat.board.values import Document

_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class BoardEdit:
    """A move, or a plan that was taken. It equals only itself, since two with one label may give different boards."""

    label: str


@dataclass(frozen=True, kw_only=True)
class Step:
    """The board after one thing that the user did."""

    label: str  # what that was, as in "move C1"
    setup: Document  # the setup file's content
    base: Board  # the board's file with that setup laid over it
    board: Board  # the base with the moves and the plans that were taken
    edits: tuple[BoardEdit, ...] = ()  # those moves and plans


class History:
    """A list of steps, and the user's place in it."""

    def __init__(self, first: Step) -> None:
        self.current = first
        self.earlier: list[Step] = []
        self.undone: list[Step] = []

    def copy(self) -> "History":
        """Return a history that later steps leave alone."""
        other = copy.copy(self)
        other.earlier = list(self.earlier)
        other.undone = list(self.undone)
        return other

    def add(self, step: Step) -> None:
        """Go on to a new step. What was undone can then no longer be redone."""
        self.earlier = [*self.earlier, self.current][-_MOST_STEPS:]
        self.undone = []
        self.current = step

    def undo(self) -> None:
        """Go back one step, if there is one."""
        if self.earlier:
            self.undone.append(self.current)
            self.current = self.earlier.pop()

    def redo(self) -> None:
        """Take again the step that was undone last, if there is one."""
        if self.undone:
            self.earlier.append(self.current)
            self.current = self.undone.pop()
