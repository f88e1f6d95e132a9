"""Builds the pins, the nets and the ties for the kernels."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from optplat.board.geometry import Array
from optplat.circuits.records import Circuits, Pin, Tie
from optplat.placement.pile.kernels.arrays import TURNS, Wiring
from optplat.placement.pile.tuning import TUNING
from optplat.placement.pile.units import Units

_CENTRE = -1  # in place of a pin's index: the centre of the part's body


class Ties(NamedTuple):
    """The airwires that keep their pins."""

    pins: Array  # [tie, 2]
    weights: Array


def _all_ties(units: Units, circuits: Circuits) -> list[Tie]:
    """Return the circuits' ties, and a weak one from each part to its host, or else to the largest of its block."""
    ties = list(circuits.ties)
    leaders: dict[int, int] = {}
    for block in circuits.blocks:
        largest = max(block, key=lambda part: len(units.components[part].pins_mm))
        leaders |= dict.fromkeys(block, largest)
    for part, leader in (leaders | circuits.host_of).items():
        ties.append(Tie(Pin(part, _CENTRE), Pin(leader, _CENTRE), TUNING.block_tie))
    return [tie for tie in ties if units.unit_of[tie.one.part] != units.unit_of[tie.other.part]]


def build_wiring(units: Units, circuits: Circuits) -> tuple[Wiring, Ties]:
    """Return the nets, the signals first, and the ties.

    The largest ground is left to a plane. Any other counts as a supply, so that its parts gather into one area.
    """
    pin_counts = Counter(net for each in units.components for net in each.part.nets)
    plane = max(sorted(circuits.grounds), key=pin_counts.__getitem__, default=None)
    rails = circuits.supplies | circuits.grounds
    index_of: dict[tuple[int, int], int] = {}
    offsets = [np.empty((0, TURNS, 2))]
    pins_on: dict[str, list[int]] = defaultdict(list)
    pin_first = [0]
    for members in units.members:
        for part in members:
            component = units.components[part]
            offsets.append(units.points(part, np.vstack([component.pins_mm, np.zeros(2)])))
            for pin in (*range(len(component.pins_mm)), _CENTRE):
                index_of[part, pin] = len(index_of)
            for pin, net in enumerate(component.part.nets):
                if net and net != plane:
                    pins_on[net].append(index_of[part, pin])
        pin_first.append(len(index_of))
    nets = sorted((net for net, pins in pins_on.items() if len(pins) > 1), key=lambda net: (net in rails, net))
    # A power path is one more net, of the large parts' pins alone.
    paths = [[index_of[pin] for pin in path.pins] for path in circuits.power_paths]
    trees = [*(pins_on[net] for net in nets), *paths]
    weights = [*(circuits.net_weights.get(net, 1.0) for net in nets), *(path.weight for path in circuits.power_paths)]
    ties = _all_ties(units, circuits)
    pin_unit = np.repeat(np.arange(units.count), np.diff(pin_first))
    hops = np.array([len(set(pin_unit[tree])) - 1 for tree in trees])
    wiring = Wiring(
        pin_first=np.array(pin_first),
        pin_unit=pin_unit,
        pin_offset=np.concatenate(offsets),
        net_first=np.cumsum([0, *map(len, trees)]),
        net_pins=np.array([pin for tree in trees for pin in tree], np.int64),
        net_weight=np.array(weights, float),
        tie_count=len(ties),
        crossing_end=len(ties) + sum(len(pins_on[net]) - 1 for net in nets if net not in rails),
        supply_end=len(ties) + sum(len(pins_on[net]) - 1 for net in nets),
        net_slack=TUNING.slack_mm * np.sqrt(hops),
        slack_weight=TUNING.slack_weight,
        stretch_cost=TUNING.stretch_cost,
    )
    tied_pins = np.array([(index_of[one], index_of[other]) for one, other, _ in ties], np.int64).reshape(-1, 2)
    return wiring, Ties(tied_pins, np.array([weight for *_, weight in ties], float))
