"""One try at a change, from lifting the parts to the last check. It raises `Unmendable`, and the caller rolls back."""

from collections.abc import Mapping, Sequence

import shapely

from optplat.routing.circuits import Circuit, pour_stand_ins
from optplat.routing.healing import Healing
from optplat.routing.items import Item, Kind, Unmendable
from optplat.routing.lifting import Lifting
from optplat.routing.links import Effort
from optplat.routing.pour_outlines import followed_outlines, refuse_narrower, refuse_near_lines
from optplat.routing.rewiring import Rewiring
from optplat.routing.surgery import Carried, Surgery


class Attempt:
    """`outlines` are those of the floods that have been drawn anew, so far and then by this change."""

    def __init__(
        self, healing: Healing, surgery: Surgery, effort: Effort, outlines: Mapping[int, shapely.Geometry]
    ) -> None:
        self.healing = healing
        self.surgery = surgery
        self.effort = effort
        self.outlines = dict(outlines)
        self.filler = healing.filler
        self.stock = healing.stock
        healing.successors = surgery.successors

    def add(self, items: Sequence[Item]) -> None:
        self._make_room(self.stock.add(items))
        self._mend()

    def move(self, units: Sequence[Carried], takes_vias: bool) -> None:
        self._make_room(self.surgery.move(units, takes_vias))
        self._mend()

    def move_circuit(self, circuit: Circuit, others: Sequence[Carried]) -> None:
        before = self.healing.before
        stand_ins = pour_stand_ins(self.filler, circuit)
        units = Lifting(self.filler, self.surgery, circuit, others).units()
        self._make_room(self.surgery.move(units, takes_vias=True))
        outlines = followed_outlines(self.filler, circuit, self._new_indices(), before)
        refuse_near_lines(self.filler, outlines, self.surgery.sensitive)
        self.outlines |= outlines
        self._mend(stand_ins, self.filler.redraw(self.outlines))
        refuse_narrower(self.filler, sorted(circuit.pours), self._new_indices(), before)

    def _new_indices(self) -> dict[int, int]:
        return {old: self.healing.now(old) for old in self.surgery.successors}

    def _make_room(self, placed: list[int]) -> None:
        stock = self.stock
        solid = [stock[index].core for index in placed if stock[index].kind in (Kind.PAD, Kind.HOLE, Kind.VIA)]
        if not shapely.intersects(self.surgery.outline, solid).all():
            raise Unmendable("it is off the board")
        self.surgery.make_room(placed)

    def _mend(self, stand_ins: Sequence[Item] = (), redrawn: Sequence[Item] = ()) -> None:
        healing = self.healing
        Rewiring(self.surgery, self.effort).run([*healing.spoke_room(), *stand_ins])
        healing.settle(redrawn)
        healing.rejoin(self.effort)
        for pad, _ in healing.feed_all():
            raise Unmendable("a pad would have too few spokes", self.stock[pad].centre)
        healing.check(self.surgery.sensitive)
