"""Finds the lines between the connectors and their interface circuits.

A cable brings surges and noise in, so its side of a driver or a filter should be the short one.
"""

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings
from optplat.circuits.netlist import Netlist

_WEIGHT = 2.0
_HIGH_VOLTAGE_WEIGHT = 12.0
_LEAST_DIVIDER_OHMS = 1e5
_MOST_NETS_OF_AN_INTERFACE = 20  # a larger IC is a controller, which the connectors share
_PASSED_THROUGH = ("connector", "copper")


def _is_dropper(netlist: Netlist, device: Device, net: str) -> bool:
    """Tell whether a part is the large resistor at the top of a divider."""
    is_large = device.is_two_terminal("resistor") and (device.amount or 0.0) >= _LEAST_DIVIDER_OHMS
    return is_large and netlist.is_signal(device.beyond(net))


def _weigh_divider(findings: Findings, net: str) -> None:
    """Weigh a net that feeds nothing but large resistors, and so on along their string."""
    netlist = findings.netlist
    string = [net]
    for net in string:  # the list grows as the string is followed
        inner = [each for each in netlist.on(net) if each.kind not in _PASSED_THROUGH]
        if inner and all(_is_dropper(netlist, each, net) for each in inner):
            findings.weigh(net, _HIGH_VOLTAGE_WEIGHT)
            string += [each.beyond(net) for each in inner if each.beyond(net) not in string]
        elif len(string) > 1:
            findings.weigh(net, _HIGH_VOLTAGE_WEIGHT)  # the tap has a high impedance, and picks up noise


def find_outside_lines(findings: Findings) -> None:
    """Weigh each signal of a connector that ends at small parts, and most one that may carry a high voltage."""
    netlist = findings.netlist
    for net in filter(netlist.is_signal, netlist.nets):
        inner = [each for each in netlist.on(net) if each.kind not in _PASSED_THROUGH]
        is_buffered = bool(inner) and all(len(each.nets) <= _MOST_NETS_OF_AN_INTERFACE for each in inner)
        if is_buffered and netlist.on(net, "connector"):
            findings.weigh(net, _WEIGHT)
            _weigh_divider(findings, net)
