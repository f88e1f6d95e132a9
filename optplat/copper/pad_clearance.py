"""A placement rule: no move brings the pads of two footprints nearer than the clearance between their nets."""

from collections.abc import Iterator

import numpy as np
import shapely

from optplat.board.components import Component
from optplat.board.geometry import Array
from optplat.copper.attached import RIGID_MM
from optplat.copper.index import TOLERANCE_MM
from optplat.copper.items import KIND_NAMES, STILL, Item, Kind, grown
from optplat.copper.net_gaps import SPACED_KINDS, gaps_between_parts
from optplat.copper.part_copper import PartCopper, shifted_item
from optplat.rules.rule import Limits, Placement, PlacementRule, Violation


def _describe(item: Item, owner: int | None, placement: Placement) -> str:
    """Return the item in words, such as "a pad of R1"."""
    return KIND_NAMES[item.kind] + ("" if owner is None else f" of {placement.refs[owner]}")


class PadClearance(PlacementRule):
    """Keeps pads apart in a free search. Two that lie to each other as they do in the input may stay so."""

    def __init__(self, copper: PartCopper, components: list[Component], home: Array) -> None:
        self.copper = copper
        self.gaps = gaps_between_parts(copper, components, home)
        # A logo may be meant to lie under the parts, so `drawings` decides about drawn copper that no part carries.
        self._pads = [
            (item, owner)
            for item, owner in zip(copper.items, copper.owners, strict=True)
            if item.kind in SPACED_KINDS and (owner is not None or item.kind != Kind.GRAPHIC)
        ]

    def violations(self, placement: Placement) -> Iterator[Violation]:
        if not (self._pads and placement.moved.any()):
            return
        index = self.copper.editor.copper
        by_part = self.copper.shifts(placement.home, placement.poses)
        owners = [owner for _, owner in self._pads]
        shifts = [STILL if owner is None else by_part[owner] for owner in owners]
        has_moved = np.array([owner is not None and placement.moved[owner] for owner in owners])
        pads = [shifted_item(pad, shifts[at]) if has_moved[at] else pad for at, (pad, _) in enumerate(self._pads)]
        cores = np.array([pad.core for pad in pads], object)
        reach = index.widest_gap_mm + 2 * max(pad.radius for pad in pads)
        moved = np.flatnonzero(has_moved)
        found, others = shapely.STRtree(cores).query(cores[moved], "dwithin", reach)
        for one, other in zip(moved[found].tolist(), others.tolist(), strict=True):
            shared = pads[one].layers & pads[other].layers
            if not shared or shifts[one].is_like(shifts[other], pads[one].centre, RIGID_MM):
                continue
            needed = index.rules.gap(pads[one].properties, pads[other].properties, shared)
            distance = max(cores[one].distance(cores[other]) - pads[one].radius - pads[other].radius, 0.0)
            if distance < needed - TOLERANCE_MM:
                parts = sorted({owner for owner in (owners[one], owners[other]) if owner is not None})
                first, second = (_describe(pads[at], owners[at], placement) for at in (one, other))
                text = f"{first} is {distance:.3g} mm from {second}; their clearance is {needed:.3g} mm"
                yield Violation("pad clearance", tuple(parts), needed - distance, text)

    def restrict(self, limits: Limits) -> None:
        limits.part_gaps = self.gaps
        editor = self.copper.editor
        for pad, owner in self._pads:
            if owner is None:  # no courtyard keeps the parts away from it
                room = editor.on_board(grown(pad.core, pad.radius + editor.copper.widest_gap_mm))
                for side in self.copper.sides_of(pad):
                    limits.barred[side].append(room)
