"""Draws the footprints and the silkscreen of the CAD file that a board came from. Each file is read only once."""

from collections import defaultdict
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from optplat.board.frame import Frame
from optplat.board.geometry import Array
from optplat.board.schema import Board
from optplat.board.source import Source
from optplat.errors import OptplatError
from optplat.io.cad.originals import original_of
from optplat.io.cad.registry import CAD_FORMATS
from optplat.io.disk import digest_of
from optplat.io.recognize.layout import Footprint, Land, Layout, Pad
from optplat.io.recognize.silkscreen import Lettering, Silkscreen, Stroke
from optplat.report.page.forms import Drawing, DrawnPad, drawing_of
from optplat.report.page.inks import centre_shape, inks_of, text_of

SIDES = ("top", "bottom")
_NEAR_MM = 1.0  # what lies farther than this from the box round the board is not the board's


class CadFootprint(NamedTuple):
    """A footprint as its file has it."""

    drawing: Drawing
    frame: Frame  # on the board
    is_near: bool  # whether it lies at the board, and not beside it or on another board of a panel


class CadDrawings(NamedTuple):
    """All that a CAD file adds to the picture of a board."""

    footprints: dict[int, CadFootprint]  # by index
    own: Drawing  # the silkscreen that belongs to no footprint, in the board's axes


class _Drafter:
    """Turns a layout's items into drawings, whose y is up."""

    def __init__(self, source: Source, box: tuple[float, ...]) -> None:
        self.up = -1 if source.y_down else 1
        self.board_frame = Frame(*source.origin_mm, 0.0)
        self.near = shapely.box(*box).buffer(_NEAR_MM, join_style="mitre")
        self._upright_lands = lru_cache(maxsize=None)(self._upright)

    def _upright(self, shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(shape, lambda points: points * (1, self.up))

    def _local(self, frame: Frame, points: ArrayLike) -> Array:
        """Take points from the layout's axes to a frame's, rounded so that like footprints come out equal."""
        return frame.to_local(points).round(4) * (1, self.up)

    def is_near(self, points: ArrayLike) -> bool:
        return bool(shapely.contains_xy(self.near, *self._local(self.board_frame, points).T).any())

    def _land(self, land: Land | None) -> shapely.Geometry:
        return self._upright_lands(land.shape) if land else shapely.Polygon()

    def _pad(self, pad: Pad) -> DrawnPad:
        box = None if pad.lands or not pad.plated else Land(shapely.box(*(pad.box - pad.centre).ravel()), pad.box)
        lands = pad.lands or [box if side in pad.sides else None for side in SIDES]
        centre = pad.centre[0], pad.centre[1] * self.up
        net = pad.net if pad.is_wired else None
        return DrawnPad(pad.number, centre, self._land(lands[0]), self._land(lands[-1]), self._land(pad.hole), net)

    def drawing(self, frame: Frame, side: str, pads: list[Pad], printed: Silkscreen) -> Drawing:
        """Return pads and silkscreen in the axes of `frame`."""
        shapes = np.array([centre_shape(stroke.figure) for stroke in printed.strokes], object)
        local = list(zip(shapely.transform(shapes, lambda at: self._local(frame, at)), printed.strokes, strict=True))
        inks = [inks_of((shape, own.figure.width_mm) for shape, own in local if own.side == each) for each in SIDES]
        texts = [
            [
                text_of(text, self._local(frame, text.anchor), text.degrees - self.up * frame.degrees)
                for text in printed.texts
                if text.side == each and text.text.strip() and min(text.size) > 0
            ]
            for each in SIDES
        ]
        return drawing_of(map(self._pad, pads), side, inks, texts)

    def footprint(self, footprint: Footprint, printed: Silkscreen) -> CadFootprint:
        frame = footprint.frame
        x, y = self._local(self.board_frame, (frame.x, frame.y))
        places = frame.to_board([(0.0, 0.0), *(pad.centre for pad in footprint.pads)])
        drawing = self.drawing(frame, footprint.side, footprint.pads, printed)
        return CadFootprint(drawing, Frame(x, y, self.up * frame.degrees), self.is_near(places))


def _silkscreen_by_owner(layout: Layout) -> dict[int | None, Silkscreen]:
    """Sort the silkscreen by its footprints. One that is too damaged to read is left out, and the pads stay."""
    found: dict[int | None, Silkscreen] = defaultdict(Silkscreen)
    try:
        silkscreen = layout.read_silkscreen()
    except OptplatError:
        return found
    for stroke in silkscreen.strokes:
        found[stroke.footprint].strokes.append(stroke)
    for text in silkscreen.texts:
        found[text.footprint].texts.append(text)
    return found


@lru_cache(maxsize=4)
def _read(path: Path, digest: str, source: Source, box: tuple[float, ...]) -> CadDrawings | None:
    """Return a file's drawings, or None if it is not the board of `source`. The digest only serves the cache."""
    cad = next((each for each in CAD_FORMATS if each.name == source.format), None)
    if cad is None:
        return None
    try:
        cad.check_installed(path)
        layout = cad.read(path)
    except OptplatError:
        return None
    if layout.fingerprint != source.fingerprint:
        return None
    drafter = _Drafter(source, box)
    printed = _silkscreen_by_owner(layout)
    strokes: list[Stroke] = [each for each in printed[None].strokes if drafter.is_near(each.figure.points)]
    texts: list[Lettering] = [each for each in printed[None].texts if drafter.is_near(each.anchor)]
    return CadDrawings(
        footprints={each.index: drafter.footprint(each, printed[each.index]) for each in layout.footprints},
        own=drafter.drawing(drafter.board_frame, "top", [], Silkscreen(strokes, texts)),
    )


def cad_drawings_of(board: Board, box: tuple[float, ...]) -> CadDrawings | None:
    """Return the drawings of the board's CAD file, or None if that is gone or has become another board.

    `box` is the one round the board's outline, as x0, y0, x1 and y1 in mm.
    """
    original = original_of(board)
    digest = digest_of(original) if original else None
    return _read(original, digest, board.source, box) if original and digest and board.source else None
