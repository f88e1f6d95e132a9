"""Finds repeated channels, by growing copies in step from parts that are alike."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import partial

from optplat.circuits.devices import Device, is_wire_pad
from optplat.circuits.findings import Findings

Row = tuple[Device, ...]  # one member, in each copy
_MOST_ON_A_CHANNELS_NET = 16
_SAME_SHEET = 0.8  # the share of their parts that repeated sheets have in common
_LOOSELY_HELD = (None, "bypass", "termination", "protection")


class _Matcher:
    """Matches the parts round a row of like parts."""

    def __init__(self, findings: Findings, taken: set[Device]) -> None:
        self.findings = findings
        self.netlist = netlist = findings.netlist
        self.taken = taken
        self.satellites = defaultdict(list)
        self.sheets = defaultdict(list)
        for device in netlist.devices:
            self.sheets[device.sheet].append(device)
            if device in findings.host_of:
                self.satellites[findings.root_of(device)].append(device)
        self.served: dict[Device, str] = {}
        for link in findings.links:
            if findings.claimed.get(link.one.device) == "bypass" and link.other.device.kind == "ic":
                self.served.setdefault(link.one.device, link.other.device.numbers[link.other.pin])

    def _net_class(self, net: str) -> str:
        return "ground" if net in self.netlist.grounds else "supply" if net in self.netlist.supplies else "signal"

    def _ports(self, device: Device) -> dict[str, str]:
        """Return a device's nets by pin number. The ends of a resistor or the like are told by their nets instead."""
        return {min(device.numbers[pin] for pin in pins): net for net, pins in device.pins.items()}

    def _key(self, device: Device, net: str | None = None) -> Hashable:
        """Return what a match must have in common with a device, which was reached by a net if one is given."""
        is_given = device in self.findings.given
        if device.is_two_terminal("resistor", "capacitor", "inductor", "bead", "fuse", "copper"):
            ends = sorted(self._net_class(each) for each in device.nets if each != net)
            return device.label, is_given, *ends
        return device.label, is_given, min(device.numbers[pin] for pin in device.pins[net]) if net else ""

    def seeds(self) -> list[Row]:
        """Return the rows of like parts that have the same rails, and those that also have like neighbours."""
        netlist = self.netlist
        company = {
            net: tuple(sorted(each.label for each in netlist.on(net) if each.kind not in ("copper", "connector")))
            for net in netlist.nets
            if netlist.is_signal(net) and len(netlist.on(net)) <= _MOST_ON_A_CHANNELS_NET
        }
        rows = defaultdict(list)
        for device in netlist.devices:
            if device in self.taken or device.kind == "copper" or not self._may_seed(device):
                continue
            rails = tuple(net for net in device.nets if not netlist.is_signal(net))
            neighbours = tuple(sorted(company.get(net, ()) for net in device.nets))
            host = self.findings.host_of.get(device)
            keys: list[Hashable] = [(rails, host), (rails, device.sheet, host), (neighbours, host)]
            if len(device.nets) > 3:
                keys.append(())
            for place, key in enumerate(keys):
                rows[device.label, place, key].append(device)
        found = dict.fromkeys(tuple(row) for row in rows.values() if len(row) > 1)
        return sorted(found, key=lambda row: (-len(row[0].nets), -row[0].area, row))

    def _may_seed(self, device: Device) -> bool:
        if device not in self.findings.host_of:
            return bool(self.netlist.signals_of(device)) or device.kind == "ic"
        return self._may_leave_host(device)

    def _may_leave_host(self, device: Device) -> bool:
        """Tell whether a satellite may be laid out with a channel that its host is not in, as a filter may."""
        kind = self.findings.claimed.get(device)
        signals = self.netlist.signals_of(device)
        is_filter = bool(signals) and all(self.netlist.on(net, "resistor") for net in signals)
        return device not in self.findings.given and kind in _LOOSELY_HELD and (kind != "bypass" or is_filter)

    def _matches(self, groups: Iterable[Iterable[tuple[Hashable, Device]]]) -> Iterator[Row]:
        """Yield the rows that can be made of one keyed device from each copy's group."""
        keyed: list[dict[Hashable, list[Device]]] = []
        for group in groups:
            keyed.append(defaultdict(list))
            for key, device in group:
                keyed[-1][key].append(device)
        for key in list(keyed[0]):
            yield from zip(*(each[key] for each in keyed), strict=False)

    def _neighbours(
        self, row: Row, nets_in: tuple[str, ...] | None, used: set[Device]
    ) -> Iterator[tuple[Row, tuple[str, ...] | None]]:
        """Yield the rows beside a row, each with the nets that lead to it."""
        for nets in self._net_rows(row, nets_in):
            is_own = len(set(nets)) == len(nets) and self.netlist.grounds.isdisjoint(nets)
            if is_own and all(len(self.netlist.on(net)) <= _MOST_ON_A_CHANNELS_NET for net in nets):
                groups = (
                    [(self._key(each, net), each) for each in self.netlist.on(net) if each not in used] for net in nets
                )
                yield from ((match, nets) for match in self._matches(groups))
        for with_pin in (True, False):
            groups = (
                [
                    ((self._key(each), with_pin and self.served.get(each)), each)
                    for each in self.satellites[host]
                    if each not in used
                ]
                for host in row
            )
            yield from ((match, None) for match in self._matches(groups))

    def _net_rows(self, row: Row, nets_in: tuple[str, ...] | None) -> Iterator[tuple[str, ...]]:
        """Yield the nets that answer to one another on a row's devices."""
        if all(each.is_two_terminal() for each in row):
            if nets_in:
                yield tuple(each.beyond(net) for each, net in zip(row, nets_in, strict=True))
            else:
                yield from zip(
                    *(sorted(each.nets, key=partial(self._end_order, each)) for each in row),
                    strict=True,
                )
            return
        ports = [self._ports(each) for each in row]
        for number in sorted(ports[0]):
            if all(number in each for each in ports):
                yield tuple(each[number] for each in ports)

    def _end_order(self, device: Device, net: str) -> tuple[str, list[str], str]:
        """Return a key that orders the two ends of like parts alike, whichever way round each was drawn."""
        kinds = {each.kind for each in self.netlist.on(net)} - {"copper"} if self.netlist.is_signal(net) else set()
        return self._net_class(net), sorted(kinds), device.numbers[device.pins[net][0]]

    def is_repeated(self, seed: Row) -> bool:
        """Tell whether a row's parts lie on the copies of one sheet."""
        if len({each.sheet for each in seed}) < len(seed):
            return False
        first, *others = (Counter(each.label for each in self.sheets[device.sheet]) for device in seed)
        return all((first & other).total() >= _SAME_SHEET * max(first.total(), other.total()) for other in others)

    def grow(self, seed: Row) -> list[Row]:
        """Return the rows of the channel that grows from a seed."""
        findings = self.findings
        rows: list[Row] = []
        copy_of: dict[Device, int] = {}
        used = set(self.taken)
        homes = [findings.root_of(each) for each in seed]

        def fits(device: Device, copy: int) -> bool:
            host = findings.root_of(device)
            if host is device:
                return device.sheet == seed[copy].sheet and not (len(device.nets) > 3 and seed[copy] is not homes[copy])
            return copy_of.get(host) == copy or (host is homes[copy] and self._may_leave_host(device))

        def take(row: Row) -> bool:
            if len(set(row)) < len(row) or not used.isdisjoint(row) or not all(map(fits, row, range(len(row)))):
                return False
            rows.append(row)
            used.update(row)
            copy_of.update({device: copy for copy, device in enumerate(row)})
            return True

        def spread(start: Row) -> None:
            queue: list[tuple[Row, tuple[str, ...] | None]] = [(start, None)] if take(start) else []
            for row, nets in queue:  # the queue grows as the copies do
                queue += [each for each in self._neighbours(row, nets, used) if take(each[0])]

        spread(seed)
        if rows and self.is_repeated(seed):
            sheets = (sorted(self.sheets[device.sheet], key=lambda each: (-len(each.nets), each)) for device in seed)
            # What is wired to the copies and did not match differs between them. Only separate circuits are left.
            wired = {net for device in copy_of for net in self.netlist.signals_of(device)}
            rest = [[each for each in sheet if each not in used and wired.isdisjoint(each.nets)] for sheet in sheets]
            for row in list(self._matches([(self._key(each), each) for each in sheet] for sheet in rest)):
                spread(row)
        return rows


