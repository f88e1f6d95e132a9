"""Lays a setup file, the mounting flags, a parts list and profiles over a board, in that order."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from optplat.board.changes import fittings_added
from optplat.board.schema import Board
from optplat.io.board_json import build_board
from optplat.io.overlays.kept_additions import keep_additions
from optplat.io.overlays.mounting import apply_mounting
from optplat.io.overlays.own_mission import keep_other_entries, set_aside
from optplat.io.overlays.parts_list import apply_parts_list
from optplat.io.overlays.profiles import apply_profiles
from optplat.io.overlays.setup_file import Setup, apply_setup, read_setup


@dataclass(frozen=True, kw_only=True)
class Overlays:
    """What is to be laid over a board. `optplat.load` describes each field."""

    setup: str | PathLike[str] | Setup | None = None
    parts: str | PathLike[str] | None = None
    profile: str | Sequence[str] | None = None
    axis: str | None = None
    holes: str | Sequence[str] | None = None
    hold: str | Sequence[str] | None = None


class _EditedBoard:
    """A copy of a board's document while overlays edit it, and the board that it was last validated to."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.document = copy.deepcopy(board.file_record.document)
        self.warnings = list(board.reading_warnings)

    def validate(self, blamed: object) -> None:
        """Bring `board` up to date. Doing so after each edit puts the blame on the file that brought a fault."""
        self.board = build_board(self.document, self.board.file_path, self.warnings, str(blamed))
        self.document = self.board.file_record.document


def _lay_setup(edited: _EditedBoard, given: str | PathLike[str] | Setup) -> None:
    if not isinstance(given, Setup):
        given = read_setup(Path(given), edited.warnings)
    setup = given.path
    before = edited.board
    mounting = apply_setup(edited.document, before.file_record.folder, given, edited.warnings)
    edited.validate(setup)
    if count := keep_additions(edited.document, before, edited.board):
        edited.warnings.append(f"the {count} supports or ribs that optplat added are kept beside those of {setup}")
        edited.validate(setup)
    if mounting:
        apply_mounting(edited.document, edited.board, mounting, f"{setup}: ")
        edited.validate(setup)
    if notes := keep_other_entries(edited.document, before.mission, edited.board.mission):
        edited.warnings += [f"{setup.name}: {note}" for note in notes]
        edited.validate(setup)
    if replaced := set_aside(edited.document, before.mission, edited.board.mission):
        edited.warnings += [f"{setup.name} sets aside {count} of the board's {key}" for key, count in replaced.items()]
        edited.validate(setup)


def _lay_profiles(edited: _EditedBoard, profile: str | Sequence[str], axis: str | None) -> None:
    before = edited.board
    names = [profile] if isinstance(profile, str) else list(profile)
    apply_profiles(edited.document, names, axis, edited.warnings)
    edited.validate("profile")
    if set_aside(edited.document, before.mission, edited.board.mission):
        edited.validate("profile")


def _record_fittings(edited: _EditedBoard, before: Board) -> None:
    """List under `from_setup` what the overlays gave that a CAD file could hold, so that it is not written there."""
    after = edited.board
    added = [change for change in fittings_added(before, after) if change not in after.from_setup]
    if added and after.source:
        edited.document.setdefault("from_setup", []).extend(change.model_dump(mode="json") for change in added)
        edited.validate(after.file_path)


def apply_overlays(board: Board, overlays: Overlays) -> Board:
    """Return a validated board with the overlays laid over it. The given board must be a validated one."""
    if overlays == Overlays():
        return board
    edited = _EditedBoard(board)
    if overlays.setup:
        _lay_setup(edited, overlays.setup)
    if overlays.holes or overlays.hold:
        mounting = {"holes": overlays.holes, "hold": overlays.hold}
        apply_mounting(edited.document, edited.board, mounting, f"{board.file_path}: --")
        edited.validate(f"{board.file_path} with --holes or --hold")
    if overlays.parts:
        apply_parts_list(Path(overlays.parts), edited.document, edited.warnings)
        edited.validate(overlays.parts)
    if overlays.profile:
        _lay_profiles(edited, overlays.profile, overlays.axis)
    elif overlays.axis:
        edited.warnings.append("the axis has no effect without a profile; a load of the mission has its own `axis` key")
        edited.validate(board.file_path)
    _record_fittings(edited, board)
    return edited.board
