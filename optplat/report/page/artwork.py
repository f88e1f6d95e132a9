"""Makes the page's picture of the board as it now is: copper, pads, silkscreen and values. `artwork.js` draws it.

Tracks and vias come from the board's `copper`. A part's pads come from its CAD file, with the silkscreen; without that
file from `copper`; and without that from its package's leads. Lengths are in mm, in the board's axes.
"""

from functools import lru_cache
from typing import TypedDict

import shapely

from optplat.board.components import package_of
from optplat.board.copper import Copper, PlatedHoles, Trace
from optplat.board.frame import Frame
from optplat.board.geometry import outline_of, shape_of
from optplat.board.parts import Part
from optplat.board.schema import Board
from optplat.board.supports import Screw
from optplat.report.page.cad_drawings import CadDrawings, cad_drawings_of
from optplat.report.page.forms import Drawing, Form, Pins, drawing_at_leads, drawing_of_pattern
from optplat.report.page.inks import Ink, Text, area_path, inks_of, rounded

_BOARD_AXES = Frame(0.0, 0.0, 0.0)


class Etching(TypedDict):
    """The copper of one outer layer, without the pads."""

    traces: list[Ink]
    unfilled: str  # the outlines of the zones that the CAD file has no fill for, as an SVG path in µm
    drills: list[Ink]  # of the vias, and of the screws that optplat has added


class PlacedForm(TypedDict):
    """One footprint on the board. Its form is mirrored if `flipped`, then shifted, turned, and taken to x and y."""

    ref: str | None  # None for what is no part, such as a mounting hole or a logo
    form: int  # its place in `forms`
    x: float
    y: float
    rotation: float
    shift: list[float]
    flipped: bool  # whether it has changed sides, so that the form's top is on the bottom
    side: str
    body: list[float]  # the width and the depth in which its value is written
    nets: list[str | None]  # of the form's pads
    texts: list[list[Text]]  # in the form's axes: on its top, and on its bottom


class Artwork(TypedDict):
    """The picture of a board."""

    copper: list[Etching]  # the top, and the bottom
    forms: list[Form]
    footprints: list[PlacedForm]
    values: dict[str, str]  # by reference, for each part that has one


@lru_cache(maxsize=8)
def _traces(traces: tuple[Trace, ...], board: shapely.Polygon) -> tuple[list[Ink], str]:
    """Return a layer's inks, and the path of its unfilled zones, which are cut to the shape of the board."""
    shapes = list(zip(shapely.from_wkt([trace.wkt for trace in traces]), traces, strict=True))
    inks = inks_of((shape, trace.width_mm) for shape, trace in shapes if trace.clearance_mm is None)
    zones = (shapely.make_valid(shape) for shape, trace in shapes if trace.clearance_mm is not None)
    return inks, area_path(zone & board for zone in zones)


@lru_cache(maxsize=8)
def _via_drills(vias: tuple[PlatedHoles, ...], layer: int) -> list[Ink]:
    open_here = (via for via in vias if via.at_mm and (via.layers is None or layer in via.layers))
    return inks_of((shapely.multipoints(via.at_mm), via.drill_mm) for via in open_here)


def _screws(board: Board) -> list[Screw]:
    return [each for each in (*board.supports, *board.unplaced_screws) if isinstance(each, Screw)]


def _etching(board: Board, side: str) -> Etching:
    drills = inks_of((shapely.Point(each.x_mm, each.y_mm), each.hole_mm) for each in _screws(board) if each.hole_mm)
    if board.copper is None:
        return Etching(traces=[], unfilled="", drills=drills)
    layer = 0 if side == "top" else len(board.copper.layers) - 1
    is_bare = side == "bottom" and layer == 0  # a board with one layer has it on the top
    traces, unfilled = _traces(() if is_bare else board.copper.layers[layer].traces, shape_of(board.board))
    return Etching(traces=traces, unfilled=unfilled, drills=_via_drills(board.copper.vias, layer) + drills)


