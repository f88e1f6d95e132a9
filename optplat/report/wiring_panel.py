"""Draws one side of a placement, with its pads and its ratsnest."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from optplat.analysis.results import Placement
from optplat.analysis.view import BoardView
from optplat.board.contacts import support_extent
from optplat.board.geometry import box_corners, poses_of
from optplat.report import scene
from optplat.report.drawing import INK, escape, shape_patch

_LAMINATE = "#f7f7f2"
_KEPT = (0.78, 0.78, 0.78, 1.0)
_NO_BLOCK = (1.0, 1.0, 1.0, 1.0)
# None is red or amber, since those say that a part is near a limit.
_BLOCKS = ("#8dd3c7", "#bebada", "#b3de69", "#80b1d3", "#f3d3ec", "#5fb98a", "#bc80bd", "#c9ecf5")
_PAD = "#8a6d3b"
_AIRWIRE = "#1565c0"
_LABEL_POINTS = 6.0


def _colours(placement: Placement, view: BoardView) -> list[tuple[float, ...]]:
    """Return each part's colour: grey if it stayed, and else that of its block."""
    blocks = [circuit["refs"] for circuit in placement.circuits if circuit["kind"] == "block"]
    of_block = {ref: to_rgba(_BLOCKS[index % len(_BLOCKS)]) for index, refs in enumerate(blocks) for ref in refs}
    placed = {row["ref"] for row in placement.placed}
    return [of_block.get(part.ref, _NO_BLOCK) if part.ref in placed else _KEPT for part in view.board.parts]


def draw_wiring(axes: Axes, placement: Placement, view: BoardView, side: str, mm_per_point: float) -> None:
    """Draw the parts of one side with their pads, and the ratsnest of all the signals."""
    axes.add_patch(shape_patch(view.shape, facecolor=_LAMINATE, edgecolor=INK))
    for support in view.board.supports:
        core, radius = support_extent(support, view.shape)
        if isinstance(core, shapely.Point):
            axes.add_patch(Circle((core.x, core.y), radius, facecolor="white", edgecolor=INK))
    is_shown = np.array([side in (part.side, "both") for part in view.board.parts], bool)
    colours = [colour for colour, shown in zip(_colours(placement, view), is_shown, strict=True) if shown]
    bodies = list(view.body_corners()[is_shown])
    axes.add_collection(PolyCollection(bodies, facecolors=colours, edgecolors=INK, linewidths=0.4))
    poses = poses_of(view.board)
    pads = []
    for part in np.flatnonzero(is_shown):
        boxes = np.hstack([view.components[part].pins_mm, view.components[part].pads_mm])
        pads += list(box_corners(boxes, np.tile(poses[part], (len(boxes), 1))))
    axes.add_collection(PolyCollection(pads, facecolors=_PAD, linewidths=0, alpha=0.7))
    axes.add_collection(LineCollection(list(placement.airwires_mm), colors=_AIRWIRE, linewidths=0.4, alpha=0.7))
    halo = [withStroke(linewidth=1.5, foreground="white")]
    areas = view.sizes.prod(axis=1)
    for label in scene.place_labels(view, is_shown, areas, _LABEL_POINTS * mm_per_point):
        text = escape(label.text)
        axes.text(label.x, label.y, text, size=_LABEL_POINTS, ha="center", va="center", color=INK, path_effects=halo)
