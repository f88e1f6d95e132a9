"""Finds the capacitors between two pins of an IC, such as a bootstrap's, a charge pump's or a filter's."""

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings
from optplat.circuits.netlist import Netlist

_WEIGHT = 3.0
_FILTER_WEIGHT = 2.0
_MOST_DAMPING_OHMS = 22.0


def _damping_resistor(netlist: Netlist, net: str) -> Device | None:
    """Return the small resistor that is all there is beside a capacitor on a net, as in a bootstrap."""
    resistors = [each for each in netlist.on(net, "resistor") if each.is_two_terminal()]
    is_in_series = len(netlist.on(net)) == 2 and len(resistors) == 1
    return resistors[0] if is_in_series and (resistors[0].amount or 0.0) <= _MOST_DAMPING_OHMS else None


def find_flying_capacitors(findings: Findings) -> None:
    """Tie each such capacitor to both of its pins. It may reach one of them through a small resistor."""
    netlist = findings.netlist
    for capacitor in findings.free("bypass", netlist.of_kind("capacitor")):
        if not capacitor.is_two_terminal() or netlist.grounds.intersection(capacitor.nets):
            continue
        own, other = sorted(capacitor.nets, key=lambda net: len(netlist.on(net)))
        resistor = _damping_resistor(netlist, own)
        at_ic = resistor.beyond(own) if resistor else own
        ics = findings.allowed("bypass", [ic for ic in netlist.on(at_ic, "ic") if other in ic.pins])
        if ic := netlist.nearest(capacitor, ics):
            weight = _FILTER_WEIGHT if netlist.on(own, "resistor") and not resistor else _WEIGHT
            pin = ic.pin_on(at_ic)
            findings.claim("bypass", capacitor, ic)
            findings.tie(resistor or capacitor, ic, at_ic, weight, pin)
            findings.tie(capacitor, ic, other, weight, pin)
            between = f"{ic.numbers[pin]} and {ic.numbers[ic.pin_on(other, pin)]}"
            findings.add("bypass", [ic, capacitor], f"{capacitor} lies between pins {between} of {ic}")
