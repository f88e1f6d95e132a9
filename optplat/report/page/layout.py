"""Describes where everything lies on one board, for the map. Lengths are in mm, and y points up."""

from typing import TypedDict

import numpy as np
import shapely

from optplat.board.components import package_of
from optplat.board.contacts import Spot, contact_of, support_name
from optplat.board.geometry import area_shape, keepouts_of, rings_of, shape_of, stiffener_shape
from optplat.board.parts import Part
from optplat.board.schema import Board
from optplat.board.supports import side_of
from optplat.report.wording import printable, support_label, tool_title

_DECIMALS = 3
_MM_PER_UNIT = {"mm": 1.0, "mil": 0.0254, "inch": 25.4}
Rings = list[list[list[float]]]  # [ring, point, (x, y)]


class Pose(TypedDict):
    x: float
    y: float
    rotation: float  # in degrees, anticlockwise as seen from the top


class Axes(TypedDict):
    """The coordinates that the user knows. A point is at (origin[0] + x, origin[1] + y_sign * y) / mm_per_unit."""

    tool: str  # empty for a board that came from no CAD file
    unit: str
    mm_per_unit: float
    origin: list[float]
    y_sign: int


class PartShape(TypedDict):
    ref: str
    label: str  # the reference, fit to be shown
    value: str
    package: str
    nets: list[str]
    side: str
    pose: Pose  # of the body's centre
    size: list[float]
    is_fitted: bool
    is_placed: bool  # or else it waits beside the board
    fittings: list[str]  # words such as staked
    has_new_fitting: bool
    was: Pose | None  # where it lay before, if it has moved


class SupportShape(TypedDict):
    index: int
    label: str  # short, for the map
    name: str  # as the tables have it, without its place
    side: str
    pose: Pose
    radius: float
    lines: Rings  # of a rail, about its pose; empty for a support that holds one spot
    is_new: bool
    was: Pose | None


class HoleShape(TypedDict):
    name: str  # as --holes takes it
    label: str
    pose: Pose
    radius: float


class Area(TypedDict):
    rings: Rings
    side: str
    is_new: bool


class Layout(TypedDict):
    outline: Rings
    parts: list[PartShape]  # the board's `parts`, and then its `unplaced`
    supports: list[SupportShape]
    holes: list[HoleShape]  # that could take a screw
    waiting_screws: list[Pose]  # that lie beside the board
    stiffeners: list[Area]
    keepouts: list[Area]


def axes_of(board: Board) -> Axes:
    """Return the coordinates of the CAD tool that the board was drawn in, or else the board's own."""
    source = board.source
    if source is None:
        return Axes(tool="", unit="mm", mm_per_unit=1.0, origin=[0.0, 0.0], y_sign=1)
    return Axes(
        tool=printable(tool_title(board)),
        unit=source.tool_unit,
        mm_per_unit=_MM_PER_UNIT[source.tool_unit],
        origin=np.subtract(source.in_file(0, 0), source.tool_origin_mm).tolist(),
        y_sign=-1 if source.y_down else 1,
    )


def _rings(shape: shapely.Geometry) -> Rings:
    return [ring.round(_DECIMALS).tolist() for ring in rings_of(shape)]


def _pose(x: float, y: float, rotation: float = 0.0) -> Pose:
    return Pose(x=float(x), y=float(y), rotation=rotation)


def _fittings(part: Part) -> list[str]:
    has = {"staked": part.staked, "held": part.held, "heat sink": part.heat_sink_k_w, "gap pad": part.gap_pad_k_w}
    return [word for word, is_there in has.items() if is_there]


def _part(board: Board, part: Part, earlier: Part, is_placed: bool) -> PartShape:
    pose = _pose(part.x_mm, part.y_mm, part.rotation_deg)
    was = _pose(earlier.x_mm, earlier.y_mm, earlier.rotation_deg)
    return PartShape(
        ref=part.ref,
        label=printable(part.ref),
        value=printable(part.value or ""),
        package=printable(part.package),
        nets=[printable(net) for net in dict.fromkeys(part.nets) if net],
        side=part.side,
        pose=pose,
        size=list(package_of(board, part).body_mm[:2]),
        is_fitted=part.populated,
        is_placed=is_placed,
        fittings=_fittings(part),
        has_new_fitting=_fittings(part) != _fittings(earlier),
        was=None if was == pose else was,
    )


def _support(board: Board, index: int, shape: shapely.Polygon) -> SupportShape:
    support = board.supports[index]
    label = printable(support_label(board, index))
    contact = contact_of(support, shape)
    core, radius = contact.extent
    centre = np.array((shape if core.is_empty else core).centroid.coords[0])
    segments = [] if isinstance(contact, Spot) else contact.segments
    return SupportShape(
        index=index,
        label=label,
        name=label if isinstance(contact, Spot) else printable(support_name(index, support, shape)),
        side=side_of(support),
        pose=_pose(*(contact.centre if isinstance(contact, Spot) else centre)),
        radius=radius,
        lines=[(ends - centre).round(_DECIMALS).tolist() for ends in segments],
        is_new=False,
        was=None,
    )


def _supports(board: Board, earlier: Board) -> list[SupportShape]:
    """Return the supports. One that stands where none stood has moved if the earlier board has it too, or is new."""
    shape = shape_of(board.board)
    supports = [_support(board, index, shape) for index in range(len(board.supports))]
    old_poses = [_support(earlier, index, shape)["pose"] for index in range(len(earlier.supports))]
    for index, support in enumerate(supports):
        if support["pose"] not in old_poses:
            support["was"] = old_poses[index] if index < len(old_poses) else None
            support["is_new"] = support["was"] is None
    return supports


def layout_of(board: Board, earlier: Board) -> Layout:
    """Return the shapes of a board, with its changes marked against an earlier one, which may be the same."""
    shape = shape_of(board.board)
    old_parts = {part.ref: part for part in (*earlier.parts, *earlier.unplaced)}
    parts = [
        _part(board, part, old_parts.get(part.ref, part), is_placed)
        for own, is_placed in ((board.parts, True), (board.unplaced, False))
        for part in own
    ]
    holes = [
        HoleShape(
            name=hole.name, label=printable(hole.name), pose=_pose(hole.x_mm, hole.y_mm), radius=hole.diameter_mm / 2
        )
        for hole in board.spare_holes
    ]
    stiffeners = [
        Area(rings=_rings(stiffener_shape(each)), side=each.side, is_new=each not in earlier.stiffeners)
        for each in board.stiffeners
    ]
    keepouts = [
        Area(rings=_rings(shape.intersection(area_shape(each.outline_mm))), side=each.side, is_new=False)
        for each in keepouts_of(board)
    ]
    return Layout(
        outline=_rings(shape),
        parts=parts,
        supports=_supports(board, earlier),
        holes=holes,
        waiting_screws=[_pose(screw.x_mm, screw.y_mm) for screw in board.unplaced_screws],
        stiffeners=stiffeners,
        keepouts=[area for area in keepouts if area["rings"]],
    )
