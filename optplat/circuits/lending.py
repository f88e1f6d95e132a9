"""Puts an IC for which a rail has no capacitor left near another IC that has one."""

from functools import partial

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings, Link
from optplat.circuits.netlist import Netlist
from optplat.circuits.supply_pins import Consumer

_NEIGHBOUR_WEIGHT = 1.5
_ALTERNATIVE_WEIGHT = 3.0  # a regulator is not stable without its capacitors
_MOST_NETS_OF_A_REGULATOR = 6


def _may_replace(netlist: Netlist, ic: Device, other: Consumer) -> bool:
    """Tell whether a small IC lies between the same two rails as a regulator on its sheet."""
    rails = [net for net in ic.nets if net in other.device.pins and netlist.grounded_capacitors[net]]
    is_small = len(ic.nets) <= _MOST_NETS_OF_A_REGULATOR
    return other.is_reservoir and is_small and len(rails) > 1 and ic.sheet == other.device.sheet


def _unfitness(netlist: Netlist, ic: Device, lender: Consumer) -> tuple[object, ...]:
    """Return a key that sorts first the lender to which an IC is most closely wired."""
    shared_nets = set(ic.nets).intersection(lender.device.nets)
    return not _may_replace(netlist, ic, lender), -len(shared_nets), netlist.remoteness(ic, lender.device)


def lend_capacitors(findings: Findings, net: str, consumers: list[Consumer]) -> None:
    """Tie each IC that has no capacitor on a net to one that has. A regulator's alternative shares all of them."""
    netlist = findings.netlist
    ics = [each for each in consumers if each.device.kind == "ic"]
    lenders = [each for each in ics if each.count]
    for bare in (each for each in ics if lenders and not each.count):
        ic = bare.device
        lender = min(lenders, key=partial(_unfitness, netlist, ic))
        if _may_replace(netlist, ic, lender):
            for capacitor in (each for site in lender.sites for each in site.capacitors):
                findings.tie(capacitor, ic, net, _ALTERNATIVE_WEIGHT)
        elif net in netlist.supplies and ic.component.kind != "module":  # a module has its own
            bypassed = next(site.terminal for site in lender.sites if site.capacitors)
            findings.links.append(Link(bypassed, bare.sites[0].terminal, _NEIGHBOUR_WEIGHT))
