"""The board that is being edited on the live page, with its setup, its history and what of it is saved."""

import copy
from dataclasses import replace
from pathlib import Path

from optplat.board.schema import Board
from optplat.board.values import Document
from optplat.errors import OptplatError
from optplat.view.history import BoardEdit, History, Step
from optplat.view.merging import carry_over
from optplat.view.saving import save_board
from optplat.view.setup_edits import PART_VALUES, SetPartValue, SetupEdit
from optplat.view.setup_store import SetupStore
from optplat.view.sources import BoardSource


class Workspace:
    """Holds the edits. It solves nothing, and is used by one thread at a time. A refused edit changes nothing."""

    def __init__(self, source: BoardSource, store: SetupStore) -> None:
        self.source = source
        self.store = store
        self.reload()

    @property
    def step(self) -> Step:
        """The board as it is now."""
        return self.history.current

    @property
    def has_unsaved_board(self) -> bool:
        return bool(self.step.edits) and self.step.edits != self._saved_edits

    @property
    def has_unsaved_setup(self) -> bool:
        return self.step.setup not in (self.store.saved, self._opening_setup)

    def reload(self, setup: Document | None = None) -> None:
        """Read the board anew, with this setup or else that of the file. The moves and the history are dropped."""
        bare = self.source.read()
        setup = self.store.read() if setup is None else setup
        base = self.store.lay_over(bare, setup)
        self._bare = bare
        self._opening_setup = self.store.saved
        self._saved_edits: tuple[BoardEdit, ...] = ()
        self.history = History(Step(label="", setup=setup, base=base, board=base))

    def _with_setup(self, setup: Document, label: str) -> Step:
        base = self.store.lay_over(self._bare, setup)
        board = carry_over(self.step.board, self.step.base, base)
        return replace(self.step, label=label, setup=setup, base=base, board=board)

    def start_with(self, setup: Document) -> None:
        """Open with a setup that the command's flags have added to. It is written only with the first change."""
        self.history = History(self._with_setup(setup, ""))
        self._opening_setup = setup

    def reread_setup(self, is_kept: bool = False) -> None:
        """Lay the setup file and the parts list over the board anew, and keep the moves.

        With `is_kept` the page's setup stays, and takes the place of the file's when it is next saved.
        """
        on_disk = self.store.read()
        # The earlier steps hold the values of the old files, so none of them can be gone back to.
        self.history = History(self._with_setup(self.step.setup if is_kept else on_disk, ""))

    def edit_setup(self, edit: SetupEdit) -> None:
        """Change the setup, and keep the moves."""
        setup = copy.deepcopy(self.step.setup)
        step = self._with_setup(setup, edit.apply(setup))
        if isinstance(edit, SetPartValue):
            self._check_in_force(edit, step.board)
        self.history.add(step)

    def _check_in_force(self, edit: SetPartValue, board: Board) -> None:
        """Refuse a typed value that the parts list would override."""
        part = next((part for part in (*board.parts, *board.unplaced) if part.ref == edit.ref), None)
        if part is None:
            raise OptplatError(f"the board has no part {edit.ref}")
        if edit.value is not None and getattr(part, edit.key) != edit.value:
            raise OptplatError(f"{self.store.parts} gives the {PART_VALUES[edit.key]} of {edit.ref}; change it there")

    def edit_board(self, board: Board, label: str) -> None:
        """Go on with this board, which a move or a plan has made from the present one."""
        edits = (*self.step.edits, BoardEdit(label))
        self.history.add(replace(self.step, label=label, board=board, edits=edits))

    def save(self, path: Path, overwrite: bool) -> list[str]:
        """Write the board, and return the warnings."""
        warnings = save_board(self.step, path, self.source, self.store, overwrite)
        self.count_as_saved()
        return warnings

    def count_as_saved(self) -> None:
        """Note that the present edits are safe, in a file or in the editor."""
        self._saved_edits = self.step.edits
