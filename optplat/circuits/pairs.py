"""Finds differential pairs by their names, and the twin parts in series with them."""

import re

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings, Link, Terminal, in_words
from optplat.circuits.netlist import Netlist

PAIR_WEIGHT = 2.0
_CABLE_PAIR_WEIGHT = 3.5  # so that a transceiver lies at its connector, and not with its controller
_POSITIVE = re.compile(r"(.*)([P+H])(\d?\)?)", re.IGNORECASE)
_NEGATIVES = {"P": "NM", "p": "nm", "+": "-", "H": "L", "h": "l"}


def named_pairs(netlist: Netlist) -> list[tuple[str, str]]:
    """Return the pairs of signals that are named as one, such as USB_DP and USB_DM, and that meet at a part."""
    pairs = []
    known = set(netlist.nets)
    for net in filter(netlist.is_signal, netlist.nets):
        match = _POSITIVE.fullmatch(net)
        if not match or (match[2] in "Hh" and "CAN" not in net.upper()):
            continue
        for twin in (f"{match[1]}{sign}{match[3]}" for sign in _NEGATIVES[match[2]]):
            if twin in known and netlist.is_signal(twin):
                ends = [each for each in netlist.on(net, "ic", "connector") if twin in each.pins]
                carries_power = any(each.is_power_switch for each in [*netlist.on(net), *netlist.on(twin)])
                # A charge pump's C1+ and C1- lead only to their capacitor.
                leads_on = sum(each.kind != "capacitor" for each in netlist.on(net)) > 1
                if ends and leads_on and not carries_power:
                    pairs.append((net, twin))
    return pairs


def _in_series(findings: Findings, net: str, twin: str) -> list[Device]:
    netlist = findings.netlist
    passives = [each for each in netlist.on(net) if each.is_two_terminal("resistor", "capacitor", "bead", "inductor")]
    onward = [each for each in passives if netlist.is_signal(each.beyond(net)) and twin not in each.pins]
    return [each for each in findings.allowed("differential pair", onward) if each not in findings.given]


def tie_side_by_side(findings: Findings, one: Device, net: str, other: Device, twin: str) -> None:
    """Tie both ends of two series parts, so that they lie parallel."""
    for own, its in ((net, twin), (one.beyond(net), other.beyond(twin))):
        findings.links.append(Link(Terminal(one, one.pin_on(own)), Terminal(other, other.pin_on(its)), PAIR_WEIGHT))


def find_pairs(findings: Findings) -> list[tuple[str, str]]:
    """Weigh each pair and tie its twin parts. Return the pairs, with their continuations beyond those parts."""
    netlist = findings.netlist
    struck = findings.struck["differential pair"]
    pairs = [pair for pair in named_pairs(netlist) if not any(set(pair) <= set(each.nets) for each in struck)]
    twinned: set[Device] = set()
    for net, twin in pairs:  # the list grows as a pair is followed
        twins: list[Device] = []
        for one in _in_series(findings, net, twin):
            like = [each for each in _in_series(findings, twin, net) if each.label == one.label and each not in twinned]
            if one in twinned or not like or one.beyond(net) == like[0].beyond(twin):
                continue
            tie_side_by_side(findings, one, net, like[0], twin)
            twins += [one, like[0]]
            twinned.update(twins)
            onward = (one.beyond(net), like[0].beyond(twin))
            if onward not in pairs and onward[::-1] not in pairs:
                pairs.append(onward)
        # Series parts would follow the weightier side, and they belong with their IC.
        is_direct = netlist.on(net, "connector") and netlist.on(net, "ic")
        weight = _CABLE_PAIR_WEIGHT if is_direct else PAIR_WEIGHT
        findings.weigh(net, weight)
        findings.weigh(twin, weight)
        ends = [each for each in netlist.on(net, "ic", "connector") if twin in each.pins]
        through = f", through {in_words(twins)}" if twins else ""
        findings.add("differential pair", [*ends, *twins], f"{net} and {twin} are a pair{through}")
    return pairs
