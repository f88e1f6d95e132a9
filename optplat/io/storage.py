"""Loads and saves boards, as JSON or in a CAD format."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from optplat.board.changes import AddedScrew
from optplat.board.schema import Board
from optplat.errors import OptplatError
from optplat.io.board_json import build_board, document_of, format_json, rebase_spectra, revalidate
from optplat.io.cad.cad_format import WrittenFormat
from optplat.io.cad.originals import import_document, original_of, with_written_copper, with_written_heat
from optplat.io.cad.placement_files.handback import (
    PlacementFile,
    as_placed_in_cad,
    dialect_for,
    placement_suffixes,
    write_placement_file,
)
from optplat.io.cad.registry import cad_format_in, cad_format_of, written_suffixes
from optplat.io.cad.variants import check_imported_as
from optplat.io.disk import check_writable, digest_of, write_atomic
from optplat.io.json_reader import read_json_object
from optplat.io.overlays.apply import Overlays, apply_overlays
from optplat.io.overlays.own_mission import put_back
from optplat.io.overlays.setup_advice import setup_advice

PathName = str | PathLike[str]


class BoardFiles(NamedTuple):
    """What saving a board writes, and what its user has to know."""

    content: str | bytes  # text for a board file
    companions: dict[Path, bytes]
    warnings: list[str]


def digests_of(path: Path) -> dict[Path, str | None]:
    """Return the digest of a file, and of those that its CAD format reads beside it, whether they are there or not."""
    cad = cad_format_of(path)
    beside = cad.side_files(path) if cad else []
    return {each.absolute(): digest_of(each.absolute()) for each in (path, *beside)}


def inputs_of(board: Board) -> dict[Path, str | None]:
    """Return the files behind a board, each with the digest that it had when the board was loaded."""
    return dict(board.file_record.digests)


def changed_files(digests: dict[Path, str | None]) -> list[Path]:
    """Return those of the files whose digest is now another."""
    return [path for path, digest in digests.items() if digest_of(path) != digest]


def files_named_in(board: Board) -> Iterator[Path]:
    """Yield the files that the board refers to: its spectra and its CAD file."""
    for each in (*board.mission.loads, *board.replaced_loads):
        for name in each.named_files:
            yield board.file_record.folder / name
    if original := original_of(board):
        yield original


def load(
    path: PathName,
    *,
    setup: PathName | None = None,
    parts: PathName | None = None,
    profile: str | Sequence[str] | None = None,
    axis: str | None = None,
    holes: str | Sequence[str] | None = None,
    hold: str | Sequence[str] | None = None,
    variant: str | None = None,
) -> Board:
    """Read a board file or a CAD file, and lay the other files over it. `optplat.load` describes each argument."""
    path = Path(path)
    faults: tuple[str, ...] = ()
    cad = cad_format_in(path)
    if cad and path.name in ("", ".."):  # a folder, given without its name
        path = path.resolve()
    # Taken before the files are read, so that a change during the reading is noticed too.
    digests: dict[Path, str | None] = {}
    for name in filter(None, (path, setup, parts)):
        digests |= digests_of(Path(name))
    warnings: list[str] = []
    if cad:
        document = import_document(cad, path, variant, warnings)
    else:
        document, faults = read_json_object(path, warnings)
    board = build_board(document, path, warnings, str(path), faults)
    check_imported_as(board, variant)
    overlays = Overlays(setup=setup, parts=parts, profile=profile, axis=axis, holes=holes, hold=hold)
    board = apply_overlays(board, overlays)
    for name in files_named_in(board):
        if name.absolute() not in digests:
            digests |= digests_of(name)
    board = board.changed(file_record=replace(board.file_record, digests=digests))
    return with_written_heat(board)


def _written_format(board: Board, path: Path) -> WrittenFormat | None:
    """Return the CAD format that the name asks for, or None for a board file. Any other name is refused."""
    cad = cad_format_of(path)
    if isinstance(cad, WrittenFormat) or (cad is None and path.suffix.lower() in (".json", "")):
        return cad
    advice = "write a .json file"
    own_format = cad_format_of(Path(board.source.file)) if board.source else None
    if cad is None and isinstance(own_format, WrittenFormat):
        advice += f" or a {own_format.suffixes[0]} file"
    if names := placement_suffixes(board):
        advice += f", or the moves as a {names} file"
    if cad:
        raise OptplatError(f"{path}: optplat does not write {cad.title} files; {advice}")
    if path.suffix.lower() == ".csv":
        advice += ". `optimize --moves-csv` writes the moves as a table"
    raise OptplatError(f"{path}: this board cannot be written as a {path.suffix} file; {advice}")


def _placement_file(board: Board, path: Path, onto: PathName | None) -> PlacementFile | None:
    """Return the moves as a placement file, or None if the name asks for another kind of file."""
    dialect = dialect_for(board, path)
    original = Path(onto) if onto else original_of(board)
    return write_placement_file(board, dialect, original) if dialect and original else None


def _export_target(cad: WrittenFormat, board: Board, path: Path, onto: PathName | None) -> Path:
    """Return the CAD file whose copy gets the moves. Raises OptplatError if the board has none of this format."""
    if not path.suffix.lower().startswith(cad.suffixes):
        raise OptplatError(f"{path}: this is not the name of a {cad.title} board; it must end in {cad.suffixes[0]}")
    source = board.source
    original = Path(onto) if onto else original_of(board)
    if source is None or source.format != cad.name or original is None:
        raise OptplatError(
            f"{path}: only a board that came from {cad.title} can be written as {cad.title}; write a .json file"
        )
    return original


def check_saveable(board: Board, path: Path) -> dict[Path, bytes]:
    """Refuse now what `save` would refuse later. Return the files that would be written beside the board."""
    check_writable(path)
    if _placement_file(board, path, None):
        return {}
    cad = _written_format(board, path)
    if cad is None:
        return {}
    original = _export_target(cad, board, path, None)
    cad.check_export(board, original)
    return cad.companions(original, path)


def _board_file(board: Board, path: Path) -> BoardFiles:
    document = copy.deepcopy(document_of(with_written_copper(board)))
    warnings = put_back(document, str(path))
    rebase_spectra(document, board.file_record.folder, path.parent)
    return BoardFiles(format_json(document) + "\n", {}, warnings)


def _cad_file(cad: WrittenFormat, board: Board, path: Path, onto: PathName | None) -> BoardFiles:
    original = _export_target(cad, board, path, onto)
    written = cad.export(board, original)
    companions = cad.companions(original, path)
    warnings = list(written.warnings)
    for suffix in cad.side_suffixes:
        if path.with_suffix(suffix).exists() and not original.with_suffix(suffix).exists():
            warnings.append(
                f"{path.with_suffix(suffix)} is there already, but the original has no such file, "
                "so the new board may have other rules than the original"
            )
    if written.nets:
        warnings.append(
            f"{len(written.moved)} footprints moved, and some of their pads are now open. Route these "
            f"{len(written.nets)} nets again, then refill the zones: {', '.join(written.nets)}"
        )
    return BoardFiles(written.content, companions, warnings)


def files_for(board: Board, path: Path, onto: PathName | None = None) -> BoardFiles:
    """Return what `save` would write under this name. Nothing is written."""
    board = revalidate(board)
    if placement := _placement_file(board, path, onto):
        return BoardFiles(placement.content, {}, placement.warnings)
    if cad := _written_format(board, path):
        return _cad_file(cad, board, path, onto)
    if onto:
        names = placement_suffixes(board) or written_suffixes()
        raise OptplatError(f"{path}: a board written onto a CAD file must be named {names}")
    return _board_file(board, path)


def save(board: Board, path: PathName, *, onto: PathName | None = None) -> list[str]:
    """Write a board, whole or not at all. A file that is there already is replaced.

    Parameters
    ----------
    board : as `load` or `optimize` gives it
    path : a `.json` name for a board file, or a `.kicad_pcb` name for a copy of the original with its tracks rerouted;
        for a board from another CAD tool, a `.pik`, `.txt`, `.scr` or `.csv` name for the moves as a placement file
    onto : the original; by default the file that was imported

    Returns
    -------
    Warnings for the user, such as the nets that need routing again, or the actions that the file cannot hold.

    Examples
    --------
    >>> import optplat
    >>> board = optplat.load("boards/ten-ic.json")
    >>> optplat.save(board.changed(name="second try"), "copy.json")
    []
    >>> optplat.load("copy.json").name
    'second try'
    """
    path = Path(path)
    written = files_for(board, path, onto)
    stale = [] if onto or isinstance(written.content, str) else list(_stale_warnings(board))
    write_atomic(path, written.content)
    left_alone = _write_companions(written.companions)
    return [*stale, *left_alone, *written.warnings]


def _stale_warnings(board: Board) -> Iterator[str]:
    """Name the files of the board's original that have changed since it was loaded."""
    original = original_of(board)
    if original is None:
        return
    for path, digest in digests_of(original).items():
        if board.file_record.digests.get(path, digest) != digest:
            yield f"{path} has changed since the board was loaded; load it again, or its edits may be undone"


