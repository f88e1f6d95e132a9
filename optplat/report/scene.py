"""Works out what a plot draws over a board's field: its keep-outs, its new supports and its parts' labels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from optplat.analysis.view import BoardView
from optplat.board.contacts import support_extent
from optplat.board.geometry import Array, area_shape, keepouts_of
from optplat.report.wording import printable

_LONGEST_LABEL = 14
_WEAKEST_LABELLED = 8  # these get a label beside them if none fits on them, as do all of a few parts
_FEW_PARTS = 30


def keepout_area(view: BoardView, side: str) -> shapely.Geometry:
    """Return where parts may not go on this side of the board. The side `both` counts the keep-outs of either."""
    areas = [
        area_shape(keepout.outline_mm)
        for keepout in keepouts_of(view.board)
        if side == "both" or keepout.side in (side, "both")
    ]
    return view.shape.intersection(shapely.union_all(areas))


def is_new_support(view: BoardView, earlier: BoardView, index: int) -> bool:
    """Return whether this support was added or moved since the earlier layout."""
    if index >= len(earlier.board.supports):
        return True
    now, _ = support_extent(view.board.supports[index], view.shape)
    was, _ = support_extent(earlier.board.supports[index], earlier.shape)
    return bool(now != was)


class Label(NamedTuple):
    """A part's reference, and the centre of its text in mm."""

    text: str
    x: float
    y: float


def _half_size(text: str) -> Array:
    """Return about half the width and the height of a label, in heights of its letters."""
    half_width = sum(0.36 if letter.isascii() and letter not in "MW@%" else 0.52 for letter in text)
    return np.array([half_width + 0.15, 0.65])


def place_labels(view: BoardView, shown: Array, risk: Array, size_mm: float) -> Iterator[Label]:
    """Yield labels of this height that do not collide: on every part that has room for one, and beside the weakest.

    `shown` [part] says which parts may get one, and those of the highest `risk` [part] choose first.
    """
    corners = view.body_corners()
    frame = view.shape.envelope.buffer(size_mm)
    taken: list[shapely.Geometry] = []
    parts = sorted(np.flatnonzero(shown).tolist(), key=lambda index: -risk[index])
    for rank, part in enumerate(parts):
        ref = printable(view.analysis.parts[part].ref)
        text = ref if len(ref) <= _LONGEST_LABEL else ref[: _LONGEST_LABEL - 1] + "…"
        half_label = _half_size(text) * size_mm
        half_body = np.ptp(corners[part], axis=0) / 2
        centre = corners[part].mean(axis=0)
        places = []
        if (half_label < 1.1 * half_body).all():
            places.append(centre)
        if rank < _WEAKEST_LABELLED or len(parts) <= _FEW_PARTS:
            places += [centre + (half_body + half_label) * side for side in ((0, 1), (0, -1), (1, 0), (-1, 0))]
        for place in places:
            box = shapely.box(*place - half_label, *place + half_label)
            if frame.covers(box) and not shapely.intersects(box, taken).any():
                taken.append(box)
                yield Label(text, float(place[0]), float(place[1]))
                break