def _worth(rows: list[Row]) -> int:
    """Return the number of parts that a channel places beside its leaders, or 0 if it may be chance."""
    members = sum(row[0].kind != "copper" for row in rows)
    copies = len(rows[0]) if rows else 0
    is_active = any(len(row[0].nets) > 2 for row in rows)
    is_real = members >= 2 and (copies >= 3 or members >= (3 if is_active else 4))
    return (members - 1) * copies if is_real else 0


def _is_placed_for_access(device: Device) -> bool:
    """Tell whether a part lies where it can be reached. A loose wire pad can go to the edge with its channel."""
    if device.is_loose and is_wire_pad(device.component):
        return False
    return device.kind == "connector" or len(device.nets) < 2


def find_channels(findings: Findings, given: list[list[list[Device]]]) -> list[list[list[Device]]]:
    """Return the channels as [channel][copy][member], after the `given` ones. The largest member leads its copy."""
    taken = {device for channel in given for copy in channel for device in copy} | findings.struck["channel"]
    taken.update(filter(_is_placed_for_access, findings.netlist.devices))
    matcher = _Matcher(findings, taken)
    worths = {}
    grown: set[frozenset[Device]] = set()
    for seed in matcher.seeds():
        if frozenset(seed) not in grown:
            rows = matcher.grow(seed)
            worths[seed] = _worth(rows)
            grown.update(map(frozenset, rows) if worths[seed] else ())
    channels = list(given)
    for seed in sorted(filter(worths.__getitem__, worths), key=lambda seed: -worths[seed]):
        rest = tuple(each for each in seed if each not in taken)
        rows = matcher.grow(rest) if len(rest) > 1 else []
        if _worth(rows):
            taken.update(device for row in rows for device in row)
            if matcher.is_repeated(rest):
                taken.update(device for each in rest for device in matcher.sheets[each.sheet])
            rows.sort(key=lambda row: (-round(row[0].area, 2), row[0]))
            channels.append([list(copy) for copy in zip(*rows, strict=True)])
    return channels
