"""Finds the lines from antennas and coaxial connectors, which should be short."""

import re

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings
from optplat.circuits.netlist import Netlist, own_name

_WEIGHT = 8.0
_MOST_ON_A_FEED = 5
_FEED_NAME = re.compile(r"(?<![A-Z])(ANT|ANTENNA|RF_?(IN|OUT))\d?$", re.IGNORECASE)


def _is_port(netlist: Netlist, device: Device) -> bool:
    """Tell whether a part is an antenna, or a connector with one signal between several ground pins."""
    ground_pins = sum(len(pins) for net, pins in device.pins.items() if net in netlist.grounds)
    is_coaxial = device.kind == "connector" and ground_pins >= 2 and len(device.nets) == 2
    return len(netlist.signals_of(device)) == 1 and (is_coaxial or device.component.part.role == "antenna")


def _is_named_as_feed(netlist: Netlist, net: str) -> bool:
    """Tell whether a signal, or an IC's pin on it, has a name such as ANT or RF_IN."""
    has_such_pin = any(ic.has_pin(net, _FEED_NAME) for ic in netlist.on(net, "ic"))
    return netlist.is_signal(net) and (has_such_pin or bool(_FEED_NAME.search(own_name(net))))


def find_antenna_feeds(findings: Findings) -> None:
    """Weigh each feed, and follow it through the series parts of its matching network."""
    netlist = findings.netlist
    feeds = [netlist.signals_of(each)[0] for each in netlist.devices if _is_port(netlist, each)]
    feeds += [net for net in netlist.nets if _is_named_as_feed(netlist, net)]
    for net in feeds:  # the list grows as a feed is followed
        if len(netlist.on(net)) <= _MOST_ON_A_FEED:
            findings.weigh(net, _WEIGHT)
            matching = [each for each in netlist.on(net, "capacitor", "inductor") if each.is_two_terminal()]
            onward = [] if netlist.on(net, "ic") else [each.beyond(net) for each in matching]
            feeds += [each for each in onward if netlist.is_signal(each) and each not in feeds]
