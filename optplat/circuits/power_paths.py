"""Finds the nets that carry a large current from one large part to the next, and the ties that sense it."""

import math
from collections import defaultdict
from itertools import pairwise, product

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings, Link, Terminal, in_words
from optplat.circuits.netlist import Netlist
from optplat.circuits.supply_pins import is_regulator
from optplat.circuits.transistors import channel_of

POWER_PATH_WEIGHT = 3.0  # beside the net's own, which its sense and gate lines share
_OUTLET_WEIGHT = 4.5
_INLET_WEIGHT = 8.0  # up to its diode or fuse, nothing protects a supply
_WEIGHT_A_MM = 0.5  # of the width of the largest part on a path
_MOST_MM2 = 200.0  # a larger part, such as a toroid, carries no more current for that
_MINOR_SHARE = 0.3  # a transistor that is smaller beside the largest part only switches a branch
_LEAST_TERMINAL_PAD_MM2 = 4.0  # more than a pin header has
_LEAST_POLE_MM2 = 30.0  # of a screw terminal's body
_KELVIN_WEIGHT = 6.0
_BESIDE_WEIGHT = 5.0
_LEAST_MM2 = 18.0  # the body of a 2512 shunt or of a 5 × 4 mm transistor
_LEAST_BULK_MM2 = 30.0
_LEAST_INLET_MM2 = 8.0  # the body of an SMA diode
_MOST_NETS_OF_A_TERMINAL = 4


def _is_in_series(device: Device) -> bool:
    """Tell whether a part is one that a large current passes through, on its way between others."""
    if device.kind == "inductor":
        return device.area >= _LEAST_BULK_MM2
    return device.area >= _LEAST_MM2 and (device.is_shunt or device.kind in ("transistor", "fuse"))


def _outer_nets(netlist: Netlist, device: Device) -> list[str]:
    """Return the nets on which a diode or a fuse lets a supply in from a connector."""
    if not device.is_two_terminal() or device.area < _LEAST_INLET_MM2 or netlist.grounds.intersection(device.nets):
        return []

    def freewheels(net: str) -> bool:
        """Tell whether the net is a switched output, whose load gets its supply from the other one."""
        return bool(
            netlist.on(net, "transistor") or (netlist.on(net, "ic") and netlist.on(device.beyond(net), "connector"))
        )

    feeding = [net for net in device.nets if netlist.grounded_capacitors[device.beyond(net)]]
    return [net for net in feeding if netlist.on(net, "connector") and not freewheels(net)]


def _carries_power(device: Device) -> bool:
    is_terminal = device.kind == "connector" and len(device.nets) <= _MOST_NETS_OF_A_TERMINAL
    is_large = device.kind in ("capacitor", "diode", "suppressor") and device.area >= _LEAST_BULK_MM2
    return _is_in_series(device) or is_terminal or is_large


def _is_heavy_terminal(device: Device, net: str) -> bool:
    """Tell whether a connector is made for a large current, by its pad or by the room that each pole takes."""
    if device.kind != "connector":
        return False
    pad_mm2 = float(device.component.pads_mm[device.pins[net]].prod(axis=1).max())
    return pad_mm2 >= _LEAST_TERMINAL_PAD_MM2 or device.area >= _LEAST_POLE_MM2 * len(device.points)


def _tab(device: Device, net: str) -> Terminal:
    """Return a part's largest pad on a net, or the middle one where several are as large."""
    areas = device.component.pads_mm.prod(axis=1)
    middle = device.pin_on(net)
    return Terminal(device, max(device.pins[net], key=lambda pin: (areas[pin], pin == middle)))


def _width_weight(device: Device) -> float:
    """Return the weight of the copper that leads to a part, which is about as wide as the part itself."""
    return _WEIGHT_A_MM * math.sqrt(min(device.area, _MOST_MM2))


def _find_banks(findings: Findings) -> None:
    """Tie like transistors or shunts that are in parallel side by side, so that they share the current evenly."""
    netlist = findings.netlist
    alike = defaultdict(list)
    for device in findings.allowed("power path", netlist.of_kind("transistor", "resistor")):
        nets = channel_of(netlist, device) if device.is_power_switch else device.nets
        if (device.is_power_switch or device.is_shunt) and len(nets) == 2:
            alike[device.label, tuple(nets)].append(device)
    for (_, shared), bank in alike.items():
        if len(bank) > 1:
            findings.banks.append(bank)
            findings.add("power path", bank, f"{in_words(each.ref for each in bank)} are in parallel")
            for (one, other), net in product(pairwise(bank), shared):
                findings.links.append(Link(_tab(other, net), _tab(one, net), _width_weight(one)))


