"""Writes the edited board under the name that the user typed, by the rule for `--overwrite`."""

import copy
from pathlib import Path

from optplat.board.schema import Board
from optplat.errors import OptplatError
from optplat.io import storage
from optplat.io.board_json import format_json, rebase_spectra
from optplat.io.cad.placement_files.handback import dialect_for, placement_suffixes
from optplat.io.cad.registry import cad_format_of
from optplat.io.disk import check_writable, write_atomic
from optplat.io.overlays.setup_file import own_setup_of
from optplat.view.history import Step
from optplat.view.setup_store import SetupStore
from optplat.view.sources import BoardSource


class WouldReplace(OptplatError):
    """Saving would replace files, so the user has to be asked first."""

    def __init__(self, paths: list[Path], warning: str = "") -> None:
        super().__init__(f"This replaces {', '.join(path.name for path in paths)}. {warning}".strip())


def suggested_name(source: BoardSource, board: Board) -> str:
    """Return a name for the edited board, in its own format if optplat writes that."""
    suffix = source.path.suffix if source.original else ".json"
    return f"{source.path.stem or board.name}-edited{suffix}"


def other_suffixes(source: BoardSource, board: Board) -> str:
    """Say in which other formats the board can be saved."""
    if source.original:
        return f"End the name in {source.original.suffix} for a copy of the design, or in .json for a board file."
    if names := placement_suffixes(board):
        return f"End the name in .json for a board file, or in {names} for the moves as a placement file."
    return "End the name in .json."


def _is_design(board: Board, path: Path) -> bool:
    """Tell whether a file of this name is a copy of the CAD file, and no board file or placement file."""
    return cad_format_of(path) is not None and not dialect_for(board, path)


def _files(step: Step, path: Path, source: BoardSource, store: SetupStore) -> tuple[dict[Path, bytes], list[str]]:
    """Return the content of the board's file and of those that go beside it, and the warnings."""
    is_design = _is_design(step.board, path)
    written = storage.files_for(step.board, path, source.original if is_design else None)
    files: dict[Path, str | bytes] = {path: written.content, **written.companions}
    setup_path = own_setup_of(path)
    if is_design and (step.setup or setup_path.exists()) and setup_path.resolve() != store.path.resolve():
        # A CAD file holds no loads and no masses, so it gets a setup file of its own.
        setup = copy.deepcopy(step.setup)
        rebase_spectra(setup, store.path.parent, path.parent)
        files[setup_path] = format_json(setup) + "\n"
    encoded = {name: text.encode("utf-8", "replace") if isinstance(text, str) else text for name, text in files.items()}
    return encoded, written.warnings


def _reading_advice(board: Board, path: Path, store: SetupStore) -> list[str]:
    """Say what the commands need, beside the saved design and its setup file, to give it the page's verdict."""
    if not _is_design(board, path):
        return []
    setup = own_setup_of(path)
    flags = {"setup": setup if setup.exists() else None, "parts": store.parts, "holes": None, "hold": None}
    advice = storage.read_back_advice(board, path, flags)
    if store.parts:
        advice.append(f"It does not hold the parts list, so give the commands --parts {store.parts} again.")
    return advice


def save_board(step: Step, path: Path, source: BoardSource, store: SetupStore, overwrite: bool) -> list[str]:
    """Write the board, and return the warnings. Without `overwrite`, raise WouldReplace before anything is written."""
    if not path.suffix:
        raise OptplatError(f"{path.name}: {other_suffixes(source, step.board)}")
    if path.resolve() in {each.resolve() for each in store.inputs}:
        raise OptplatError(f"{path}: this is an input; choose another name")
    check_writable(path)
    files, warnings = _files(step, path, source, store)
    for name in files:
        check_writable(name)
    files = {name: content for name, content in files.items() if not name.exists() or name.read_bytes() != content}
    if not overwrite and (existing := [name for name in files if name.exists()]):
        raise WouldReplace(existing)
    for name, content in files.items():
        write_atomic(name, content, replace=overwrite)
    return [*warnings, *_reading_advice(step.board, path, store)]
