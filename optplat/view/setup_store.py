"""Reads and writes the setup file of the live page, and lays it over the board."""

from pathlib import Path

from optplat.analysis.learning.survival import with_survival
from optplat.board.faults import error_listing
from optplat.board.schema import Board
from optplat.board.values import Document
from optplat.errors import OptplatError
from optplat.io.board_json import format_json
from optplat.io.cad.originals import original_of
from optplat.io.disk import digest_of, write_atomic
from optplat.io.overlays.apply import Overlays, apply_overlays
from optplat.io.overlays.setup_file import Setup, own_setup_of, read_setup
from optplat.io.storage import changed_files, files_named_in


class SetupStore:
    """The setup file, and the parts list and spectra that are read with it.

    The board's own setup file is written after every change. One that the user named is theirs, and is written only
    once they allow it.
    """

    def __init__(self, board_path: Path, setup: Path | None, parts: Path | None, overwrite: bool) -> None:
        self.path = setup or own_setup_of(board_path)
        self.parts = parts
        self.is_boards_own = self.path.resolve() == own_setup_of(board_path).resolve()
        self.may_write = overwrite or self.is_boards_own
        self.saved: Document = {}
        self._digests: dict[Path, str | None] = {}

    def read(self) -> Document:
        """Return the file's content. The board's own setup file need not be there yet."""
        self._digests[self.path] = digest_of(self.path)
        if self.is_boards_own and not self.path.exists():
            self.saved = {}
            return self.saved
        setup = read_setup(self.path, [])
        if setup.faults:
            raise error_listing(str(self.path), list(setup.faults))
        self.saved = setup.content
        return self.saved

    def lay_over(self, board: Board, content: Document) -> Board:
        """Return the board with this setup and the parts list, as the commands would read it."""
        if self.parts:
            self._digests[self.parts] = digest_of(self.parts)
        laid = apply_overlays(board, Overlays(setup=Setup(self.path, content) if content else None, parts=self.parts))
        self._digests |= {path: digest_of(path) for path in files_named_in(laid) if path != original_of(laid)}
        return with_survival(laid)

    @property
    def inputs(self) -> list[Path]:
        """The files that were read."""
        return list(self._digests)

    def changed(self) -> list[Path]:
        """Return those of the files that someone else has changed since."""
        return changed_files(self._digests)

    def accept_changes(self) -> None:
        """Take the files as they are now for seen, so that one that cannot be read is not tried again and again."""
        self._digests = {path: digest_of(path) for path in self._digests}

    def write(self, content: Document) -> None:
        """Write the setup file, unless it has this content or holds somebody's newer edit."""
        if content == self.saved:
            return
        if self.path in self.changed():
            raise OptplatError(f"{self.path}: it changed meanwhile, so it was not replaced")
        write_atomic(self.path, format_json(content) + "\n")
        self._digests[self.path] = digest_of(self.path)
        self.saved = content
