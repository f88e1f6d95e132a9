"""Gathers the parts into the functional blocks that a designer would draw together."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, pairwise

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings
from optplat.circuits.likeness import is_bank

_FEWEST = 3
_MOST = 30
_SMALL = 6  # a block with fewer parts joins the one that it is most wired to
_MOST_ON_A_LOCAL_NET = 8
_LEAST_AFFINITY = 0.3  # a net between two blocks alone counts 1


class _Groups:
    """Groups of devices that can be merged. Each is known by one of its members."""

    def __init__(self, devices: Iterable[Device]) -> None:
        self.name_of = {device: device for device in devices}
        self.members = {device: [device] for device in self.name_of}

    def merge(self, devices: Iterable[Device], most: float = float("inf")) -> bool:
        """Merge the groups of some devices, unless that gives more than the most parts. Return whether it did."""
        names = sorted({self.name_of[device] for device in devices if device in self.name_of})
        if sum(len(self.members[name]) for name in names) > most:
            return False
        for name in names[1:]:
            moved = self.members.pop(name)
            self.members[names[0]] += moved
            self.name_of.update(dict.fromkeys(moved, names[0]))
        return True


def _affinities(findings: Findings, groups: _Groups) -> dict[tuple[Device, Device], float]:
    """Return how closely each two groups are wired on one sheet, by their local nets and their ties."""
    netlist = findings.netlist
    affinities: dict[tuple[Device, Device], float] = defaultdict(float)
    joins = [netlist.on(net) for net in netlist.nets if net not in netlist.grounds]
    joins += [[link.one.device, link.other.device] for link in findings.links]
    for devices in joins:
        if len(devices) <= _MOST_ON_A_LOCAL_NET:
            ends = {groups.name_of[each]: each.sheet for each in devices if each in groups.name_of}
            for one, other in combinations(sorted(ends), 2):
                if ends[one] == ends[other]:
                    affinities[one, other] += 1 / (len(ends) - 1)
    return affinities


def _join_small_groups(findings: Findings, groups: _Groups, closed: set[Device]) -> bool:
    """Merge small groups into their closest neighbours, each at most once. Return whether any were merged."""
    size = {name: len(members) for name, members in groups.members.items()}
    anchored = {groups.name_of[each] for each in groups.name_of if not each.is_loose or each.kind == "connector"}
    with_ic = {name for each, name in groups.name_of.items() if each.kind == "ic"}
    affinities = _affinities(findings, groups)
    count = len(size)
    touched: set[Device] = set()
    for pair in sorted(
        affinities,
        key=lambda pair: (-affinities[pair] / min(map(size.__getitem__, pair)), size[pair[0]] + size[pair[1]], pair),
    ):
        small, large = sorted(pair, key=size.__getitem__)
        is_close = size[small] < _SMALL and affinities[pair] >= _LEAST_AFFINITY * size[small] ** 0.5
        # What holds a connector or a placed part stays where that is, so it can only take in others.
        is_held = small in anchored and (large in anchored or size[large] >= _SMALL)
        stands_alone = size[small] >= _FEWEST and size[large] >= _SMALL and with_ic.issuperset(pair)
        is_stale = small in touched or (large in touched and small in anchored)
        if is_close and closed.isdisjoint(pair) and not (is_held or stands_alone or is_stale):
            touched.update(pair if groups.merge(pair, _MOST) else ())
    return len(groups.members) < count


def find_blocks(
    findings: Findings, channels: list[list[list[Device]]], given: list[list[Device]]
) -> list[list[Device]]:
    """Return the blocks, after the `given` ones. No host's satellites, channel's copy, bank or stage is split."""
    settled = findings.struck["block"].union(*given)
    blocks = [
        [*block, *(each for each, host in findings.host_of.items() if host in block and each not in settled)]
        for block in given
    ]
    settled = settled.union(*blocks)
    groups = _Groups(each for each in findings.netlist.devices if each not in settled)
    for device, host in findings.host_of.items():
        groups.merge([device, host])
    copies = [copy for channel in channels for copy in channel]
    for copy in copies:
        groups.merge(copy)
    for channel in channels:
        # Small copies are drawn as one bank, such as the filters of a row of inputs.
        for one, other in pairwise(channel) if is_bank(channel) and len(channel[0]) <= _FEWEST else ():
            if one[0].sheet == other[0].sheet:
                groups.merge([one[0], other[0]], _MOST)
    for finding in findings.listed:
        if finding.kind == "power stage":
            groups.merge(finding.devices)
    for bank in findings.banks:
        groups.merge(bank)
    whole = [copy for copy in copies if len(copy) >= _SMALL and copy[0] in groups.name_of]
    while _join_small_groups(findings, groups, {groups.name_of[copy[0]] for copy in whole}):
        pass
    blocks += [members for _, members in sorted(groups.members.items()) if len(members) >= _FEWEST]
    return [sorted(block, key=lambda each: (each in findings.host_of, -len(each.nets), each)) for block in blocks]
