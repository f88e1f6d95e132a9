"""Finds the lines between the connectors and their interface circuits.

A cable brings surges and noise in, so its side of a driver or a filter should be the short one.
"""

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings
from optplat.circuits.netlist import Netlist
from optplat.circuits.supply_pins import drives_motor_from

_WEIGHT = 2.0
_MOTOR_WEIGHT = 4.0
_HIGH_VOLTAGE_WEIGHT = 12.0
_LEAST_DIVIDER_OHMS = 1e5
_MOST_NETS_OF_AN_INTERFACE = 20  # a larger IC is a controller, which the connectors share


def _parts_on(netlist: Netlist, net: str) -> list[Device]:
    """Return the parts on a net, without its connectors and test points."""
    return [each for each in netlist.on(net) if each.kind not in ("connector", "copper")]


def _is_motor_line(parts: list[Device]) -> bool:
    """Tell whether the only part on a connector's net is a motor's driver."""
    return len(parts) == 1 and any(drives_motor_from(parts[0], net) for net in parts[0].nets)


def _is_divider_resistor(netlist: Netlist, device: Device, net: str) -> bool:
    """Tell whether a part is a large resistor that leads on from a net to another signal."""
    is_large = device.is_two_terminal("resistor") and (device.amount or 0.0) >= _LEAST_DIVIDER_OHMS
    return is_large and netlist.is_signal(device.beyond(net))


def _divider_nets(netlist: Netlist, top: str) -> list[str]:
    """Return the nets along a string of large resistors, from its top to its tap. There are none if none starts here.

    The tap belongs to them since it has a high impedance, and picks up noise.
    """
    string = [top]
    for net in string:  # the list grows as the string is followed
        parts = _parts_on(netlist, net)
        if all(_is_divider_resistor(netlist, each, net) for each in parts):
            string += [each.beyond(net) for each in parts if each.beyond(net) not in string]
    return string if len(string) > 1 else []


def find_outside_lines(findings: Findings) -> None:
    """Weigh each signal of a connector that ends at small parts, and most one that may carry a high voltage."""
    netlist = findings.netlist
    for net in filter(netlist.is_signal, netlist.nets):
        parts = _parts_on(netlist, net)
        is_buffered = bool(parts) and all(len(each.nets) <= _MOST_NETS_OF_AN_INTERFACE for each in parts)
        if is_buffered and netlist.on(net, "connector"):
            findings.weigh(net, _MOTOR_WEIGHT if _is_motor_line(parts) else _WEIGHT)
            string = _divider_nets(netlist, net)
            for divided in string:
                findings.weigh(divided, _HIGH_VOLTAGE_WEIGHT)
            # Several resistors are put in series where one could not stand the voltage.
            findings.high_voltage.update(each for between in string[1:-1] for each in _parts_on(netlist, between))
