"""Finds the beads and links that part one IC's supply or ground from the rest of the board."""

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings
from optplat.circuits.netlist import Netlist

_WEIGHT = 2.0
_MOST_OHMS = 100.0


def _filtered_net(netlist: Netlist, link: Device) -> str | None:
    """Return the smaller net of a part that joins two grounds, or that feeds a single IC from a supply."""
    small, large = sorted(link.nets, key=lambda net: len(netlist.on(net)))
    joins_grounds = netlist.grounds.issuperset(link.nets)
    is_smoothed = bool(netlist.grounded_capacitors[small])
    feeds_one = large in netlist.supplies and small in netlist.supplies and len(netlist.on(small, "ic")) == 1
    return small if joins_grounds or (feeds_one and is_smoothed and not netlist.on(small, "connector")) else None


def find_rail_filters(findings: Findings) -> None:
    """Tie each such part to the largest IC behind it."""
    netlist = findings.netlist
    for link in findings.free("bypass", netlist.of_kind("bead", "inductor", "resistor", "copper")):
        conducts = link.kind != "resistor" or (link.amount is not None and link.amount <= _MOST_OHMS)
        net = _filtered_net(netlist, link) if link.is_two_terminal() and conducts and not link.is_shunt else None
        if net and (ics := findings.allowed("bypass", netlist.on(net, "ic"))):
            ic = max(ics, key=lambda each: len(each.nets))
            findings.claim("bypass", link, ic)
            findings.tie(link, ic, net, _WEIGHT)
            findings.add("bypass", [ic, link], f"{link} joins {net} to {link.beyond(net)} at {ic}")