def _add_trunks(findings: Findings, net: str, devices: list[Device], inner: list[Device]) -> None:
    """Add the way of the whole current, from each member of a bank on its own. It passes no capacitor or clamp."""
    largest = max(inner, key=lambda each: each.area)
    heavy = [each for each in devices if _is_heavy_terminal(each, net)]
    least_mm2 = _MINOR_SHARE * min(largest.area, _MOST_MM2)
    trunk = heavy + [each for each in inner if each.kind != "transistor" or each.area >= least_mm2]
    banks = [bank for bank in findings.banks if bank[0] in trunk]
    banks += [[each] for each in trunk if not any(each in bank for bank in banks)]
    for member in range(max(map(len, banks)) if len(banks) > 1 else 0):
        ends = [bank[member % len(bank)] for bank in banks]
        findings.power_paths.append(([Terminal(each, each.pin_on(net)) for each in ends], _width_weight(largest)))


def add_power_path(findings: Findings, net: str, devices: list[Device], weight: float = POWER_PATH_WEIGHT) -> None:
    """Weigh the shortest tree through some parts' pins on a net, and list it.

    A part that alone serves a connector belongs at that connector, so their net outweighs its other side.
    """
    if len(devices) == 2 and any(each.kind == "connector" for each in devices):
        weight = max(weight, _OUTLET_WEIGHT)
    findings.power_paths.append(([Terminal(each, each.pin_on(net)) for each in devices], weight))
    findings.add("power path", devices, f"{net} carries current between {in_words(each.ref for each in devices)}")


def find_power_paths(findings: Findings) -> None:
    """List each net that joins a large transistor, shunt, fuse, inductor or converter to large parts or terminals."""
    netlist = findings.netlist
    _find_banks(findings)
    for net in netlist.nets:
        inlet = [each for each in netlist.on(net, "diode", "fuse") if _outer_nets(netlist, each)]
        converters = [each.device for each in findings.reservoirs[net] if each.device.kind == "ic"]
        regulators = [each for each in netlist.on(net, "ic") if is_regulator(netlist, each, net)]
        ends = (*inlet, *converters, *regulators)
        devices = [each for each in netlist.on(net) if each in ends or _carries_power(each)]
        is_outer = any(net in _outer_nets(netlist, each) for each in inlet)
        if is_outer and not any(each.kind == "connector" for each in devices):
            devices += netlist.on(net, "connector")  # the supply comes in among the signals
        devices = findings.allowed("power path", devices)
        in_series = [each for each in devices if each in inlet or _is_in_series(each)]
        if net not in netlist.grounds and len(devices) > 1 and (in_series or converters):
            add_power_path(findings, net, devices, _INLET_WEIGHT if is_outer else POWER_PATH_WEIGHT)
            if in_series:
                _add_trunks(findings, net, devices, in_series)


def find_kelvin_ties(findings: Findings) -> None:
    """Tie each net tie to the one shunt on its nets, since it is there to take a sense line off that pad."""
    netlist = findings.netlist
    for tie in findings.free("current sense", netlist.of_kind("copper")):
        shunts = [(each, net) for net in tie.nets for each in netlist.on(net, "resistor") if each.is_shunt]
        shunts = [(each, net) for each, net in shunts if each.sheet == tie.sheet] or shunts
        if tie.is_two_terminal() and len(shunts) == 1:
            ((shunt, net),) = shunts
            findings.claim("current sense", tie, shunt)
            findings.tie(tie, shunt, net, _KELVIN_WEIGHT)
            # Drawn to the far pad too, it lies beside the shunt, and not at its end where the current comes in.
            sense_pin = Terminal(tie, tie.pin_on(tie.beyond(net)))
            findings.links.append(Link(sense_pin, Terminal(shunt, shunt.pin_on(shunt.beyond(net))), _BESIDE_WEIGHT))
            text = f"{tie.ref} takes a sense line off {shunt.ref}; route it from the inner edge of that pad"
            findings.add("current sense", [shunt, tie], text)
