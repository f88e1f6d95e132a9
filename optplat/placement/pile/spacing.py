"""How much room the units want between them, and which of them would form a row."""

import math
from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely

from optplat.board.components import Component
from optplat.board.geometry import Array
from optplat.circuits.devices import is_wire_pad
from optplat.circuits.records import Circuits
from optplat.placement.pile.crowds import Channel
from optplat.placement.pile.kernels.arrays import COURTYARD, FAN_OUT, Pairs, Shapes
from optplat.placement.pile.kernels.costs import ROW_GAP_MM
from optplat.placement.pile.repulsion import Repulsion
from optplat.placement.pile.shapes import taken_area
from optplat.placement.pile.tuning import TUNING
from optplat.placement.pile.units import Units
from optplat.rules.brittle_parts import KEEP_AWAY_MM
from optplat.rules.rule import Limits

_SMALL_MM2 = 12.0  # the courtyard of a chip up to 1206
_LARGE_MM2 = 20.0
_FEW_SHARE = 0.15
_REACH_MARGIN_MM = 0.01
_MOST_PEERS = 24
_PINS_OF_A_LARGE_IC = 14


class Fullness(NamedTuple):
    """How much of the open area the loose parts need, as [side] in mm²."""

    needed: Array
    open: Array
    counts: Array  # [side], of their boxes

    @property
    def share(self) -> float:
        """The share that is needed of the fuller side. A side with only a few of the parts does not count."""
        has_many = self.counts >= _FEW_SHARE * self.counts.sum()
        return float((self.needed / np.maximum(self.open, 1e-9))[has_many].max())


def _sizes_by_side(shapes: Shapes, units: Units) -> list[tuple[Array, Array]]:
    """Return for each side the sizes [box, 2] of the loose units' boxes there, and their units."""
    owners = np.repeat(np.arange(units.count), np.diff(shapes.box_first))
    boxes = shapes.boxes[:, 0]
    counts = shapes.is_loose[owners] & (shapes.box_kind != FAN_OUT) & (shapes.box_layer[:, 0] >= 0)
    on_sides = (counts & (shapes.box_side[:, 0] == side) for side in range(2))
    return [(boxes[on_side, 2:] - boxes[on_side, :2], owners[on_side]) for on_side in on_sides]


def fullness_of(shapes: Shapes, units: Units, free_areas: list[shapely.Geometry], clearance_mm: float) -> Fullness:
    """Return the area that the loose parts need with their clearance, and the area that the fixed ones leave."""
    fixed = np.flatnonzero(~shapes.is_loose).tolist()
    taken = (shapely.union_all([taken_area(shapes, units, unit, side) for unit in fixed]) for side in range(2))
    return Fullness(
        needed=np.array([(sizes + clearance_mm).prod(axis=1).sum() for sizes, _ in _sizes_by_side(shapes, units)]),
        open=np.array([free.difference(own).area for free, own in zip(free_areas, taken, strict=False)]),
        counts=np.array([len(sizes) for sizes, _ in _sizes_by_side(shapes, units)]),
    )


def _halo_mm(component: Component) -> float:
    """Return the room that a part wants all round it: for its tracks to fan out, and for copper to cool it."""
    pins = len(component.pins_mm)
    for_tracks = TUNING.least_halo_mm + TUNING.halo_a_pin_mm * max(pins - 2, 0)
    if pins == 1:  # a test point
        for_tracks = TUNING.probe_halo_mm
    if component.area_mm2 > _SMALL_MM2:
        for_tracks += TUNING.least_halo_mm
    for_copper = TUNING.halo_a_root_watt_mm * math.sqrt(component.part.power_w * component.part.populated)
    return max(min(for_tracks, TUNING.most_track_halo_mm), min(for_copper, TUNING.most_copper_halo_mm))


def _roominess(shapes: Shapes, units: Units, halos: Array, fullness: Fullness) -> Array:
    """Return the factor [unit] on the wanted gaps with which each side would be comfortably full."""
    factors = np.linspace(TUNING.most_roominess, 0, 40)
    by_side = []
    for (sizes, owners), open_mm2 in zip(_sizes_by_side(shapes, units), fullness.open, strict=True):
        margins = 2 * halos[owners] + TUNING.lane_mm / 3
        areas = (sizes + factors[:, None, None] * margins[:, None]).prod(axis=2).sum(axis=1)
        by_side.append(factors[areas <= TUNING.comfortable_share * open_mm2].max(initial=0))
    return np.array(by_side)[[int(units.lead(unit).part.side == "bottom") for unit in range(units.count)]]


