"""Draws the copper before and after it was rerouted."""

import math

import numpy as np
import shapely
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from optplat.analysis.view import BoardView
from optplat.copper.differences import changes_by_layer
from optplat.copper.editor import CopperEditor
from optplat.report.drawing import INK, escape, label_board_axes, shape_patch

_GONE = "#d55e00"
_NEW = "#0072b2"
_MARGIN_MM = 4.0
_MOST_LAYERS = 6


def copper_changes(view: BoardView, editor: CopperEditor) -> Figure | None:
    """Draw a panel for each layer that changed, close on the changes, or return None if none did.

    The outlines are the parts at their new places.
    """
    changes = {name: own for name, own in changes_by_layer(editor).items() if own.removed.area or own.added.area}
    if not changes:
        return None
    changes = dict(list(changes.items())[:_MOST_LAYERS])
    x0, y0, x1, y1 = shapely.total_bounds([shape for change in changes.values() for shape in change])
    columns = min(len(changes), 2)
    rows = math.ceil(len(changes) / columns)
    height = 5 * np.clip((y1 - y0 + 2 * _MARGIN_MM) / (x1 - x0 + 2 * _MARGIN_MM), 0.4, 1.1)
    figure = Figure(figsize=(10.5, rows * (height + 0.4) + 0.4), layout="constrained")
    for index, (name, change) in enumerate(changes.items(), 1):
        axes = figure.add_subplot(rows, columns, index, aspect="equal")
        axes.add_patch(shape_patch(view.shape, facecolor="#f4f4f4", edgecolor=INK))
        axes.add_collection(
            PolyCollection(list(view.body_corners()), facecolors="none", edgecolors="#999", linewidths=0.4)
        )
        for shape, colour in zip(change, (_GONE, _NEW), strict=True):
            if shape.area:
                axes.add_patch(shape_patch(shape, facecolor=colour, edgecolor="none"))
        axes.set(xlim=(x0 - _MARGIN_MM, x1 + _MARGIN_MM), ylim=(y0 - _MARGIN_MM, y1 + _MARGIN_MM))
        axes.set_title(f"{escape(name)}, seen from the top", size=9)
        label_board_axes(axes, view.board)
    handles = [Patch(color=_GONE, label="only before"), Patch(color=_NEW, label="only after")]
    figure.legend(handles=handles, loc="outside upper center", ncols=2, frameon=False)
    return figure
