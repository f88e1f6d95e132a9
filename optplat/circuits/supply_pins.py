"""Finds the places on a rail that want a capacitor."""

import math
import re
from dataclasses import dataclass, field

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings, Terminal
from optplat.circuits.netlist import SUPPLY_PIN, Netlist

_SHARING_MM = 1.3  # pins as close as this share a capacitor
_LEAST_SMOOTHING_FARADS = 5e-8
_REGULATOR_PIN = re.compile(r"^V?(IN|OUT)(PUT)?$|^V[IO]$")
_MOTOR_PIN = re.compile(r"^(VM|VMOT|VS|VBB|PVDD)\d?$")
_FEWEST_NETS_OF_A_DRIVER = 10  # amplifiers call their supply VS too


@dataclass(eq=False)
class Site:
    """Neighbouring pins of one part on a rail, with the capacitors that they have."""

    terminal: Terminal
    pins: list[int]
    capacitors: list[Device] = field(default_factory=list)


@dataclass(eq=False)
class Consumer:
    """A part on a rail. A reservoir, such as a regulator or a power stage, wants the rail's bulk capacitors."""

    device: Device
    sites: list[Site]
    is_reservoir: bool = False

    @property
    def capacitors(self) -> list[Device]:
        return [each for site in self.sites for each in site.capacitors]

    @property
    def count(self) -> int:
        return len(self.capacitors)

    @property
    def neediest(self) -> Site:
        return min(self.sites, key=lambda site: len(site.capacitors))


def supply_pins(ic: Device, net: str) -> list[int]:
    """Return an IC's pins that draw on a net. A pin that the schematic shows to be only strapped to it is left out."""
    pins = ic.pins[net]
    told = [
        pin
        for pin in pins
        if ic.type_of(pin).startswith("power")
        or SUPPLY_PIN.search(ic.name_of(pin))
        or _REGULATOR_PIN.search(ic.name_of(pin))
    ]
    return told or [pin for pin in pins if not ic.name_of(pin)]


def is_regulator(netlist: Netlist, ic: Device, net: str) -> bool:
    """Tell whether an IC is a small one that passes power from one smoothed net to another."""
    live = [each for each in ic.nets if each not in netlist.grounds and len(netlist.on(each)) > 1]
    smoothed = [
        each
        for each in live
        if any(part.farads >= _LEAST_SMOOTHING_FARADS for part in netlist.grounded_capacitors[each])
    ]
    is_named = ic.has_pin(net, _REGULATOR_PIN) and len(live) <= 8
    return len(smoothed) >= 2 and (is_named or len(live) - len(smoothed) <= 1)


def drives_motor_from(ic: Device, net: str) -> bool:
    """Tell whether an IC is a motor's driver that takes the motor's current from a net."""
    return ic.has_pin(net, _MOTOR_PIN) and len(ic.nets) >= _FEWEST_NETS_OF_A_DRIVER


def _wants_bulk(findings: Findings, ic: Device, net: str) -> bool:
    """Tell whether an IC is a regulator, a power manager with several converters, or a motor's driver."""
    stages = [each for each in findings.listed if each.kind == "power stage" and each.devices[0] is ic]
    return len(stages) > 1 or drives_motor_from(ic, net) or is_regulator(findings.netlist, ic, net)


def _sites(netlist: Netlist, device: Device, pins: list[int]) -> list[Site]:
    """Group pins into sites. The first is nearest a ground pin, and each next one is the farthest from those before."""
    grounds = [pin for net in device.nets if net in netlist.grounds for pin in device.pins[net]]
    first = min(pins, key=lambda pin: min((device.span(pin, ground) for ground in grounds), default=0.0))
    gaps = dict.fromkeys([first, *pins], math.inf)
    sites = []
    while gaps:
        lead = max(gaps, key=gaps.__getitem__)
        spans = {pin: device.span(pin, lead) for pin in gaps}
        sites.append(Site(Terminal(device, lead), [pin for pin in gaps if spans[pin] <= _SHARING_MM]))
        gaps = {pin: min(gap, spans[pin]) for pin, gap in gaps.items() if spans[pin] > _SHARING_MM}
    return sites


def consumers_of(findings: Findings, net: str) -> list[Consumer]:
    """Return the ICs, oscillators and power stages that want capacitors on a net."""
    netlist = findings.netlist
    reservoirs = {each.device: each.pin for each in reversed(findings.reservoirs[net])}
    ics = netlist.on(net, "ic")
    if net in netlist.supplies:
        # An oscillator, or an LED with a controller inside, has a ground and a signal beside its supply.
        others = [each for each in netlist.on(net, "crystal", "led") if netlist.signals_of(each)]
        ics = sorted([*ics, *(each for each in others if netlist.grounds.intersection(each.nets))])
    sensing = {link.other for link in findings.links if link.one.device.is_shunt}
    drawing = {ic: [pin for pin in supply_pins(ic, net) if Terminal(ic, pin) not in sensing] for ic in ics}
    drawing = {ic: pins for ic, pins in drawing.items() if pins}
    if not drawing and not reservoirs:
        drawing = {ic: ic.pins[net] for ic in ics}
    # A converter only senses its own output, whose capacitors belong at the inductor.
    converters = {findings.host_of.get(device) for device in reservoirs if device.kind == "inductor"}
    drawing = {
        ic: pins
        for ic, pins in drawing.items()
        if ic not in converters or ic.component.part.pin_functions or len(pins) > 1
    }
    consumers = [
        Consumer(ic, _sites(netlist, ic, pins), ic in reservoirs or _wants_bulk(findings, ic, net))
        for ic, pins in drawing.items()
    ]
    for device, pin in sorted(reservoirs.items()):
        if device not in drawing:
            consumers.append(Consumer(device, [Site(Terminal(device, pin), device.pins[net])], is_reservoir=True))
    return [each for each in consumers if each.device not in findings.struck["bypass"]]