def _flags(units: Units, parts: frozenset[int] | list[int]) -> Array:
    return np.isin(np.arange(units.count), units.unit_of[list(parts)])


def _either_way(one: Array, other: Array) -> Array:
    """Return flags [unit, unit] for the pairs of which one unit has the first flag and the other the second."""
    return np.outer(one, other) | np.outer(other, one)


def _tied_pairs(units: Units, circuits: Circuits) -> Array:
    """Return flags [unit, unit] for the pairs that a circuit wants close together."""
    is_tied = np.zeros((units.count, units.count), bool)
    for tie in circuits.ties:
        if tie.weight >= TUNING.close_tie:
            is_tied[units.unit_of[tie.one.part], units.unit_of[tie.other.part]] = True
    return is_tied | is_tied.T


def _wanted_gaps(units: Units, circuits: Circuits, halos: Array, is_tied: Array) -> Array:
    """Return the gap [unit, unit] that two units would have on a board with room to spare."""
    blocks = -1 - np.arange(units.count)
    for index, block in enumerate(circuits.blocks):
        blocks[units.unit_of[block]] = index
    are_apart = (blocks[:, None] != blocks) & (np.maximum.outer(blocks, blocks) >= 0)
    gaps = np.add.outer(halos, halos) + TUNING.lane_mm * are_apart
    is_noisy = _flags(units, circuits.noisy)
    gaps += TUNING.lane_mm * (_either_way(is_noisy, ~is_noisy) & are_apart)
    gaps += TUNING.noise_gap_mm * (_either_way(is_noisy, _flags(units, circuits.sensitive)) & are_apart)
    for one, other in combinations(circuits.isolated_sides, 2):
        gaps += TUNING.isolation_gap_mm * _either_way(_flags(units, one), _flags(units, other))
    kinds = np.array([units.lead(unit).kind for unit in range(units.count)])
    may_crack = _either_way(kinds == "ceramic_capacitor", kinds == "connector")
    gaps = np.maximum(gaps, KEEP_AWAY_MM["connector"] * may_crack)
    return np.where(is_tied & ~may_crack, 2 * TUNING.least_halo_mm, gaps)


def _row_rewards(units: Units, shapes: Shapes) -> Array:
    """Return the reward [unit, unit] for a row: most for one package, and less for chips of about one size."""
    leads = [units.lead(unit) for unit in range(units.count)]
    packages = np.unique([lead.part.package for lead in leads], return_inverse=True)[1]
    is_chip = np.array([len(lead.pins_mm) == 2 and lead.area_mm2 <= _SMALL_MM2 for lead in leads])
    log_areas = np.log(shapes.area)
    are_alike = np.outer(is_chip, is_chip) & (np.abs(np.subtract.outer(log_areas, log_areas)) < 0.5)
    rewards = np.where(packages[:, None] == packages, 1.0, TUNING.unlike_row_share * are_alike)
    return TUNING.row_reward_mm * rewards * np.maximum(shapes.area / _SMALL_MM2, 1) ** 0.25


def _peers(units: Units, shapes: Shapes, circuits: Circuits, channels: list[Channel]) -> tuple[Array, Array]:
    """Return `Pairs.next_peer` and `Pairs.line_cost`. Peers are a channel's copies, and like large parts or pads."""
    rings = [
        (list(channel.copies[:, 0]), TUNING.channel_line_cost * math.sqrt(shapes.area[channel.copies[0]].sum()))
        for channel in channels
    ]
    in_channels = {unit for channel in channels for unit in channel.copies.ravel()}
    alike = defaultdict(list)
    for unit in range(units.count):
        part = units.lead(unit).part
        stands_out = shapes.area[unit] > _LARGE_MM2 or is_wire_pad(units.lead(unit))
        if stands_out and unit not in in_channels and not units.is_askew(unit):
            alike[part.package, part.value, part.side].append(unit)
    for own in alike.values():
        if len(own) <= _MOST_PEERS:
            rings.append((own, TUNING.line_cost * math.sqrt(shapes.area[own[0]])))
    bank_of = {unit: index for index, bank in enumerate(circuits.banks) for unit in units.unit_of[bank]}
    next_peer = np.arange(units.count)
    line_cost = np.zeros(units.count)
    for like, cost in rings:
        # Each bank of parallel parts is a line of its own, unless every copy of a channel has such a bank.
        by_bank = defaultdict(list)
        for unit in like:
            by_bank[bank_of.get(unit)].append(unit)
        for ring in by_bank.values() if len(by_bank) < len(like) else [like]:
            next_peer[ring] = np.roll(ring, -1)
            line_cost[ring] = cost / len(ring)
    return next_peer, line_cost


