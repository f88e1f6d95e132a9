"""Ties each power stage's hot loop into a ring, and its inductor and snubber to its switch node."""

import math
from collections import Counter
from itertools import product

from optplat.circuits.bypass import is_bulk
from optplat.circuits.devices import Device, DeviceKind
from optplat.circuits.findings import Findings, Link, Terminal, in_words
from optplat.circuits.switch_nodes import Stage, stages_of

LOOP_WEIGHT = 6.0
_NODE_WEIGHT = 10.0
_SNUBBER_WEIGHT = 2.0
_LOOP_REACH_MM = 8.0
_LEAST_LOOP_FARADS = 5e-8  # a smaller capacitor cannot carry the switched current


def _loop_capacitor(findings: Findings, stage: Stage, copies: int) -> Device | None:
    """Return the capacitor that closes the hot loop: the smallest that is drawn with the stage.

    `copies` counts the like stages that still need one, which should all get the same type.
    """
    netlist = findings.netlist
    high = stage.high[0]
    returns = netlist.grounds | set(stage.shunt.nets if stage.shunt else ())
    across = [
        each
        for each in netlist.on(stage.rail, "capacitor")
        if each.is_two_terminal() and each.beyond(stage.rail) in returns
    ]
    free = findings.free("power stage", across)
    if not high.is_loose:
        # A capacitor that is already placed closes the loop only if it is the nearest.
        placed = [each for each in free if not each.is_loose]
        nearest = min(placed, key=lambda each: _gap(each, high, stage.rail), default=None)
        if nearest and _gap(nearest, high, stage.rail) <= _LOOP_REACH_MM:
            return nearest
        free = [each for each in free if each.is_loose]

    stock = Counter(each.label for each in free)

    def unfitness(each: Device) -> tuple[object, ...]:
        is_elsewhere, apart = netlist.remoteness(each, high)
        is_small = each.farads < _LEAST_LOOP_FARADS
        part = each.component.part
        is_scarce = stock[each.label] < copies
        is_opposite = part.side != high.component.part.side
        return is_elsewhere, not part.populated, is_small, is_scarce, each.farads, is_opposite, apart, each

    return min(free, key=unfitness, default=None)


def _gap(one: Device, other: Device, net: str) -> float:
    """Return the least distance in mm between the pins that two placed devices have on a net."""
    return min(math.dist(one.on_board[a], other.on_board[b]) for a in one.pins[net] for b in other.pins[net])


def _tie_ground_link(findings: Findings, capacitor: Device, switch: Device, grounds: set[str]) -> None:
    """Tie the net tie that joins the capacitor's ground to the switch's, since the hot loop runs through it."""
    links = [each for each in findings.netlist.of_kind("copper") if set(each.nets) == grounds]
    for link in findings.free("power stage", links)[:1]:
        findings.claim("power stage", link, switch)
        for end, net in product((capacitor, switch), link.nets):
            findings.tie(link, end, net, LOOP_WEIGHT)


def _tie_ring(findings: Findings, stage: Stage, capacitor: Device | None) -> None:
    """Tie the loop from the capacitor through the high and the low switch, and through any shunt, back to it."""
    high, low = stage.high[0], stage.low[0]
    for switch in [*stage.high[1:], *stage.low]:
        findings.tie(switch, high, stage.node, LOOP_WEIGHT)
    for net in stage.shunt.nets if stage.shunt else ():
        findings.tie(stage.shunt or low, low, net, LOOP_WEIGHT)
    if capacitor:
        feed = high.pin_on(stage.rail, high.pin_on(stage.node))
        findings.tie(capacitor, high, stage.rail, LOOP_WEIGHT, feed)
        back = capacitor.beyond(stage.rail)
        last = stage.shunt if stage.shunt and back not in low.pins else low
        if back not in last.pins:  # the two lie on different grounds
            back = next((net for net in last.nets if net in findings.netlist.grounds), "")
            _tie_ground_link(findings, capacitor, last, {capacitor.beyond(stage.rail), back})
        if back:
            end = Terminal(capacitor, capacitor.pin_on(capacitor.beyond(stage.rail)))
            pin = last.pin_on(back, feed if last is high else None)
            findings.links.append(Link(end, Terminal(last, pin), LOOP_WEIGHT))


