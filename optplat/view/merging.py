"""Keeps the user's moves and plans when the setup under them changes.

It is a three-way merge of board documents, as version control does with text.
"""

from typing import Any

from optplat.board.schema import Board
from optplat.board.values import Document
from optplat.errors import OptplatError
from optplat.io.board_json import build_board, document_of

_ABSENT: Any = object()
_PART_LISTS = ("parts", "unplaced")


def _merge_lists(base: list[Any], edited: list[Any], renewed: list[Any]) -> list[Any]:
    """Return the items that neither side removed, and those that either side added."""
    kept = [item for item in edited if item in renewed or item not in base]
    return kept + [item for item in renewed if item not in base and item not in kept]


def _merge(base: Any, edited: Any, renewed: Any) -> Any:
    """Return a value with both sides' changes. Where they change the same number, the setup is the newer and wins."""
    if edited == base:
        return renewed
    if renewed == base:
        return edited
    if isinstance(edited, dict) or isinstance(renewed, dict):
        base, edited, renewed = (each if isinstance(each, dict) else {} for each in (base, edited, renewed))
        merged = {
            key: _merge(base.get(key, _ABSENT), edited.get(key, _ABSENT), renewed.get(key, _ABSENT))
            for key in edited | renewed
        }
        return {key: value for key, value in merged.items() if value is not _ABSENT}
    if isinstance(edited, list) or isinstance(renewed, list):
        return _merge_lists(*(each if isinstance(each, list) else [] for each in (base, edited, renewed)))
    return renewed


def _with_parts_by_reference(document: Document) -> Document:
    """Return the document with its parts as one object, since a part may have come from the pile onto the board."""
    parts = {part["ref"]: part for key in _PART_LISTS for part in document.get(key, ())}
    return document | {"parts": parts, "unplaced": []}


def _check_holes(base: Document, edited: Document, renewed: Document) -> None:
    """Refuse if both sides changed the same screw or hole, since it would then be there twice."""
    for key in ("supports", "spare_holes", "unplaced_screws"):
        for hole in base.get(key, ()):
            if hole not in edited.get(key, ()) and hole not in renewed.get(key, ()):
                name = hole.get("name") or "a screw"
                raise OptplatError(f"{name} was changed on this page. Undo that, or save the board, and try again")


def carry_over(edited: Board, old_base: Board, new_base: Board) -> Board:
    """Return `new_base` with all that was done to `old_base` to make `edited`."""
    if edited is old_base:
        return new_base
    documents = [document_of(board) for board in (old_base, edited, new_base)]
    _check_holes(*documents)
    merged = _merge(*map(_with_parts_by_reference, documents))
    parts = merged["parts"]
    for key in _PART_LISTS:
        merged[key] = [parts[part["ref"]] for part in documents[1].get(key, ())]
    return build_board(merged, new_base.file_path, list(new_base.reading_warnings), "the edited board")
