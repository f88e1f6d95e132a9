"""Finds a footprint that is selected in the editor on an optplat board."""

from typing import NamedTuple

from optplat.board.frame import Frame
from optplat.board.parts import FootprintLink
from optplat.board.schema import Board
from optplat.board.source import Source
from optplat.board.supports import HoleLink, Screw


class Selected(NamedTuple):
    """A selected footprint, with its origin and its angle as the KiCad file has them."""

    ref: str
    x_mm: float
    y_mm: float
    rotation_deg: float
    side: str = "top"
    number: int | None = None  # its place among the footprints of the text that was read last


class PartPlace(NamedTuple):
    """Where a part of `board.parts` is, in the board's axes."""

    ref: str
    x_mm: float
    y_mm: float
    rotation_deg: float


class SupportPlace(NamedTuple):
    """Where the screw `board.supports[support]` is, in the board's axes."""

    support: int
    x_mm: float
    y_mm: float


def _is_same(selected: Selected, name: str | None, link: FootprintLink | HoleLink) -> bool:
    """Tell whether this is the selected footprint. Its number is the surer sign, since references can repeat."""
    return name == selected.ref if selected.number is None else link.index == selected.number


def _on_board(selected: Selected, rotation_deg: float, local: tuple[float, float], source: Source) -> list[float]:
    """Return the x and y on the board of a point in the footprint's own axes."""
    x, y = Frame(selected.x_mm, selected.y_mm, -rotation_deg).to_board(local).tolist()
    return [round(x - source.origin_mm[0], 6), round(source.origin_mm[1] - y, 6)]


def place_on(board: Board, selected: Selected) -> PartPlace | SupportPlace | None:
    """Return where the editor has a part or a screw of the board, which was read from that editor.

    A part's place is the centre of its body, which need not be its footprint's origin. The result is None for a
    footprint that is neither, such as a logo, and for a part that has changed sides since.
    """
    source = board.source
    if source is None:
        return None
    for part in board.parts:
        if (link := part.footprint) and _is_same(selected, part.ref, link) and part.side == selected.side:
            rotation_deg = selected.rotation_deg + source.turn_of_flip(link.flipped)
            x, y = _on_board(selected, rotation_deg, link.centre_mm, source)
            turn = (rotation_deg - part.rotation_deg + 180) % 360 - 180  # so that an unturned part keeps its number
            return PartPlace(part.ref, x, y, part.rotation_deg + round(turn, 6))
    for index, screw in enumerate(board.supports):
        if isinstance(screw, Screw) and (hole := screw.footprint) and _is_same(selected, screw.name, hole):
            x, y = _on_board(selected, selected.rotation_deg, hole.centre_mm, source)
            return SupportPlace(index, x, y)
    return None
