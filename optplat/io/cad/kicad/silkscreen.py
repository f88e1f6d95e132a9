"""Moves the silkscreen references of placed footprints to where they can be read. No text changes its size."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import shapely

from optplat.board.geometry import Array
from optplat.io.cad.kicad import graphics
from optplat.io.cad.kicad.footprints import KicadFootprint
from optplat.io.cad.kicad.printed import TEXTS, is_hidden, keeps_upright
from optplat.io.cad.kicad.sexpr import KicadFile, Malformed, Node
from optplat.io.cad.kicad.writer import Edit, Pose, point_edits
from optplat.io.cad.labelling import Label, Spot, set_labels

_STANDS_FOR_REFERENCE = ("${REFERENCE}", "%R")
# How far each letter of KiCad's font advances, at most, in widths of the font. Any other takes `_USUAL_ADVANCE`.
_ADVANCES = {
    **dict.fromkeys("0123456789", 0.96),
    **dict.fromkeys("Iijl.,:", 0.55),
    **dict.fromkeys("MWmw+-=#%&@", 1.35),
}
_USUAL_ADVANCE = 1.05
_LINE_HEIGHT = 1.15  # in heights of the font, with a little for the tail of a Q
_LINE_PITCH = 1.65
_PIECE_MM = 0.5  # a slanting line is cut into pieces of this length, each with its own box
_BOARD_AXES: Pose = (0.0, 0.0, 0.0)


class _Lettering(NamedTuple):
    """The room that a text takes, in mm in its own axes."""

    size: tuple[float, float]
    centre: Array  # from its anchor


class SetReferences(NamedTuple):
    """The edits that move the references, and those of the references that found no clear place."""

    edits: list[Edit]
    crowded: list[str]


def _is_printed(node: Node, layer: str) -> bool:
    return node.child("layer").word() == layer and bool(node.child("at")) and not is_hidden(node)


def _wording(node: Node, ref: str) -> str:
    text = node.word(1 if node.head == "gr_text" else 2)
    return ref if text in _STANDS_FOR_REFERENCE else text


def _lettering(node: Node, ref: str) -> _Lettering:
    font = node.child("effects").child("font")
    height, width = font.child("size").point() if font.child("size") else (1.27, 1.27)
    pen = font.number_of("thickness", 0.0) or 0.15 * height
    lines = _wording(node, ref).split("\n")
    length = width * max(sum(_ADVANCES.get(letter, _USUAL_ADVANCE) for letter in line) for line in lines)
    depth = height * (_LINE_HEIGHT + _LINE_PITCH * (len(lines) - 1))
    words = node.child("effects").child("justify").words()
    x = (("left" in words) - ("right" in words)) * (-1 if "mirror" in words else 1) * (length + pen) / 2
    y = (("top" in words) - ("bottom" in words)) * depth / 2
    return _Lettering((length + pen, depth + pen), np.array([x, y]))


def _box_round(points: Array) -> Array:
    """Return the box [..., 4] round points [..., point, 2]."""
    return np.concatenate([points.min(axis=-2), points.max(axis=-2)], axis=-1)


def _text_box(node: Node, ref: str, at: Pose) -> Array:
    size, centre = _lettering(node, ref)
    degrees = node.child("at").angle()
    if keeps_upright(node):
        degrees = 90 - (90 - degrees) % 180
    x, y = graphics.to_board(np.array(node.child("at").point()), at)
    corners = centre + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * size / 2
    return _box_round(graphics.to_board(corners, (x, y, degrees)))


def _stroke_boxes(shape: Node, at: Pose) -> Array:
    """Return boxes [n, 4] that cover a drawn shape."""
    figure = graphics.figure(shape)
    points = graphics.to_board(figure.points, at)
    if figure.is_filled or len(points) < 2:
        boxes = _box_round(points)[None] if len(points) else np.empty((0, 4))
    else:
        if np.abs(np.diff(points, axis=0)).min(axis=1).max() > _PIECE_MM:
            points = shapely.get_coordinates(shapely.LineString(points).segmentize(_PIECE_MM))
        boxes = _box_round(np.stack([points[:-1], points[1:]], axis=1))
    return boxes + np.array([-1, -1, 1, 1]) * figure.width_mm / 2


def _drawn_boxes(owner: Node, layers: Collection[str], at: Pose) -> Array:
    """Return boxes [n, 4] that cover what a board or a footprint draws on these layers."""
    boxes = [np.empty((0, 4))]
    for shape in owner.children(*graphics.SHAPES):
        if shape.child("layer").word() in layers:
            with suppress(Malformed):  # the import has passed over it too
                boxes.append(_stroke_boxes(shape, at))
    return np.concatenate(boxes)


def pad_boxes(footprint: KicadFootprint, side: str | None = None) -> Array:
    """Return the boxes [pad, 4] round a footprint's pads on one side, or on any, in the board's axes."""
    own = [pad.box_on(side or "") for pad in footprint.pads if side is None or side in pad.sides]
    corners = np.reshape(own, (-1, 4))[:, [0, 1, 2, 1, 2, 3, 0, 3]].reshape(-1, 4, 2)
    return _box_round(graphics.to_board(corners, footprint.at))


def _reference_of(footprint: KicadFootprint, texts: list[Node]) -> Node | None:
    """Return that of a footprint's printed texts which shows its reference."""
    return next((text for text in texts if footprint.ref and _wording(text, footprint.ref) == footprint.ref), None)