def _write_companions(companions: dict[Path, bytes]) -> list[str]:
    """Write the files that go beside a CAD file. Return a warning for each that is there already and differs."""
    warnings = []
    for path, content in companions.items():
        if not path.exists():
            write_atomic(path, content)
        elif not path.is_file() or path.read_bytes() != content:
            warnings.append(
                f"{path} is there already and was left alone, so the new board may have other rules than the original"
            )
    return warnings


def read_back_advice(board: Board, path: Path, flags: dict[str, Any]) -> list[str]:
    """Say what to change so that the board, saved as `path`, gets its verdict again under these arguments of `load`."""
    is_placement = dialect_for(board, path) is not None
    has_overlay = any(flags[key] for key in ("setup", "parts", "holes", "hold"))
    # A CAD file holds less than a board file, and its holes are recognized anew.
    may_lose = cad_format_of(path) is not None and (
        original_of(board) != board.file_path or any(isinstance(change, AddedScrew) for change in board.changes)
    )
    of_tests = []
    if board.learned and (is_placement or cad_format_of(path)):
        of_tests.append(
            "a CAD file does not hold what the test showed, and the new layout was not tested: read it without "
            "--measured and `survived`. A .json board keeps what was learned"
        )
    if not (is_placement or has_overlay or may_lose):
        return of_tests
    overlays = Overlays(**{key: value for key, value in flags.items() if key != "variant"})
    try:
        again = apply_overlays(as_placed_in_cad(board), overlays) if is_placement else load(path, **flags)
    except OptplatError as error:
        return [f"the new board cannot be read with the same flags: {error}"]
    advice = setup_advice(board, again, str(flags["setup"] or "a --setup file"))
    return [*of_tests, *(f"to get this verdict from the new board, {line}" for line in advice)]
