"""Finds what a controller measures with: its feedback divider, and a shunt with its amplifier."""

import re
from collections import defaultdict

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings, Link, Terminal, in_words
from optplat.circuits.netlist import Netlist

FEEDBACK_WEIGHT = 3.0
SENSE_WEIGHT = 3.0
_FEEDBACK_PIN = re.compile(r"^V?(FB|ADJ|SENSE$)|FEEDBACK")


def find_feedback(findings: Findings) -> None:
    """Tie a divider from a regulator's output to the pin that it feeds, whose net picks up noise."""
    netlist = findings.netlist
    outputs: dict[Device, set[str]] = defaultdict(set)  # by a converter's IC, the nets on which its output may be
    for stage in (each.devices for each in findings.listed if each.kind == "power stage"):
        outputs[stage[0]].update(net for each in stage if each.kind in ("inductor", "diode") for net in each.nets)
    for ic in findings.allowed("feedback", netlist.of_kind("ic")):
        for net in netlist.signals_of(ic):
            passives = [each for each in netlist.on(net) if each.is_two_terminal("resistor", "capacitor")]
            ends = {each.beyond(net) for each in passives if each.kind == "resistor"}
            parts = findings.free("feedback", passives)
            upper = ends - netlist.grounds
            is_named = ic.has_pin(net, _FEEDBACK_PIN)
            is_from_output = not ic.name_of(ic.pins[net][0]) and upper & outputs[ic]
            if parts and ends & netlist.grounds and upper and (is_named or is_from_output):
                for part in parts:
                    findings.claim("feedback", part, ic)
                    findings.tie(part, ic, net, FEEDBACK_WEIGHT)
                findings.add("feedback", [ic, *parts], f"{in_words(parts)} feed back to {ic}")


def _readers(netlist: Netlist, net: str) -> dict[Device, str]:
    """Return the ICs on one end of a shunt, or one filter resistor or net tie away, each with the net that it is on."""
    links = [each for each in netlist.on(net, "resistor", "copper") if each.is_two_terminal() and not each.is_shunt]
    beyond = [each.beyond(net) for each in links]
    return {ic: each for each in [*filter(netlist.is_signal, beyond), net] for ic in netlist.on(each, "ic")}


def find_current_sensing(findings: Findings) -> None:
    """Tie each shunt that is not in the return to ground to the small IC that reads both its ends."""
    netlist = findings.netlist
    for shunt in findings.allowed("current sense", [each for each in netlist.devices if each.is_shunt]):
        ends = shunt.nets if shunt.is_two_terminal() else netlist.signals_of(shunt)[-2:]
        if len(ends) != 2 or netlist.grounds.intersection(ends) or shunt in findings.given:
            continue
        first, second = (_readers(netlist, net) for net in ends)
        both = findings.allowed("current sense", [ic for ic in first if second.get(ic, first[ic]) != first[ic]])
        ic = min(both, key=lambda each: (netlist.remoteness(shunt, each)[0], len(each.nets), each), default=None)
        if ic:
            for end, net in zip(ends, (first[ic], second[ic]), strict=True):
                link = Link(Terminal(shunt, shunt.pin_on(end)), Terminal(ic, ic.pin_on(net)), SENSE_WEIGHT)
                findings.links.append(link)
            findings.add("current sense", [ic, shunt], f"{ic} reads the current in {shunt}")
