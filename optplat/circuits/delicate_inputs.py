"""Finds the nets that pick up noise easily: an amplifier's inputs, and the nodes that only large resistors drive."""

from optplat.circuits.findings import Findings
from optplat.circuits.netlist import Netlist
from optplat.circuits.noise import AMPLIFIER_INPUT

_WEIGHT = 3.0
_LEAST_HIGH_OHMS = 47e3


def _is_delicate(netlist: Netlist, net: str) -> bool:
    """Tell whether a net leads from resistors to one IC or transistor, and has a high impedance or is amplified."""
    resistors = [each for each in netlist.on(net, "resistor") if each.is_two_terminal()]
    passives = [*resistors, *netlist.on(net, "capacitor", "diode", "suppressor", "copper")]
    readers = [each for each in netlist.on(net) if each not in passives and len(each.nets) > 1]
    if not resistors or len(readers) != 1 or readers[0].kind not in ("ic", "transistor"):
        return False
    has_high_impedance = all((each.amount or 0.0) >= _LEAST_HIGH_OHMS for each in resistors)
    return has_high_impedance or readers[0].has_pin(net, AMPLIFIER_INPUT)


def find_delicate_inputs(findings: Findings) -> None:
    """Weigh each such net, so that its resistors stand at the pin and the long track is on their other side."""
    netlist = findings.netlist
    for net in filter(netlist.is_signal, netlist.nets):
        if _is_delicate(netlist, net):
            findings.weigh(net, _WEIGHT)
