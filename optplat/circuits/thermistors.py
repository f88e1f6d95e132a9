"""Ties a thermistor to the power part whose temperature it is there to watch."""

import re

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings, Link, Terminal
from optplat.circuits.netlist import own_name

_WEIGHT = 4.0
_OF_A_SHUNT = re.compile(r"SHUNT", re.IGNORECASE)
_OF_A_SWITCH = re.compile(r"FET|MOS|BRIDGE", re.IGNORECASE)
_OF_SOMETHING_ELSE = re.compile(r"BAT|CELL|AMB|AIR|EXT|MOTOR|MCU|CPU|BOARD|PCB", re.IGNORECASE)


def _watched(findings: Findings, name: str) -> list[Device]:
    """Return the parts that a thermistor on a net of this name may watch. With no hint, they are a power stage's."""
    devices = findings.netlist.devices
    switches = [each for each in devices if each.is_power_switch]
    if _OF_A_SHUNT.search(name):
        return [each for each in devices if each.is_shunt]
    if _OF_A_SWITCH.search(name):
        return switches
    in_stages = [each for each in switches if findings.switch_nodes.intersection(each.nets)]
    return [] if _OF_SOMETHING_ELSE.search(name) else in_stages


def find_thermistors(findings: Findings) -> None:
    """Tie each thermistor that an IC reads to the middle one of the largest parts that it may watch."""
    netlist = findings.netlist
    for device in findings.free("power path", netlist.devices):
        is_named = device.letters in ("RT", "TH", "NTC") or "NTC" in device.value.upper()
        is_thermistor = is_named and device.is_two_terminal()
        read = [net for net in netlist.signals_of(device) if netlist.on(net, "ic")] if is_thermistor else []
        watched = _watched(findings, own_name(read[0])) if read else []
        watched = [each for each in watched if each.sheet == device.sheet] or watched
        if watched and device.component.part.stays_with is not False:
            most_mm2 = max(each.area for each in watched)
            largest = [each for each in watched if each.area == most_mm2]
            source = largest[(len(largest) - 1) // 2]
            tab = int(source.component.pads_mm.prod(axis=1).argmax())
            findings.claim("power path", device, None)
            findings.links.append(Link(Terminal(device, device.pin_on(read[0])), Terminal(source, tab), _WEIGHT))
            findings.add("power path", [source, device], f"{device} watches the temperature of {source.ref}")
