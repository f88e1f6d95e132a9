"""Shares each net's capacitors to ground among the pins that they serve."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import groupby

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings, Terminal, in_words
from optplat.circuits.lending import lend_capacitors
from optplat.circuits.supply_pins import Consumer, Site, consumers_of

BYPASS_WEIGHT = 5.0
_SECOND_WEIGHT = 3.0  # of a pin's further small capacitors, and of a bulk one that is its only one
_FILTER_WEIGHT = 2.0
_BULK_WEIGHT = 1.5
_GROUND_WEIGHT = 1.0
_LEAST_BULK_FARADS = 4e-6
_REACH_MM = 6.0  # a placed capacitor that is farther from a pin does not serve it
_SITES_OF_A_LARGE_IC = 3
_MOST_NETS_OF_AN_INLET = 8  # a connector with more is there for its signals
_FEWEST_SIGNALS = 2  # of a socket


def is_bulk(capacitor: Device) -> bool:
    return capacitor.farads >= _LEAST_BULK_FARADS


def _merit(capacitor: Device) -> tuple[bool, float]:
    """Return a key that sorts first the capacitors that are most wanted at a pin."""
    return not capacitor.component.part.populated, capacitor.farads


def _is_ball_grid(device: Device) -> bool:
    family = device.component.family
    return bool(family and family.name == "ball grid")


def _is_on_best_side(capacitor: Device, served: Device) -> bool:
    """Tell whether a capacitor lies on its IC's side, or else under it if that is a ball grid."""
    return (capacitor.component.part.side == served.component.part.side) != _is_ball_grid(served)


def _is_large(consumer: Consumer) -> bool:
    """Tell whether a load draws enough for a bulk capacitor of its own."""
    role = consumer.device.component.part.role
    return role == "radio" or (len(consumer.sites) >= _SITES_OF_A_LARGE_IC and role != "sensor")


def _lacks_bulk(consumer: Consumer) -> bool:
    return not any(map(is_bulk, consumer.capacitors))


def _lacks_small(consumer: Consumer) -> bool:
    return all(map(is_bulk, consumer.capacitors))


def _consumer_at(connector: Device, net: str, is_reservoir: bool = False) -> Consumer:
    site = Site(Terminal(connector, connector.pin_on(net)), connector.pins[net])
    return Consumer(connector, [site], is_reservoir)


def tie_ground(findings: Findings, capacitor: Device, served: Terminal) -> None:
    """Tie a capacitor's ground pad to the ground pin that is nearest to the pin that it serves."""
    is_own = served.device.kind not in ("inductor", "resistor")
    device = served.device if is_own else findings.root_of(served.device)
    for net in capacitor.nets:
        if net in findings.netlist.grounds:
            findings.tie(capacitor, device, net, _GROUND_WEIGHT, served.pin if is_own else None)


