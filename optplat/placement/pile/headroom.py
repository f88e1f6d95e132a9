"""Keeps tall parts, and those that a hand or an eye must reach, from lying under a plug-in module.

Such a module's courtyards often cover only its rows of pins, since low parts may lie between them. Its own board
takes the room above those.
"""

import numpy as np

from optplat.board.components import BOX_SIDE, BOX_SIZE, Component
from optplat.board.geometry import Array

_HEADER_HEIGHT_MM = 2.5  # the room under a module that is soldered in on pin headers
_REACHED_ROLES = ("connector", "stacking", "switch", "adjustment", "holder", "light", "display")


def _own_side(component: Component) -> Array:
    boxes = component.boxes_mm
    return boxes[boxes[:, BOX_SIDE] == boxes[0, BOX_SIDE]]


def is_raised_module(component: Component) -> bool:
    """Tell whether a part is a module that spans more room than its courtyards."""
    return component.kind == "module" and len(_own_side(component)) > 1


def _needs_headroom(component: Component) -> bool:
    is_reached = (component.part.role or component.kind) in _REACHED_ROLES
    is_test_point = len(component.pins_mm) == 1
    return is_reached or is_test_point or component.height_mm > _HEADER_HEIGHT_MM


def overhead_boxes(component: Component) -> Array:
    """Return the room that a part takes at the height of a module's board, with the columns of `boxes_mm`."""
    boxes = _own_side(component)
    if is_raised_module(component):
        low = (boxes[:, :2] - boxes[:, BOX_SIZE] / 2).min(axis=0)
        high = (boxes[:, :2] + boxes[:, BOX_SIZE] / 2).max(axis=0)
        return np.array([[*(low + high) / 2, *(high - low), boxes[0, BOX_SIDE]]])
    return boxes if _needs_headroom(component) else boxes[:0]
