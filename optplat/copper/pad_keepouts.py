"""A placement rule: no move takes a pad into a rule area that forbids pads, or the tracks to reach them."""

from collections.abc import Iterator

from optplat.copper.items import Item, Kind
from optplat.copper.part_copper import PartCopper, shifted_item
from optplat.rules.rule import Limits, Placement, PlacementRule, Violation


def _bars_pads(area: Item, outer_layers: int) -> bool:
    """Tell whether a rule area forbids pads. One that forbids tracks on a face does in effect."""
    bars = area.properties.bars
    return "pads" in bars or ("tracks" in bars and bool(area.layers & outer_layers))


class PadKeepouts(PlacementRule):
    """Keeps moved parts out of the rule areas that forbid pads or tracks, but for those that a part carries with it."""

    def __init__(self, copper: PartCopper) -> None:
        self.copper = copper
        index = copper.editor.copper
        owned = list(zip(copper.items, copper.owners, strict=True))
        carried = {id(item) for item, owner in owned if owner is not None and item.kind == Kind.KEEPOUT}
        keepouts = (index[at] for at in index.of_kind(Kind.KEEPOUT))
        outer = copper.editor.design.rules.outer
        self._areas = [area for area in keepouts if _bars_pads(area, outer) and id(area) not in carried]
        self._pads = [(item, owner) for item, owner in owned if owner is not None and item.kind == Kind.PAD]

    def violations(self, placement: Placement) -> Iterator[Violation]:
        if not self._areas:
            return
        shifts = self.copper.shifts(placement.home, placement.poses)
        for pad, part in self._pads:
            if placement.moved[part]:
                core = shifted_item(pad, shifts[part]).core
                areas = (area.core for area in self._areas if area.layers & pad.layers and area.core.intersects(core))
                if depth := sum(area.intersection(core).area for area in areas):
                    text = f"a pad of {placement.refs[part]} lies in a rule area that forbids pads or their tracks"
                    yield Violation("pad keep-out", (part,), depth, text)

    def restrict(self, limits: Limits) -> None:
        editor = self.copper.editor
        rules = editor.design.rules
        for area in self._areas:
            shape = editor.on_board(area.core)
            for side in self.copper.sides_of(area):
                limits.barred[side].append(shape)
            if not area.layers & rules.outer:
                for part in {part for pad, part in self._pads if pad.layers & area.layers}:
                    limits.confine(part, limits.shape.difference(shape))