class _Footprints:
    """Collects the footprints on a board, and the different forms that they have."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.forms: list[Form] = []
        self.placed: list[PlacedForm] = []
        self._places: dict[str, int] = {}

    def add(
        self, drawing: Drawing, frame: Frame, centre: tuple[float, float] = (0.0, 0.0), part: Part | None = None
    ) -> None:
        """Add a drawing with its point `centre` at the frame's origin. A part on its other side mirrors it first."""
        if drawing.key not in self._places:
            self._places[drawing.key] = len(self.forms)
            self.forms.append(drawing.form)
        side = part.side if part else drawing.side
        is_upside_down = bool(self.board.source and self.board.source.y_down)
        placed = PlacedForm(
            ref=part.ref if part else None,
            form=self._places[drawing.key],
            x=rounded(frame.x),
            y=rounded(frame.y),
            rotation=rounded(frame.degrees),
            shift=[rounded(-centre[0]), rounded(centre[1] if is_upside_down else -centre[1])],
            flipped=side != drawing.side,
            side=side,
            body=list(package_of(self.board, part).body_mm[:2]) if part else [],
            nets=drawing.nets,
            texts=drawing.texts,
        )
        self.placed.append(placed)

    def add_part(self, drawing: Drawing, part: Part, centre: tuple[float, float] = (0.0, 0.0)) -> None:
        self.add(drawing, Frame(part.x_mm, part.y_mm, part.rotation_deg), centre, part)

    def add_from_cad(self, parts: list[Part], cad: CadDrawings) -> list[Part]:
        """Add the CAD file's footprints, each where its part or its screw is now. Return the parts that have none."""
        left = dict(cad.footprints)
        others = []
        for part in parts:
            if part.footprint and (footprint := left.pop(part.footprint.index, None)):
                self.add_part(footprint.drawing, part, part.footprint.centre_mm)
            else:
                others.append(part)
        for screw in _screws(self.board):
            if (link := screw.footprint) and (footprint := left.pop(link.index, None)):
                self.add(footprint.drawing, Frame(screw.x_mm, screw.y_mm, link.imported_pose[2]), link.centre_mm)
        for footprint in left.values():
            if footprint.is_near:
                self.add(footprint.drawing, footprint.frame)
        self.add(cad.own, _BOARD_AXES)
        return others

    def add_from_copper(self, parts: list[Part], copper: Copper) -> list[Part]:
        """Add the land patterns of the board's `copper`. Return the parts that have none."""
        left = {part.ref: part for part in parts}
        for pattern in copper.patterns:
            if part := left.pop(pattern.ref or "", None):
                pins = Pins.of(package_of(self.board, part))
                self.add_part(drawing_of_pattern(pattern, copper.forms, len(copper.layers), pins), part)
            else:
                frame = Frame(pattern.x_mm, pattern.y_mm, pattern.rotation_deg)
                self.add(drawing_of_pattern(pattern, copper.forms, len(copper.layers), Pins()), frame)
        return list(left.values())

    def add_at_leads(self, parts: list[Part]) -> None:
        for part in parts:
            drawing = drawing_at_leads(Pins.of(package_of(self.board, part)))
            nets = [*part.nets, *[None] * len(drawing.nets)][: len(drawing.nets)]
            self.add_part(drawing._replace(nets=nets), part)


def artwork_of(board: Board) -> Artwork:
    """Return the picture of a board, with every footprint where its part is now. The parts of a pile are in it too.

    Later calls for the same CAD file are quick, and share much of their result, so do not change it.
    """
    parts = [*board.parts, *board.unplaced]
    footprints = _Footprints(board)
    left = parts
    if cad := cad_drawings_of(board, outline_of(board.board).bounds):
        left = footprints.add_from_cad(parts, cad)
    elif board.copper:
        left = footprints.add_from_copper(parts, board.copper)
    footprints.add_at_leads(left)
    return Artwork(
        copper=[_etching(board, "top"), _etching(board, "bottom")],
        forms=footprints.forms,
        footprints=footprints.placed,
        values={part.ref: part.value for part in parts if part.value},
    )
