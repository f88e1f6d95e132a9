"""Finds the suppressors, fuses and filters that belong at a connector."""

from collections import defaultdict

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings, Link, Terminal, in_words
from optplat.circuits.netlist import Netlist

PROTECTION_WEIGHT = 3.0
_FILTER_WEIGHT = 1.5
_SUPPRESSOR_WEIGHT = 5.0  # a surge couples into whatever its track passes on the way there
_WEIGHTS = {"bead": _FILTER_WEIGHT, "capacitor": _FILTER_WEIGHT, "suppressor": _SUPPRESSOR_WEIGHT}
_LEAST_SHARE = 0.25  # of a guard's nets, that must be its connector's
_STRING_WEIGHT = 5.0  # two capacitors in series are one part


def _guarded_nets(netlist: Netlist, device: Device) -> list[str]:
    """Return the nets on which a device could guard a connector."""
    live = [net for net in device.nets if net not in netlist.grounds]
    signals = [net for net in live if netlist.is_signal(net)]
    # A rail that ICs use reaches many connectors, and what filters it is not there for them.
    outer = [net for net in live if not netlist.on(net, "ic")]
    is_grounded = len(live) < len(device.nets)
    if device.kind == "suppressor":
        return signals or live
    if device.kind == "fuse":
        return outer or live
    if device.kind == "bead":
        return outer or signals
    if device.kind == "diode":
        return signals if is_grounded else []
    is_across_terminals = any(device.nets == each.nets for net in live for each in netlist.on(net, "connector"))
    return [net for net in outer if net in signals] if is_grounded or is_across_terminals else []


def _guards_inlet(findings: Findings, suppressor: Device, nets: list[str]) -> bool:
    """Tie a rail's suppressor to the one fuse, or else diode, on its sheet through which the rail enters."""
    netlist = findings.netlist

    def lets_in(device: Device, net: str) -> bool:
        outer = [other for other in device.nets if other != net and other not in netlist.grounds]
        return device.sheet == suppressor.sheet and any(netlist.on(other, "connector") for other in outer)

    inlets = [(fuse, net) for net in nets for fuse in netlist.on(net, "fuse") if lets_in(fuse, net)]
    inner = [net for net in nets if net in netlist.supplies and not netlist.on(net, "connector")]
    inlets = inlets or [(diode, net) for net in inner for diode in netlist.on(net, "diode") if lets_in(diode, net)]
    if len(inlets) != 1:
        return False
    inlet, net = inlets[0]
    findings.claim("protection", suppressor, inlet)
    findings.tie(suppressor, inlet, net, PROTECTION_WEIGHT)
    findings.add("protection", [inlet, suppressor], f"{suppressor} behind the {inlet.kind} {inlet.ref}")
    return True


def _guards_behind_resistors(findings: Findings, suppressor: Device, nets: list[str]) -> bool:
    """Tie a suppressor to the one connector that its signals reach through series parts, and not directly."""
    netlist = findings.netlist
    signals = list(filter(netlist.is_signal, nets))
    links = [(each, net) for net in signals for each in netlist.on(net, "resistor", "bead") if each.is_two_terminal()]
    outer = [net for net in (link.beyond(net) for link, net in links) if netlist.is_signal(net)]
    reached = {connector: net for net in outer for connector in netlist.on(net, "connector")}
    if len(reached) != 1 or any(netlist.on(net, "connector") for net in signals):
        return False
    ((connector, net),) = reached.items()
    findings.claim("protection", suppressor, connector)
    pins = Terminal(suppressor, suppressor.pin_on(signals[0])), Terminal(connector, connector.pin_on(net))
    findings.links.append(Link(*pins, PROTECTION_WEIGHT))
    findings.add("protection", [connector, suppressor], f"{suppressor} at the connector {connector.ref}")
    return True


def _feeds_loads(netlist: Netlist, net: str) -> bool:
    """Tell whether a net is a supply, or comes from a connector to several diodes as an unsmoothed one does."""
    is_shared = bool(netlist.on(net, "connector")) and len(netlist.on(net, "diode")) > 1
    return net in netlist.supplies or (is_shared and net not in netlist.grounds)


