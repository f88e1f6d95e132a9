"""Finds the supplies that lead from one part to the next, as from a fuse to a regulator or a switch to its load.

A rail that many parts share is carried by a plane or a wide track anyway. One that only a few share is a chain.
"""

from optplat.circuits.bypass import is_bulk
from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings
from optplat.circuits.netlist import Netlist
from optplat.circuits.power_paths import add_power_path
from optplat.circuits.transistors import channel_of

_MOST_PARTS = 4


def _is_in_current_path(findings: Findings, device: Device) -> bool:
    """Tell whether a supply's current starts at a part, ends at it or passes through it."""
    if device.is_shunt or device.kind == "connector":
        return True
    if device.kind in ("capacitor", "resistor", "suppressor", "led") or len(device.nets) < 2:
        return False
    circuit = findings.claimed.get(device)
    only_clamps = device.kind == "diode" and circuit == "protection"
    leads_to_ground = device.is_two_terminal() and not findings.netlist.grounds.isdisjoint(device.nets)
    return not (only_clamps or leads_to_ground or circuit == "current sense")


def _carries_supply(netlist: Netlist, net: str) -> bool:
    """Tell whether a net is a supply: by its name, a bulk capacitor, a fuse, or a transistor from another one."""
    channels = [channel_of(netlist, each) for each in netlist.on(net) if each.is_power_switch]
    is_switched = any(net in nets and not netlist.supplies.isdisjoint(nets) for nets in channels)
    is_fused = bool(netlist.on(net, "fuse"))
    is_smoothed = any(map(is_bulk, netlist.grounded_capacitors[net]))
    return net not in netlist.grounds and (net in netlist.supplies or is_switched or is_fused or is_smoothed)


def find_local_supplies(findings: Findings) -> None:
    """Make a power path of each supply that joins only a few parts, unless it has one already."""
    netlist = findings.netlist
    for net in netlist.nets:
        parts = [each for each in netlist.on(net) if _is_in_current_path(findings, each)]
        is_new = net not in findings.switch_nodes and not findings.on_power_path(net)
        if is_new and len(parts) <= _MOST_PARTS and _carries_supply(netlist, net):
            parts = findings.allowed("power path", parts)
            if len(parts) > 1:
                add_power_path(findings, net, parts)
