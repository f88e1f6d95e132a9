"""Reads the board from KiCad's editor, and writes the page's edits back into it."""

import tempfile
from pathlib import Path

from optplat.board.schema import Board
from optplat.errors import OptplatError
from optplat.io import storage
from optplat.io.disk import write_atomic
from optplat.view.kicad.difference import is_same_text
from optplat.view.kicad.link import Applied, EditorBusy, EditorGone, EditorLink


class EditorSource:
    """The board as it stands in the editor, unsaved edits included. Copies go into `scratch`, a private folder."""

    def __init__(self, link: EditorLink, scratch: Path) -> None:
        self.link = link
        self.path = link.board_path
        self.title = "The board in KiCad"
        self.original: Path | None = None
        self._text = ""  # of the board that was read
        self._scratch = scratch

    def read(self) -> Board:
        self._text = self.link.board_text()
        copy = self.link.write_copy(Path(tempfile.mkdtemp(dir=self._scratch)), self._text)
        try:
            board = storage.load(copy)
        except OptplatError as error:
            raise OptplatError(str(error).replace(str(copy), self.path.name)) from None
        self.original = copy
        return board

    def has_changed(self) -> bool:
        try:
            return not is_same_text(self.link.board_text(), self._text)
        except (EditorBusy, EditorGone):
            return False

    def apply(self, board: Board) -> Applied:
        """Make the editor's board into this one, as one undo step."""
        path = Path(tempfile.mkdtemp(dir=self._scratch), self.path.name)
        written = storage.files_for(board, path)
        write_atomic(path, written.content)
        applied = self.link.apply(self._text, path)
        return applied._replace(left_to_do=[*applied.left_to_do, *written.warnings])
