"""Finds the parts that isolate one side of a board from another, and the sides that they leave."""

import re

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings
from optplat.circuits.netlist import Netlist

_ISOLATING_VALUE = re.compile(
    r"opto|isolat|^(ISO|AMC|ADUM|ACPL|HCPL|TLP|LTV|FOD|SI8|PC8|EL8|4N|6N)\W?\d", re.IGNORECASE
)
_ISOLATING_FAMILY = re.compile("transformer|converter|relay")
_FEWEST_PARTS = 3  # of a side
_ISLAND_WEIGHT = 6.0


def _may_isolate(netlist: Netlist, device: Device) -> bool:
    family = device.component.family.name if device.component.family else ""
    has_two_grounds = device.kind == "ic" and len(netlist.grounds.intersection(device.nets)) > 1
    return bool(_ISOLATING_VALUE.search(device.value) or _ISOLATING_FAMILY.search(family) or has_two_grounds)


def isolated_sides(netlist: Netlist) -> list[list[Device]]:
    """Return the sets of parts that only isolators join. There are none on a board that is all of one piece."""
    devices = [device for device in netlist.devices if not _may_isolate(netlist, device)]
    if len(devices) == len(netlist.devices):
        return []
    node_of_net = {net: len(devices) + index for index, net in enumerate(netlist.nets)}
    ends = np.reshape([(at, node_of_net[net]) for at, device in enumerate(devices) for net in device.nets], (-1, 2))
    size = len(devices) + len(node_of_net)
    _, labels = connected_components(coo_array((np.ones(len(ends)), tuple(ends.T.astype(int))), (size, size)))
    sides = [
        [device for device, own in zip(devices, labels, strict=False) if own == label] for label in np.unique(labels)
    ]
    sides = [side for side in sides if len(side) >= _FEWEST_PARTS]
    return sides if len(sides) > 1 else []


def weigh_islands(findings: Findings, sides: list[list[Device]]) -> None:
    """Weigh the nets of every side but the largest, since each of their tracks needs a barrier all round it."""
    for side in sorted(sides, key=len)[:-1]:
        for net in {net for device in side for net in device.nets}:
            findings.weigh(net, _ISLAND_WEIGHT)
