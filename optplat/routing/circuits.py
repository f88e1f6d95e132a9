"""A circuit: parts that move as one and have a pour of their own, as a power stage has its switching node."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import shapely

from optplat.routing.items import Item, Kind
from optplat.routing.refill import Filler
from optplat.routing.stock import Stock
from optplat.routing.surgery import Carried

_LOCAL = 0.1  # of the board's area; a larger pour is a plane, and keeps its outline
_MARGIN_MM = 1.2  # round a circuit's pads, within which copper may be its own
_BESIDE_MM = 3.0  # from its pads to those of a part that serves it
_MOST_ON_A_NET = 6  # parts; a net with more is a supply or a bus


class Circuit(NamedTuple):
    unit: Carried
    pours: set[int]  # the floods that follow it
    area: shapely.Geometry  # where it was


def _pads_of(stock: Stock, items: Collection[int]) -> list[int]:
    return sorted(index for index in items if stock[index].kind == Kind.PAD)


def _hull(stock: Stock, items: Collection[int]) -> shapely.Geometry:
    return shapely.GeometryCollection(stock.cores[_pads_of(stock, items)].tolist()).convex_hull


def held_by(stock: Stock, flood: int, among: Any) -> set[int]:
    """The pads and the vias in a pour, in the state `among`."""
    tiles = np.flatnonzero(among & (stock.floods[: len(among)] == flood)).tolist()
    return {index for tile in tiles for index in stock.touching(tile, Kind.PAD, Kind.VIA, among=among)}


def following_pours(filler: Filler, items: Collection[int]) -> set[int]:
    """The small pours that these items lie in, if they are a circuit's."""
    stock = filler.stock
    pads = _pads_of(stock, items)
    touched = {int(stock.floods[tile]) for pad in pads for tile in stock.touching(pad, Kind.POUR)}
    floods = {index: filler.floods[index] for index in touched}
    most_mm2 = _LOCAL * filler.outline.area
    small = {index for index, flood in floods.items() if flood.is_pliable and flood.outline.area < most_mm2}
    for flood in small:
        joined = _pads_of(stock, held_by(stock, flood, stock.alive))
        if len({stock[pad].footprint for pad in joined}) > 1 and set(joined).issubset(pads):
            return small
    return set()


def circuit_of(filler: Filler, unit: Carried) -> Circuit | None:
    pours = following_pours(filler, unit.items)
    if not pours:
        return None
    return Circuit(unit, pours, _hull(filler.stock, unit.items).buffer(_MARGIN_MM, join_style="mitre", mitre_limit=1.5))


def serving_footprints(stock: Stock, items: Collection[int]) -> set[int | None]:
    """Those that lie beside these items, on their side, and share with them a net of few parts."""
    own = _pads_of(stock, items)
    hull = _hull(stock, items)
    pads = np.array(stock.of_kind(Kind.PAD))
    side = max((stock[pad].layers for pad in own), key=[stock[pad].layers for pad in own].count)
    found = set()
    for net in set(stock.nets[own].tolist()) - {0}:
        on_net = pads[stock.nets[pads] == net].tolist()
        if len({stock[pad].footprint for pad in on_net}) <= _MOST_ON_A_NET:
            beside = [pad for pad in on_net if stock[pad].layers == side and hull.dwithin(stock[pad].core, _BESIDE_MM)]
            found |= {stock[pad].footprint for pad in beside}
    return found


def pour_stand_ins(filler: Filler, circuit: Circuit) -> list[Item]:
    """Tiles of no flood where its pours will be, so that new tracks go round them."""
    stand_ins = []
    for index in sorted(circuit.pours):
        flood = filler.floods[index]
        tiles = filler.stock.cores[filler.tiles_near(index, circuit.area)]
        filled = shapely.union_all(tiles).intersection(circuit.area)
        if filled.area:
            stand_ins.append(Item(flood.nature, circuit.unit.shift.of_shape(filled), 0.0, flood.layers))
    return stand_ins
