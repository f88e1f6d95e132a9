"""Finds places beside the board for what has no place on it."""

from collections.abc import Iterator
from typing import TypeVar

import shapely

from optplat.board.components import components_of
from optplat.board.geometry import outline_of, poses_of
from optplat.board.parts import Part
from optplat.board.schema import Board
from optplat.board.supports import Screw
from optplat.io.pile.heaps import courtyard_of
from optplat.io.pile.record import disc_of

_PARKING_GAP_MM = 2.0
_Placed = TypeVar("_Placed", Part, Screw)


def parking_places(board: Board, rooms: list[shapely.Geometry]) -> Iterator[tuple[float, float]]:
    """Yield for each room the shift in mm that takes it into columns to the right of the board and of all else."""
    whole = board.changed(parts=(*board.parts, *board.unplaced))
    screws = [each for each in (*board.supports, *board.unplaced_screws) if isinstance(each, Screw)]
    outline = outline_of(board.board)
    taken = [outline, *map(courtyard_of, components_of(whole), poses_of(whole)), *map(disc_of, screws)]
    _, bottom, _, top = outline.bounds
    x = next_x = shapely.total_bounds(taken)[2] + 2 * _PARKING_GAP_MM
    y = bottom
    for x0, y0, x1, y1 in shapely.bounds(rooms).tolist() if rooms else ():
        if y > top:
            x, y = next_x, bottom
        yield round(float(x - x0), 2), round(y - y0, 2)
        y += y1 - y0 + _PARKING_GAP_MM
        next_x = max(next_x, x + x1 - x0 + _PARKING_GAP_MM)


def shifted(entry: _Placed, shift: tuple[float, float]) -> _Placed:
    return entry.changed(x_mm=round(entry.x_mm + shift[0], 6), y_mm=round(entry.y_mm + shift[1], 6))
