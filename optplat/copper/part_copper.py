"""Holds the items of each part as they lie now, and tells where another layout would put them."""

from dataclasses import replace

import numpy as np

from optplat.board.geometry import Array
from optplat.copper.editor import CopperEditor
from optplat.copper.items import Item, Kind, Shift
from optplat.rules.rule import SIDES


class PartCopper:
    """The items of the board's footprints, each with the part that carries it.

    `owners` holds an index into `board.parts` for each of `items`, or None for an item that never moves. Later
    edits of the copper do not change them.
    """

    def __init__(self, editor: CopperEditor) -> None:
        self.editor = editor
        attached = editor.attached
        by_footprint = {footprint: part for part, footprint in attached.footprints.items()}
        by_group = {attached.group_of.get(footprint): part for footprint, part in by_footprint.items()}
        by_group.pop(None, None)
        self.items: list[Item] = []
        self.owners: list[int | None] = []
        for item, is_alive in zip(editor.copper.items, editor.copper.alive, strict=True):
            if is_alive and item.footprint is not None and item.kind != Kind.ANNOTATION:
                self.items.append(item)
                self.owners.append(by_footprint.get(item.footprint, by_group.get(item.group)))

    def sides_of(self, item: Item) -> list[str]:
        """Return the sides of the board on whose outer copper an item lies."""
        return [side for side in SIDES if item.layers & self.editor.design.rules.face(side == "top")]

    def shifts(self, home: Array, poses: Array) -> list[Shift]:
        """Return each part's motion in the file's axes. Both layouts are [part, (x, y, angle)] in mm and radians."""
        y_sign = -1 if self.editor.source.y_down else 1
        turns = np.exp(1j * y_sign * (poses[:, 2] - home[:, 2]))
        offsets = self.editor.in_file(poses) - turns * self.editor.in_file(home)
        return [Shift(complex(turn), complex(offset)) for turn, offset in zip(turns, offsets, strict=True)]


def shifted_item(item: Item, shift: Shift) -> Item:
    """Return a copy of the item, at the place where the motion takes it."""
    return replace(item, core=shift.of_shape(item.core))