def _firm_gaps(units: Units, circuits: Circuits, channels: list[Channel]) -> Array:
    """Return the gap [unit, unit] that no shorter wire makes up for, on a board with room to spare.

    Tracks need room between two large ICs, an iron needs room round a wire pad, and a high voltage needs creepage.
    The designer's own copy of a channel, and a region, say how tight their parts may lie.
    """
    leads = [units.lead(unit) for unit in range(units.count)]
    is_large_ic = np.array([lead.kind == "ic" and len(lead.pins_mm) >= _PINS_OF_A_LARGE_IC for lead in leads])
    takes_wire = np.array(list(map(is_wire_pad, leads)))
    gaps = TUNING.large_ic_gap_mm * np.outer(is_large_ic, is_large_ic)
    gaps = np.maximum(gaps, TUNING.wire_pad_gap_mm * _either_way(takes_wire, ~takes_wire))
    for part in circuits.high_voltage:
        nets = set(units.components[part].part.nets)
        unit = units.unit_of[part]
        is_unconnected = np.array([nets.isdisjoint(lead.part.nets) for lead in leads])
        gaps[unit] = gaps[:, unit] = np.maximum(gaps[unit], TUNING.high_voltage_gap_mm * is_unconnected)
    for copy in (copy for channel in channels if channel.has_pattern for copy in channel.copies):
        gaps[np.ix_(copy, copy)] = 0.0
    is_free = np.array([lead.part.region_mm is None for lead in leads])
    return np.asarray(gaps * np.outer(is_free, is_free))


def _least_gaps(units: Units, limits: Limits) -> Array:
    """Return the gap [unit, unit] that the rules ask for, with the nets' clearances and room between wire pads."""
    gaps = limits.part_gaps
    has_class = np.zeros((units.count, len(gaps.by_class_mm)), bool)
    has_class[units.unit_of[:, None], gaps.classes] = True
    to_class = np.array([gaps.by_class_mm[own].max(axis=0) for own in has_class])
    least = np.maximum(np.array([to_class[:, own].max(axis=1) for own in has_class]), limits.clearance_mm)
    takes_wire = np.array([is_wire_pad(units.lead(unit)) for unit in range(units.count)])
    return np.maximum(least, TUNING.wire_pad_gap_mm * np.outer(takes_wire, takes_wire))


def build_pairs(
    units: Units,
    shapes: Shapes,
    circuits: Circuits,
    limits: Limits,
    fullness: Fullness,
    repulsion: Repulsion,
    channels: list[Channel],
) -> Pairs:
    """Return what any two units ask of each other."""
    halos = np.array([max(_halo_mm(units.components[part]) for part in members) for members in units.members])
    is_tied = _tied_pairs(units, circuits)
    roominess = _roominess(shapes, units, halos, fullness)
    pair_roominess = np.minimum.outer(roominess, roominess)
    firm = _firm_gaps(units, circuits, channels) * np.minimum(pair_roominess, 1.0)
    least = np.maximum(_least_gaps(units, limits), firm)
    wanted = _wanted_gaps(units, circuits, halos, is_tied) * pair_roominess
    has_courtyard = np.zeros(units.count, bool)
    has_courtyard[np.repeat(np.arange(units.count), np.diff(shapes.box_first))[shapes.box_kind == COURTYARD]] = True
    rewards = _row_rewards(units, shapes) * np.outer(has_courtyard, has_courtyard)
    reach = np.maximum(np.maximum(least, wanted), ROW_GAP_MM * (rewards > 0)) + _REACH_MARGIN_MM
    next_peer, line_cost = _peers(units, shapes, circuits, channels)
    one, other = np.nonzero(repulsion.strength)
    return Pairs(
        least_gap=least,
        wanted_gap=wanted.astype(np.float32),
        row_reward=rewards.astype(np.float32),
        fan_out_cost=(TUNING.fan_out_cost * ~is_tied).astype(np.float32),
        pair_reach=reach.astype(np.float32),
        reach=reach.max(axis=1),
        repelled_first=np.searchsorted(one, np.arange(units.count + 1)),
        repelled=np.ascontiguousarray(other),
        repulsion=repulsion.strength[one, other],
        repulsion_mm=repulsion.length_mm,
        next_peer=next_peer,
        line_cost=line_cost,
    )