def _snubbers(findings: Findings, stage: Stage) -> list[Device]:
    """Tie each resistor and capacitor in series from the node to ground to the low switch, and return them."""
    netlist = findings.netlist
    found = []
    for first in findings.free("power stage", netlist.on(stage.node, "capacitor", "resistor")):
        if not first.is_two_terminal() or not netlist.is_signal(middle := first.beyond(stage.node)):
            continue
        rest = [each for each in netlist.on(middle) if each is not first]
        other_kind: DeviceKind = "resistor" if first.kind == "capacitor" else "capacitor"
        if rest and all(each.is_two_terminal(other_kind) and each.beyond(middle) in netlist.grounds for each in rest):
            findings.tie(first, stage.low[0], stage.node, _SNUBBER_WEIGHT)
            for each in findings.free("power stage", rest):
                findings.tie(each, first, middle, _SNUBBER_WEIGHT)
                found.append(each)
            found.append(first)
    return found


def _add_stage(findings: Findings, stage: Stage, copies: int) -> None:
    switches = list(dict.fromkeys([*stage.high, *stage.low]))
    leader = min(switches, key=lambda each: (each.kind != "ic", each.kind == "diode"))
    capacitor = _loop_capacitor(findings, stage, copies) if stage.rail else None
    findings.weigh(stage.node, _NODE_WEIGHT)
    findings.switch_nodes.add(stage.node)
    _tie_ring(findings, stage, capacitor)
    snubbers = _snubbers(findings, stage)
    if stage.rail:
        high = stage.high[0]
        findings.reservoirs[stage.rail].append(Terminal(high, high.pin_on(stage.rail, high.pin_on(stage.node))))
    if stage.inductor:
        findings.tie(stage.inductor, leader, stage.node, LOOP_WEIGHT)
        far = stage.inductor.beyond(stage.node)
        findings.reservoirs[far].append(Terminal(stage.inductor, stage.inductor.pin_on(far)))
        is_smoothed = any(map(is_bulk, findings.netlist.grounded_capacitors[far]))
        for shunt in findings.netlist.on(far, "resistor"):
            if shunt.is_shunt and shunt.is_two_terminal() and not is_smoothed:
                findings.reservoirs[shunt.beyond(far)].append(Terminal(shunt, shunt.pin_on(shunt.beyond(far))))
    diodes = [each for each in switches if each.kind == "diode"]
    for part in findings.free("power stage", filter(None, [capacitor, stage.inductor, *diodes])):
        findings.claim("power stage", part, leader)
    for part in findings.free("power stage", filter(None, [stage.shunt, *snubbers])):
        findings.claim("power stage", part, stage.low[0])
    loop = list(filter(None, [capacitor, *switches, stage.shunt]))
    into = f", into {stage.inductor}" if stage.inductor else ""
    text = f"{stage.topology} on {stage.node}{into}; its hot loop is {in_words(each.ref for each in loop)}"
    findings.add("power stage", filter(None, [leader, *loop, stage.inductor, *snubbers]), text)


def find_power_stages(findings: Findings) -> None:
    """Add each stage but those with a switch or an inductor that the user has struck out or put into a stage."""
    settled = findings.struck["power stage"].union(
        *(each.devices[1:] for each in findings.listed if each.kind == "power stage")
    )
    # A converter's capacitor is its own, so it chooses before the bridges, which share theirs.
    stages = sorted(stages_of(findings.netlist), key=lambda stage: stage.inductor is None)
    stages = [stage for stage in stages if settled.isdisjoint([*stage.high, *stage.low, stage.inductor])]
    waiting = Counter((stage.rail, stage.high[0].label) for stage in stages)
    for stage in stages:
        findings.netlist.supplies.discard(stage.node)
        _add_stage(findings, stage, waiting[stage.rail, stage.high[0].label])
        waiting[stage.rail, stage.high[0].label] -= 1
