"""Puts an IC for which a rail has no capacitor left near another IC that has one."""

from functools import partial

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings, Link
from optplat.circuits.netlist import Netlist
from optplat.circuits.supply_pins import Consumer

_NEIGHBOUR_WEIGHT = 1.5
_ALTERNATIVE_WEIGHT = 3.0  # a regulator is not stable without its capacitors
_MOST_NETS_OF_A_REGULATOR = 6
_FEWEST_NETS_TO_NEED_BYPASS = 5


def _may_replace(netlist: Netlist, ic: Device, other: Consumer) -> bool:
    """Tell whether a small IC lies between the same two rails as a regulator on its sheet."""
    rails = [net for net in ic.nets if net in other.device.pins and netlist.grounded_capacitors[net]]
    are_small = max(len(ic.nets), len(other.device.nets)) <= _MOST_NETS_OF_A_REGULATOR
    is_regulator = other.is_reservoir and other.device.kind == "ic"
    return is_regulator and are_small and len(rails) > 1 and ic.sheet == other.device.sheet


def _needs_bypass(netlist: Netlist, ic: Device) -> bool:
    """Tell whether an IC is more than a switch or an optocoupler. A module has capacitors of its own."""
    is_grounded = not netlist.grounds.isdisjoint(ic.nets)
    return is_grounded and len(ic.nets) >= _FEWEST_NETS_TO_NEED_BYPASS and ic.component.kind != "module"


def _unfitness(netlist: Netlist, ic: Device, lender: Consumer) -> tuple[object, ...]:
    """Return a key that sorts first the lender to which an IC is most closely wired."""
    shared_nets = set(ic.nets).intersection(lender.device.nets) - netlist.grounds
    return -len(shared_nets), netlist.remoteness(ic, lender.device)


def _largest_farads(consumer: Consumer) -> float:
    return max((each.farads for each in consumer.capacitors), default=0.0)


def lend_capacitors(findings: Findings, net: str, consumers: list[Consumer]) -> None:
    """Tie each IC that has no capacitor on a net to a part that has. A regulator's alternative shares all of them."""
    netlist = findings.netlist
    lenders = [each for each in consumers if each.capacitors]
    if not lenders:
        return
    for borrower in (each for each in consumers if each.device.kind == "ic"):
        ic = borrower.device
        better_off = [each for each in lenders if _largest_farads(each) > _largest_farads(borrower)]
        if alternative := next((each for each in better_off if _may_replace(netlist, ic, each)), None):
            for capacitor in alternative.capacitors:
                findings.tie(capacitor, ic, net, _ALTERNATIVE_WEIGHT)
        elif not borrower.capacitors and net in netlist.supplies and _needs_bypass(netlist, ic):
            lender = min(lenders, key=partial(_unfitness, netlist, ic))
            bypassed = next(site.terminal for site in lender.sites if site.capacitors)
            findings.links.append(Link(bypassed, borrower.sites[0].terminal, _NEIGHBOUR_WEIGHT))
