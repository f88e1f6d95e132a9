"""Where the live page's board comes from: a file, or the editor that has it open."""

import shutil
import tempfile
from pathlib import Path
from typing import Protocol

from optplat.board.schema import Board
from optplat.io import storage
from optplat.io.cad.originals import original_of, writable_original


class BoardSource(Protocol):
    """A board that may change while the page is open."""

    path: Path  # the user's own file
    title: str  # completes "... has changed"
    original: Path | None  # a copy of the CAD file as it was read, onto which the edits can always be written

    def read(self) -> Board:
        """Read the board as it is now, with no setup."""

    def has_changed(self) -> bool:
        """Tell whether the board has changed since the last try to read it."""


class FileSource:
    """A board file or a CAD file. Copies go into `scratch`, a private folder."""

    def __init__(self, path: Path, variant: str | None, scratch: Path) -> None:
        self.path = path
        self.title = path.name
        self.original: Path | None = None
        self._variant = variant
        self._scratch = scratch
        self._digests: dict[Path, str | None] = {}

    def read(self) -> Board:
        self._digests = storage.digests_of(self.path)
        board = storage.load(self.path, variant=self._variant)
        if original := original_of(board):
            self._digests = storage.digests_of(original) | self._digests
        if found := writable_original(board):
            cad, original = found
            folder = Path(tempfile.mkdtemp(dir=self._scratch))
            for path in filter(Path.is_file, (original, *cad.side_files(original))):
                shutil.copyfile(path, folder / path.name)
            self.original = folder / original.name
        return board

    def has_changed(self) -> bool:
        return bool(storage.changed_files(self._digests))
