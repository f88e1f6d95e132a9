"""Every file of a command passes through here, so that none is replaced unasked or written from stale inputs."""

from dataclasses import dataclass, replace
from pathlib import Path

from optplat.analysis.learning.loading import load
from optplat.board.schema import Board
from optplat.cli.console import progress_bar, say
from optplat.cli.options import LoadFlags
from optplat.errors import OptplatError
from optplat.io import storage
from optplat.io.disk import already_there, check_writable, digest_of, write_atomic
from optplat.io.overlays.setup_file import own_setup_of


@dataclass(frozen=True)
class FileKind:
    """A kind of output other than a board, and the names that suit it."""

    title: str
    suffixes: tuple[str, ...]
    is_made_again: bool = False  # nobody edits such a file, so a new one takes its place unasked


PICTURE = FileKind("a picture", (".png", ".svg", ".pdf"), is_made_again=True)
REPORT = FileKind("a report", (".html", ".htm"), is_made_again=True)
TABLE = FileKind("a table", (".csv", ".txt"))
SUMMARY = FileKind("a summary", (".md", ".markdown"))
PARTS_TEMPLATE = FileKind("a parts template", (".csv",))


def _is_same_file(one: Path, other: Path) -> bool:
    return one.resolve() == other.resolve() or (one.exists() and other.exists() and one.samefile(other))


def _has_content(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content


class Guard:
    """Reads a command's boards and writes its outputs. Each output is checked before any work, and again at the end."""

    def __init__(self, *inputs: Path | None, loading: LoadFlags | None = None, overwrite: bool = False) -> None:
        self._loading = loading or LoadFlags()
        overlays = (self._loading.setup, self._loading.parts, self._loading.measured)
        self._inputs = [path for path in (*inputs, *overlays) if path]
        self._digests: dict[Path, str | None] = {}
        self._outputs: dict[Path, bool] = {}  # whether each is made again unasked
        self._overwrite = overwrite
        self._flags_used = self._loading  # for the board that was loaded last

    def _check_free(self, path: Path) -> None:
        is_input = any(_is_same_file(path, given) for given in self._inputs)
        if self._outputs[path]:
            if is_input:
                raise OptplatError(f"{path}: this is an input; choose another name")
        elif is_input and not self._overwrite:
            raise OptplatError(f"{path}: this is an input; choose another name, or pass --overwrite")
        elif path.exists() and not self._overwrite:
            raise already_there(path)

    def _add(self, path: Path, is_made_again: bool = False) -> None:
        check_writable(path)
        if any(_is_same_file(path, earlier) for earlier in self._outputs):
            raise OptplatError(f"{path}: two outputs have this name")
        self._outputs[path] = is_made_again
        self._check_free(path)

    def add(self, path: Path | None, kind: FileKind) -> None:
        """Announce an output that is not a board."""
        if path is None:
            return
        if path.suffix.lower() not in kind.suffixes:
            raise OptplatError(f"{path}: {kind.title}'s name must end in {', '.join(kind.suffixes)}")
        self._add(path, kind.is_made_again)

    def add_board(self, path: Path | None) -> None:
        """Announce a board. Which names suit it is known only once it is loaded."""
        if path:
            self._add(path)

    def _new_companions(self, companions: dict[Path, bytes]) -> dict[Path, bytes]:
        """Return a board's project files that are not there yet. One with other content needs `--overwrite`."""
        new = {path: content for path, content in companions.items() if not _has_content(path, content)}
        for path in new:
            check_writable(path)
            if path.exists() and not self._overwrite:
                raise OptplatError(
                    f"{path}: it exists, and differs from the original's, which the new board needs beside it; "
                    "choose another name for the board, or pass --overwrite"
                )
        return new

    def check_saveable(self, board: Board, path: Path) -> None:
        """Refuse now what `save` would refuse after the work."""
        self._new_companions(storage.check_saveable(board, path))

    def load(self, path: Path, output: Path | None = None) -> Board:
        """Load a board, and watch every file behind it. `output` is where the job's board will be saved."""
        self.add_board(output)
        self._flags_used = self._loading
        if not self._loading.setup and (own := own_setup_of(path)).is_file():
            say(f"using the board's setup file, {own}")
            self._flags_used = replace(self._loading, setup=own)
        with progress_bar("reading the board"):
            board = load(path, **self._flags_used.keywords())
        self.watch(storage.inputs_of(board))
        if output:
            self.check_saveable(board, output)
        return board

    def watch(self, digests: dict[Path, str | None]) -> None:
        """Take these files as inputs, each with the digest that it had when it was read."""
        self._digests = digests | self._digests
        self._inputs += [path for path, digest in digests.items() if digest]
        for path in self._outputs:
            self._check_free(path)

    def check_inputs(self) -> None:
        """Refuse to go on if an input is no longer what was read."""
        for path in storage.changed_files(self._digests):
            raise OptplatError(
                f"{path}: it changed while optplat ran, so the results are out of date and no more was written; "
                "run the command again"
            )

    def _put(self, path: Path, content: str | bytes) -> None:
        write_atomic(path, content, replace=self._overwrite or self._outputs.get(path, False))
        for given in self._digests:
            if path.resolve().is_relative_to(given.resolve()):  # the command's own doing is no change
                self._digests[given] = digest_of(given)

    def write(self, path: Path, content: str | bytes) -> None:
        """Write an output that was announced."""
        self.check_inputs()
        self._put(path, content)

    def save(self, board: Board, path: Path | None, onto: Path | None = None) -> list[str]:
        """Write a board with its companions, and return the warnings. With no path nothing is written."""
        if path is None:
            return []
        self.check_inputs()
        with progress_bar("writing the board"):
            written = storage.files_for(board, path, onto)
        companions = self._new_companions(written.companions)
        self.write(path, written.content)
        for name, content in companions.items():
            self._put(name, content)
        return written.warnings

    def save_result(self, board: Board, path: Path | None) -> list[str]:
        """Save a job's board. The warnings also say what the command's flags would undo of it when it is read."""
        warnings = self.save(board, path)
        if path:
            with progress_bar("reading the board back"):
                warnings += storage.read_back_advice(board, path, self._flags_used.file_keywords())
            own = self._flags_used.setup
            if own != self._loading.setup and own != own_setup_of(path) and path.suffix.lower() != ".json":
                warnings.append(f"to get this verdict from the new board, read it with --setup {own}")
        return warnings