def _text_edits(text: str, node: Node, footprint: KicadFootprint, spot: Spot) -> Iterator[Edit]:
    """Yield the edits that take a reference to its spot."""
    is_mirrored = "mirror" in node.child("effects").child("justify").words()
    degrees = (270.0 if is_mirrored and not keeps_upright(node) else 90.0) * spot.is_turned
    anchor = graphics.to_board(-_lettering(node, footprint.ref).centre, (spot.centre[0], spot.centre[1], degrees))
    x, y = graphics.to_local(anchor, footprint.at).round(4).tolist()
    yield from point_edits(text, node.child("at"), (x, y), degrees)
    if cache := node.child("render_cache"):  # KiCad draws it anew
        yield cache.start, cache.stop, ""


def set_references(
    file: KicadFile, footprints: list[KicadFootprint], placed: Collection[int], shape: shapely.Polygon, screws: Array
) -> SetReferences:
    """Move the references of the footprints with the indices `placed`.

    `shape` is the board, and `screws` [n, 4] are the boxes of its washers, both in the file's axes.
    """
    result = SetReferences([], [])
    for side, prefix in (("top", "F"), ("bottom", "B")):
        silk = f"{prefix}.SilkS"
        bare = (silk, f"{prefix}.Mask")
        obstacles = [_drawn_boxes(file.root, bare, _BOARD_AXES)]
        obstacles += [
            _text_box(own, "", _BOARD_AXES) for own in file.root.children("gr_text") if _is_printed(own, silk)
        ]
        bodies = [screws]
        labels = []
        references = []
        for footprint in footprints:
            own = np.vstack([pad_boxes(footprint, side), _drawn_boxes(footprint.node, bare, footprint.at)])
            texts = [text for text in footprint.node.children(*TEXTS) if _is_printed(text, silk)]
            reference = _reference_of(footprint, texts) if footprint.index in placed else None
            obstacles += [
                own,
                *(_text_box(text, footprint.ref, footprint.at) for text in texts if text is not reference),
            ]
            extent = np.vstack([own, _drawn_boxes(footprint.node, [f"{prefix}.Fab"], footprint.at)]).reshape(-1, 2)
            box = _box_round(extent if len(extent) else np.array([footprint.at[:2]]))
            if footprint.side == side and footprint.pads and (box[2:] - box[:2]).prod() < shape.area / 2:
                bodies.append(box)
            if reference:
                size = _lettering(reference, footprint.ref).size
                labels.append(Label(size, box, (footprint.name, footprint.at[2] % 180, size[1])))
                references.append((footprint, reference))
        spots = set_labels(labels, np.vstack(obstacles), np.vstack(bodies), shape)
        for (footprint, reference), spot in zip(references, spots, strict=True):
            result.edits.extend(_text_edits(file.text, reference, footprint, spot))
            if not spot.is_clear:
                result.crowded.append(footprint.ref)
    return result
