"""Finds the units that move together: a host with its satellites, a block, and the copies of a repeated channel."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from optplat.board.components import Component
from optplat.board.geometry import Array
from optplat.circuits.records import Circuits
from optplat.placement.pile.kernels.arrays import NONE, Crowds
from optplat.placement.pile.units import Units


class Channel(NamedTuple):
    """The copies of a repeated channel that are laid out alike."""

    copies: Array  # [copy, member] of units. The first member leads its copy, and all the others are loose.
    has_pattern: bool  # the first copy is the designer's own instead, and all of it stays


def _channel_of(units: Units, parts: list[list[int]]) -> Channel | None:
    """Return as much of a repeated channel as can be copied, or None."""
    copies = units.unit_of[np.array(parts)]
    can_be_copied = np.array(
        [len(units.members[unit]) == 1 and not units.is_askew(unit) for unit in range(units.count)]
    )
    sides = np.array([units.lead(unit).part.side for unit in range(units.count)])
    copies = copies[:, (can_be_copied[copies] & (sides[copies] == sides[copies[0]])).all(axis=0)]
    is_loose = units.is_loose[copies]
    done = copies[~is_loose.any(axis=1)]
    copies = copies[is_loose.any(axis=1)]
    if not len(copies):
        return None
    # A member that is fixed in any copy can only lead. If there is none, the largest does.
    is_fixed = ~units.is_loose[copies].all(axis=0)
    roles = [int(np.argmax(is_fixed)), *np.flatnonzero(~is_fixed)[int(not is_fixed.any()) :]]
    copies = np.vstack([done[:1], copies])[:, roles]
    return Channel(copies, has_pattern=len(done) > 0) if min(copies.shape) > 1 else None


def _pin_roles(components: list[Component], circuits: Circuits, copy: list[int], part: int) -> list[object]:
    """Return what each pin of a channel's member is wired to, in terms that hold for every copy.

    The pins are taken from left to right, since two footprints of one name may number them differently.
    """
    component = components[part]
    pins = sorted(zip(component.pins_mm.round(2).tolist(), component.part.nets, strict=False), key=lambda pin: pin[0])
    return [
        (net in circuits.grounds, net in circuits.supplies, [net in components[other].part.nets for other in copy])
        for _, net in pins
    ]


def reversed_members(components: list[Component], circuits: Circuits) -> set[int]:
    """Return the two-terminal members of channels that are wired the other way round than in the first copy."""
    found = set()
    for first, *others in circuits.channels:
        for member, pattern in enumerate(first):
            roles = _pin_roles(components, circuits, first, pattern)
            if len(roles) == 2 and roles[0] != roles[1]:
                found |= {
                    copy[member]
                    for copy in others
                    if _pin_roles(components, circuits, copy, copy[member]) == roles[::-1]
                }
    return found


def channels_of(units: Units, circuits: Circuits) -> list[Channel]:
    """Return the repeated channels that can be laid out once and copied."""
    if not units.board.rules.rotate:
        return []
    return [channel for parts in circuits.channels if (channel := _channel_of(units, parts))]


def put_patterns_on_grid(units: Units, channels: list[Channel], grid_mm: float) -> None:
    """Move the anchors of the members that follow a designer's copy, so that they lie whole steps from their lead.

    The kernels keep anchors on the grid, and the designer may have used another one.
    """
    for channel in (channel for channel in channels if channel.has_pattern):
        lead = channel.copies[0, 0]
        for members in channel.copies.T[1:]:
            offset = units.place[members[0]] - units.place[lead]
            rest = complex(*(offset - grid_mm * np.round(offset / grid_mm))) / 1j ** int(units.turn[members[0]])
            for unit in members:
                units.move_anchor(unit, -rest)


def _satellites(units: Units, circuits: Circuits, channels: list[Channel]) -> dict[int, list[int]]:
    """Return the units that move with each host, and with each lead of a channel's copy.

    A lead takes along the small parts that serve any member of its copy. Left behind, they would hold it in place.
    """
    satellites = defaultdict(set)
    served = [(units.unit_of[part], units.unit_of[host]) for part, host in circuits.host_of.items()]
    for unit, host in served:
        satellites[host].add(unit)
    for one, other, _ in circuits.ties:
        if one.part not in circuits.host_of and len(units.components[one.part].pins_mm) == 2:
            served.append((units.unit_of[one.part], units.unit_of[other.part]))
    lead_of = {unit: copy[0] for channel in channels for copy in channel.copies for unit in copy}
    for unit, host in served:
        if host in lead_of and unit not in lead_of:
            satellites[lead_of[host]].add(unit)
    return {host: sorted(own) for host, own in satellites.items()}


def build_crowds(units: Units, circuits: Circuits, channels: list[Channel]) -> Crowds:
    crowds: list[list[int]] = []

    def crowd_by_unit(members_by_unit: dict[int, list[int]]) -> Array:
        found = np.full(units.count, NONE)
        for unit, members in members_by_unit.items():
            found[unit] = len(crowds)
            crowds.append(members)
        return found

    satellites = _satellites(units, circuits, channels)
    blocks = {unit: own for block in circuits.blocks for own in [list(units.unit_of[block])] for unit in own}
    next_twin = np.arange(units.count)
    for channel in channels:
        next_twin[channel.copies] = np.roll(channel.copies, -1, axis=0)
    satellites_of = crowd_by_unit(satellites)
    block_of = crowd_by_unit({unit: own for unit, own in blocks.items() if unit in satellites})
    copy_of = crowd_by_unit({copy[0]: list(copy[1:]) for channel in channels for copy in channel.copies})
    members = np.array([unit for crowd in crowds for unit in sorted(crowd)], np.int64)
    return Crowds(np.cumsum([0, *map(len, crowds)]), members, satellites_of, block_of, copy_of, next_twin)
