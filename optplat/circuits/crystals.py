"""Finds crystals and oscillators, with their load capacitors and resistors."""

from itertools import pairwise, product

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings, in_words
from optplat.circuits.netlist import Netlist

CRYSTAL_WEIGHT = 9.0
_LOAD_WEIGHT = 3.0
_GROUND_WEIGHT = 1.0


def _nets_to_the_clock_pins(netlist: Netlist, crystal: Device) -> list[str]:
    """Return a crystal's signals, and the nets beyond a series resistor where a signal reaches no IC."""
    nets = netlist.signals_of(crystal)
    indirect = [net for net in nets if not netlist.on(net, "ic")]
    beyond = [each.beyond(net) for net in indirect for each in netlist.on(net) if each.is_two_terminal("resistor")]
    return list(dict.fromkeys([*nets, *filter(netlist.is_signal, beyond)]))


def find_crystals(findings: Findings) -> None:
    """Tie each crystal to the IC that it clocks, and its load capacitors to it."""
    netlist = findings.netlist
    for crystal in findings.allowed("crystal", netlist.of_kind("crystal")):
        nets = _nets_to_the_clock_pins(netlist, crystal)
        clocked = findings.allowed("crystal", [ic for net in nets for ic in netlist.on(net, "ic")])
        if not clocked or findings.claimed.get(crystal):
            continue
        ic = min(clocked, key=lambda each: (-clocked.count(each), netlist.remoteness(crystal, each), each))
        if crystal not in findings.claimed:
            findings.claim("crystal", crystal, ic)
            for net in nets:
                findings.tie(crystal, ic, net, CRYSTAL_WEIGHT)
        passives = {each for net in nets for each in netlist.on(net) if each.is_two_terminal("capacitor", "resistor")}
        helpers = findings.free("crystal", sorted(passives))
        for helper in helpers:
            findings.claim("crystal", helper, crystal)
            for net in helper.nets:
                if net in nets:
                    findings.tie(helper, crystal if net in crystal.pins else ic, net, _LOAD_WEIGHT)
                elif net in netlist.grounds:
                    findings.tie(helper, crystal, net, _GROUND_WEIGHT)
        capacitors = [each for each in helpers if each.kind == "capacitor"]
        # The current of the load capacitors returns from one's ground pad to the other's.
        for (one, other), net in product(pairwise(capacitors), sorted(netlist.grounds)):
            findings.tie(other, one, net, _GROUND_WEIGHT)
        loaded = f", with {in_words(helpers)}" if helpers else ""
        findings.add("crystal", [ic, crystal, *helpers], f"{crystal} clocks {ic}{loaded}")
