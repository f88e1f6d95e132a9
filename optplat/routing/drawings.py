"""What ripping up cannot take away: drawn copper, openings in the solder mask, and other footprints' pads."""

from collections.abc import Sequence

import shapely

from optplat.routing.items import STILL, Item, Kind, Nature
from optplat.routing.workbench import Workbench

_DRAWN = (Kind.ART, Kind.OPENING)
_NAMES = {
    Kind.PAD: "a pad",
    Kind.HOLE: "a hole",
    Kind.ART: "drawn copper",
    Kind.OPENING: "an opening in the solder mask",
}
_COARSE_MM = 0.05
_MOST_DRAWN = 0.5  # of the board. A larger drawing is meant to lie under the parts
_TOGETHER_MM = 2e-3


def drawn_area(bench: Workbench, is_top: bool, moving: Sequence[int]) -> shapely.Geometry:
    """Where a pad on one face would come too near a drawing that stays, in the board's axes."""
    stock = bench.stock
    layer = 1 if is_top else 1 << stock.rules.foils - 1
    going = bench.units.items_of([part for part in moving if bench.links[part]])
    drawn = [stock[index] for index in stock.of_kind(*_DRAWN) if index not in going and stock[index].layers & layer]
    shapes = [
        item.core.buffer(item.radius + stock.rules.gap(Nature(Kind.PAD), item.nature, layer) + _COARSE_MM, quad_segs=2)
        for item in drawn
        if item.core.area < _MOST_DRAWN * bench.design.outline.area
    ]
    return bench.on_board(shapely.union_all(shapes).simplify(_COARSE_MM))


def _clash(bench: Workbench, moved: Item, other: Item) -> bool:
    """Of two items that are too near each other: whether a move brought that about, and it matters."""
    near = complex(*moved.core.bounds[:2])
    is_as_read = moved.shift.is_like(other.shift, near, _TOGETHER_MM)
    return other.kind in _NAMES and not is_as_read and not (moved.net and moved.net == other.net)


def clashes(bench: Workbench) -> dict[int, str]:
    """By part: what its move has brought too near to one another."""
    stock = bench.stock
    part_of = {footprint: part for part, footprint in bench.units.footprints.items()}
    found = {}
    for item in bench.changed_items()[1]:
        if item.kind in _NAMES and item.shift != STILL and item.footprint in part_of:
            for other in (stock[index] for index in stock.conflicts(item)):
                if _clash(bench, item, other):
                    found[part_of[item.footprint]] = f"{_NAMES[item.kind]} too near {_NAMES[other.kind]}"
    return found
