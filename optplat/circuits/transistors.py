"""Tells a transistor's gate from its channel, and finds the parts that drive the gate."""

import re

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings, Link, Terminal, in_words
from optplat.circuits.netlist import Netlist

GATE_WEIGHT = 3.0
_DRIVER_WEIGHT = 1.5
_MOST_NETS_OF_A_DRIVER = 8
_GATE = re.compile(r"^(G|GATE|B|BASE)\d?$")
_MOST_ON_A_GATE = 8


def gates_of(netlist: Netlist, transistor: Device) -> list[str]:
    """Return the nets on a transistor's gates or bases: by name, or else the one least fit to carry power."""
    pins = transistor.pins
    named = [
        net
        for net in transistor.nets
        if transistor.has_pin(net, _GATE) or any(transistor.numbers[pin] == "G" for pin in pins[net])
    ]
    if named or len(transistor.nets) != 3:
        return named

    def power(net: str) -> tuple[bool, int, bool, float, str]:
        others = [each for each in netlist.on(net) if each is not transistor]
        has_load = any(
            each.is_shunt or each.is_power_switch or each.kind in ("inductor", "connector") for each in others
        )
        copper = float(transistor.component.pads_mm[pins[net]].prod(axis=1).sum())
        return not netlist.is_signal(net), len(pins[net]), has_load, round(copper, 2), transistor.numbers[pins[net][0]]

    return [min(transistor.nets, key=power)]


def channel_of(netlist: Netlist, transistor: Device) -> list[str]:
    """Return the nets on a transistor's drains and sources."""
    gates = gates_of(netlist, transistor)
    return [net for net in transistor.nets if net not in gates]


def _tie_drivers(findings: Findings, transistor: Device, gate: str) -> list[Device]:
    """Tie the driver of a power stage's transistor to its gate, also through a resistor, and return it in a list."""
    netlist = findings.netlist
    nodes = findings.switch_nodes.intersection(transistor.nets)
    beyond = [each.beyond(gate) for each in netlist.on(gate, "resistor", "bead") if each.is_two_terminal()]
    for net in [gate, *(each for each in beyond if netlist.is_signal(each) and each not in transistor.pins)]:
        for ic in findings.allowed("gate drive", netlist.on(net, "ic")) if nodes else ():
            # A microcontroller that drives a gate stays with its own circuits.
            if nodes.intersection(ic.nets) or len(ic.nets) <= _MOST_NETS_OF_A_DRIVER:
                pins = Terminal(ic, ic.pin_on(net)), Terminal(transistor, transistor.pin_on(gate))
                findings.links.append(Link(*pins, _DRIVER_WEIGHT))
                return [ic]
    return []


def find_gate_drives(findings: Findings) -> None:
    """Tie the resistors, diodes and capacitors on a power transistor's gate to it, and its driver."""
    netlist = findings.netlist
    for transistor in findings.allowed("gate drive", netlist.of_kind("transistor")):
        for gate in gates_of(netlist, transistor) if transistor.is_power_switch else ():
            if not netlist.is_signal(gate) or len(netlist.on(gate)) > _MOST_ON_A_GATE:
                continue
            on_gate = netlist.on(gate, "resistor", "diode", "bead", "capacitor", "suppressor")
            parts = findings.free("gate drive", [each for each in on_gate if each.is_two_terminal()])
            for part in parts:
                findings.claim("gate drive", part, transistor)
                findings.tie(part, transistor, gate, GATE_WEIGHT)
            parts += _tie_drivers(findings, transistor, gate)
            if parts:
                findings.add("gate drive", [transistor, *parts], f"{in_words(parts)} at the gate of {transistor}")