class _Rail:
    """One net's capacitors, while they are dealt out to its consumers."""

    def __init__(self, findings: Findings, net: str) -> None:
        self.findings = findings
        self.netlist = findings.netlist
        self.net = net
        self.consumers = consumers_of(findings, net)
        self.spare = findings.free("bypass", self.netlist.grounded_capacitors[net])

    def count_tied(self, tied: dict[Terminal, list[Device]]) -> None:
        """Count the capacitors that the user or a hot loop has already given to a pin."""
        for consumer in self.consumers:
            for site in consumer.sites:
                site.capacitors += [each for pin in site.pins for each in tied.get(Terminal(consumer.device, pin), ())]

    def keep_placed(self) -> None:
        """Give each placed capacitor to the placed pin that it is near. One near none serves only a sole consumer."""
        placed = [consumer for consumer in self.consumers if not consumer.device.is_loose]
        pins = [
            (each.device.on_board[pin].tolist(), site) for each in placed for site in each.sites for pin in site.pins
        ]
        for capacitor in [each for each in self.spare if not each.is_loose]:
            pad = capacitor.on_board[capacitor.pin_on(self.net)].tolist()
            gap, site = min(
                ((math.dist(pad, point), site) for point, site in pins),
                key=lambda each: each[0],
                default=(math.inf, None),
            )
            if site and gap <= _REACH_MM:
                site.capacitors.append(capacitor)
            if gap <= _REACH_MM or placed or len(self.consumers) > 1:
                self.spare.remove(capacitor)

    def _deal(self, consumers: list[Consumer], pool: list[Device], wants: Callable[[Consumer], bool]) -> None:
        """Deal the pool's capacitors in rounds of one for each consumer that wants one, the fewest first."""
        pool = sorted(set(pool).intersection(self.spare), key=lambda each: (_merit(each), each))
        by_merit = {merit: list(equals) for merit, equals in groupby(pool, _merit)}
        while pool and (wanting := list(filter(wants, consumers))):
            fewest = min(each.count for each in wanting)
            takers = [each for each in wanting if each.count == fewest]
            takers.sort(key=lambda each: (-len(each.sites), -len(each.device.nets), each.device))
            takers = takers[: len(pool)]
            # The smallest go first. Among those, the numbering says which was drawn at which IC.
            takers.sort(key=lambda each: each.device)
            for taker, drawn in zip(takers, sorted(pool[: len(takers)]), strict=True):
                equals = by_merit[_merit(drawn)]
                capacitor = next((each for each in equals if _is_on_best_side(each, taker.device)), equals[0])
                equals.remove(capacitor)
                taker.neediest.capacitors.append(capacitor)
                self.spare.remove(capacitor)
                pool.remove(capacitor)

    def _deal_among(self, consumers: list[Consumer], pool: list[Device]) -> None:
        """Give each reservoir a bulk capacitor, each IC one, and then each further supply pin one."""
        reservoirs = [each for each in consumers if each.is_reservoir]
        bulk = list(filter(is_bulk, pool))
        small = [each for each in pool if not is_bulk(each)]
        # A converter cannot work without one at its inductor.
        self._deal([each for each in reservoirs if each.device.kind == "inductor"], bulk, _lacks_bulk)
        self._deal(reservoirs, bulk, _lacks_bulk)
        self._deal(
            [each for each in reservoirs if not each.count],
            sorted(small, key=lambda each: -each.farads)[: len(reservoirs)],
            lambda each: not each.count,
        )
        self._deal(consumers, pool, lambda each: not each.count)
        self._deal(consumers, small, lambda each: not each.neediest.capacitors)

    def _deal_rest(self, consumers: list[Consumer], pool: list[Device]) -> None:
        """Deal what is left: small capacitors to the ICs, and bulk to the reservoirs once each large IC has had one."""
        reservoirs = [each for each in consumers if each.is_reservoir]
        loads = [each for each in consumers if not each.is_reservoir]
        large = list(filter(_is_large, loads))
        self._deal(loads or reservoirs, [each for each in pool if not is_bulk(each)], lambda _: True)
        self._deal(large, pool, _lacks_bulk)
        self._deal(reservoirs or large or loads, pool, lambda _: True)

    def _inlet(self, sheet: str | None) -> list[Consumer]:
        """Return the connector at which the rail is likeliest to enter, on one sheet or on any."""
        connectors = self.findings.allowed("bypass", self.netlist.on(self.net, "connector"))
        connectors = [each for each in connectors if sheet in (None, each.sheet)]
        if not connectors:
            return []
        inlet = min(connectors, key=lambda each: (len(each.nets), each))
        if not any(each.device is inlet for each in self.consumers):
            self.consumers.append(_consumer_at(inlet, self.net, is_reservoir=True))
        return [each for each in self.consumers if each.device is inlet]

    def _deal_by_ground(self) -> None:
        """Give the capacitors on a ground that few consumers have, such as an analogue one, to those consumers."""
        if any(each.device.kind == "transistor" for each in self.consumers):
            return  # a bridge reaches its ground through other parts
        grounded = [each for each in self.consumers if self.netlist.grounds.intersection(each.device.nets)]
        for ground in sorted({each.beyond(self.net) for each in self.spare}):
            own = [each for each in grounded if ground in each.device.pins]
            if 0 < len(own) <= len(grounded) / 2:
                pool = [each for each in self.spare if ground in each.pins]
                self._deal_among(own, pool)
                self._deal_rest(own, pool)

    def _deal_under_ball_grids(self) -> None:
        """Give the ball grids the small capacitors on their far side, if fewer of the rail's lie there than not."""
        for side in ("top", "bottom"):
            grids = [each for each in self.consumers if _is_ball_grid(each.device)]
            grids = [each for each in grids if each.device.component.part.side != side]
            beneath = [each for each in self.spare if each.component.part.side == side and not is_bulk(each)]
            if len(beneath) < len(self.spare) / 2:
                self._deal(grids, beneath, lambda _: True)

    def _deal_to_sockets(self, sheet: str | None, pool: list[Device]) -> None:
        """Give one capacitor to each connector on a sheet that powers a card, a module or a sensor."""
        taken = {each.device for each in self.consumers if each.count}
        connectors = self.findings.allowed("bypass", self.netlist.on(self.net, "connector"))
        sockets = [
            _consumer_at(each, self.net)
            for each in connectors
            if each.sheet == sheet and each not in taken and len(self.netlist.signals_of(each)) >= _FEWEST_SIGNALS
        ]
        self.consumers += sockets
        self._deal(sockets, pool, lambda each: not each.count)

    def share(self) -> None:
        """Deal the capacitors on their own sheets first. Only those that no pin there needs go to another."""
        self._deal_by_ground()
        self._deal_under_ball_grids()
        users = list(self.consumers)
        by_sheet = defaultdict(list)
        for capacitor in self.spare:
            by_sheet[capacitor.sheet].append(capacitor)
        local = {sheet: [each for each in users if each.device.sheet == sheet] for sheet in by_sheet}
        for sheet, pool in by_sheet.items():
            self._deal_among(local[sheet], pool)
        has_source = any(each.is_reservoir for each in users)
        strays = [each for each in self.spare if not local[each.sheet]]
        for sheet, pool in by_sheet.items():
            if not has_source and self.net in self.netlist.supplies:
                inlets = [each for each in self._inlet(sheet) if len(each.device.nets) <= _MOST_NETS_OF_AN_INLET]
                self._deal(inlets, list(filter(is_bulk, pool)), _lacks_bulk if local[sheet] else lambda _: True)
            if sheet and not local[sheet]:
                self._deal(self._inlet(sheet), pool, lambda _: True)
        self._deal_among(users, strays)
        bare = [each for each in users if each.device.component.kind != "module"]  # a module has its own
        self._deal(bare, [each for each in self.spare if not is_bulk(each)], lambda each: not each.count)
        for sheet, pool in by_sheet.items():
            bridges = [each for each in users if each.device.kind == "transistor"]
            self._deal(bridges, list(filter(is_bulk, pool)), lambda _: True)
            small = [each for each in pool if not is_bulk(each)]
            if all(each.is_reservoir for each in local[sheet]):
                # A large IC's capacitors are often drawn with its regulator.
                self._deal(bare, small, lambda each: not each.neediest.capacitors)
                local[sheet] += [each for each in bare if _is_large(each) and each not in local[sheet]]
            if self.net in self.netlist.supplies and not any(map(_is_large, local[sheet])):
                self._deal([each for each in local[sheet] if each.device.kind == "ic"], small, _lacks_small)
                feeds_rail = any(each.is_reservoir for each in local[sheet])
                self._deal_to_sockets(sheet, small if feeds_rail else pool)
            self._deal_rest(local[sheet], pool)
        self._deal_rest(users or self._inlet(None), list(self.spare))

    def _weight(self, capacitor: Device, ordered: list[Device], served: Device) -> float:
        """Return the weight of a capacitor among those of its pin, which are in order of size."""
        is_filter = self.netlist.is_signal(self.net) and self.netlist.on(self.net, "resistor")
        if served.kind == "transistor":  # all of them carry the bridge's switched current
            return _SECOND_WEIGHT if is_bulk(capacitor) else BYPASS_WEIGHT
        is_at_output = served.kind in ("inductor", "resistor")
        closes_loop = is_at_output and capacitor is next(filter(is_bulk, ordered), None)
        place = 0 if closes_loop else ordered.index(capacitor)
        if served.kind == "connector" or (place and is_bulk(capacitor)):
            return _BULK_WEIGHT
        if is_filter:
            return _FILTER_WEIGHT
        return _SECOND_WEIGHT if place or is_bulk(capacitor) else BYPASS_WEIGHT

    def tie(self) -> None:
        findings = self.findings
        for site in (site for consumer in self.consumers for site in consumer.sites):
            served = site.terminal
            ordered = sorted(site.capacitors, key=lambda each: (each.farads, each))
            new = findings.free("bypass", ordered)
            for capacitor in new:
                weight = self._weight(capacitor, ordered, served.device)
                findings.claim("bypass", capacitor, served.device)
                findings.tie(capacitor, served.device, self.net, weight, served.pin)
                tie_ground(findings, capacitor, served)
            if new:
                verb = "bypasses" if len(new) == 1 else "bypass"
                findings.add("bypass", [served.device, *new], f"{in_words(new)} {verb} {served}")


def find_bypass(findings: Findings) -> None:
    """Tie every capacitor that serves a pin to that pin."""
    tied = defaultdict(list)
    for link in findings.links:
        if link.one.device.kind == "capacitor":
            tied[link.other].append(link.one.device)
    for net in findings.netlist.nets:
        if findings.netlist.grounded_capacitors[net]:
            rail = _Rail(findings, net)
            rail.count_tied(tied)
            rail.keep_placed()
            rail.share()
            rail.tie()
            lend_capacitors(findings, net, rail.consumers)