def find_flyback_diodes(findings: Findings) -> None:
    """Tie each diode from a switched output to the load's supply to the part that switches that output.

    Where the load is on the board, as a relay is, the diode belongs at the load, and so does the switch.
    """
    netlist = findings.netlist
    for diode in findings.free("protection", netlist.of_kind("diode")):
        for output in netlist.signals_of(diode) if diode.is_two_terminal() else ():
            drivers = findings.allowed("protection", netlist.on(output, "transistor", "ic"))
            if not netlist.on(output, "transistor"):  # of two ICs, the larger is a module that may be fitted instead
                drivers = sorted(drivers, key=lambda each: len(each.nets))[:1]
            has_load = netlist.on(output, "connector", "other") and not netlist.grounded_capacitors[output]
            if has_load and len(drivers) == 1 and _feeds_loads(netlist, diode.beyond(output)):
                coils = [each for each in netlist.on(output, "other") if diode.beyond(output) in each.pins]
                host = coils[0] if coils else drivers[0]
                findings.claim("protection", diode, host)
                findings.tie(diode, host, output, PROTECTION_WEIGHT)
                findings.tie(drivers[0], host, output, _FILTER_WEIGHT)
                findings.add("protection", [drivers[0], diode], f"{diode} clamps the output {output} of {drivers[0]}")


def find_switch_capacitors(findings: Findings) -> None:
    """Tie the capacitors that lead a surge past a power switch to it, also where two of them are in series."""
    netlist = findings.netlist
    for capacitor in findings.free("protection", netlist.of_kind("capacitor")):
        if not capacitor.is_two_terminal() or not netlist.grounds.isdisjoint(capacitor.nets):
            continue
        for net in capacitor.nets:
            beyond = capacitor.beyond(net)
            is_in_series = len(netlist.on(beyond)) == len(netlist.on(beyond, "capacitor"))
            switches = [each for each in findings.on_power_path(net) if each.is_power_switch]
            switch = max((each for each in switches if is_in_series or beyond in each.pins), default=None)
            if switch:
                findings.claim("protection", capacitor, switch)
                findings.tie(capacitor, switch, net, _FILTER_WEIGHT)
                if is_in_series:
                    findings.weigh(beyond, _STRING_WEIGHT)
                findings.add("protection", [switch, capacitor], f"{capacitor} at the switch {switch}")
                break


def _unfitness(connector: Device, guard: Device) -> tuple[bool, bool, int, Device]:
    """Return a key that sorts first the connector that is drawn with a guard, and that has the way back too."""
    return connector.sheet != guard.sheet, len(connector.nets) < 2, len(connector.nets), connector


def find_protection(findings: Findings) -> None:
    """Tie each protecting part to the connector with which it shares the most nets."""
    netlist = findings.netlist
    guards = defaultdict(list)
    for device in findings.free("protection", netlist.of_kind("suppressor", "fuse", "bead", "diode", "capacitor")):
        nets = _guarded_nets(netlist, device)
        ways = (_guards_inlet, _guards_behind_resistors) if device.kind == "suppressor" else ()
        if any(guards_so(findings, device, nets) for guards_so in ways):
            continue
        reached = findings.allowed("protection", [each for net in nets for each in netlist.on(net, "connector")])
        terminals = set().union(*map(findings.on_power_path, nets))
        reached = [each for each in reached if each in terminals] or reached
        if not any(map(netlist.is_signal, nets)) and len(reached) > 1:
            # Of the connectors on a rail, only one that is drawn with the part can be told to be its own.
            reached = [each for each in reached if each.sheet == device.sheet]
        if not reached:
            continue
        connector = min(reached, key=lambda each: (-reached.count(each), *_unfitness(each, device)))
        shared = [net for net in nets if net in connector.pins]
        if len(shared) < _LEAST_SHARE * len(nets):
            continue  # an array that mostly clamps inner lines belongs on those
        findings.claim("protection", device, connector)
        weight = _WEIGHTS.get(device.kind, PROTECTION_WEIGHT)
        for net in shared:
            findings.tie(device, connector, net, weight / len(shared) ** 0.5)
        guards[connector].append(device)
    for connector, devices in sorted(guards.items()):
        findings.add("protection", [connector, *devices], f"{in_words(devices)} at the connector {connector.ref}")
