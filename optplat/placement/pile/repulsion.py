"""Keeps hot parts away from each other and from those that mind heat, and power stages away from small signals.

A watt warms a cooled sheet at the distance d by K₀(d / λ) / (2π k h), with λ = √(k h / α). Here that is taken as
exp(-d / (0.6 λ)) / (π k h), which is within a fifth from 0.2 λ to 2 λ.
"""

import math
from typing import NamedTuple

import numpy as np

from optplat.board.components import Component
from optplat.board.geometry import Array
from optplat.board.sheet import sheet_of
from optplat.circuits.records import Circuits
from optplat.placement.pile.tuning import TUNING
from optplat.placement.pile.units import Units

_BOTH_FACES_W_MM2K = 2e-5  # still air and radiation
_FALL_OVER_SPREAD = 0.6
_FALL_LIMITS_MM = (5.0, 20.0)
_NEAR_LIMIT_K = 15.0  # a part that is so much farther from its limit than the worst one counts 1 / e as much
_LEAST_POWER_RESISTOR_MM2 = 40.0  # more than a 2512 chip or a leaded quarter watt
_LEAST_STRENGTH_MM = 0.5
_FULL_CONCERN_K = 50.0  # where no junction rises by so much, heat counts for less


class Repulsion(NamedTuple):
    """Costs in mm of track that fall by the factor e over `length_mm`."""

    strength: Array  # [unit, unit], at no distance
    length_mm: float
    of_edge: Array  # [part]: the cost of a hot part on a straight edge, which doubles its own heat's effect


def _highest_powers(units: Units) -> Array:
    """Return each part's power [part] in W, in the phase in which it is highest."""
    phases = units.board.mission.phases
    powers = []
    for part in units.board.parts:
        nominal = part.power_w * part.populated
        powers.append(max([nominal, *(each.power_w.get(part.ref, nominal * each.power_factor) for each in phases)]))
    return np.array(powers)


def _is_power_resistor(component: Component) -> bool:
    """Tell whether a resistor is so large that it must get hot at times, whatever power it has been given."""
    return component.kind == "resistor" and component.area_mm2 >= _LEAST_POWER_RESISTOR_MM2


def _cost_of_a_kelvin(units: Units, circuits: Circuits, powers: Array, spreading_k_w: float) -> Array:
    """Return what one kelvin more costs each part [part]: most for those that are nearest their limits."""
    components = units.components
    rises = powers * (np.array([each.junction_to_board_k_w for each in components]) + spreading_k_w)
    margins = np.array([each.max_temperature_c for each in components]) - rises
    costs = np.zeros(len(components))
    if powers.any():
        by_margin = np.exp((margins[powers > 0].min() - margins) / _NEAR_LIMIT_K)
        nearness = np.maximum(by_margin, np.exp((rises - rises.max()) / _NEAR_LIMIT_K)) * (powers > 0)
        # A large board has more wiring to outweigh, and parts that are equally hot share the concern.
        kelvin_mm = max(TUNING.hottest_kelvin_mm, TUNING.kelvin_mm_a_part * len(components) / nearness.sum())
        costs = kelvin_mm * nearness * min(rises.max() / _FULL_CONCERN_K, 1.0)
    minds_heat = [each.dries_out or index in circuits.sensitive for index, each in enumerate(components)]
    return costs + TUNING.tender_kelvin_mm * np.array(minds_heat)


def repulsion_of(units: Units, circuits: Circuits) -> Repulsion:
    """Return how strongly each two units should keep apart."""
    laminate = units.board.board
    conductance_w_k = sheet_of(laminate).conductivity_w_mk * laminate.thickness_mm / 1000
    length_mm = float(np.clip(_FALL_OVER_SPREAD * math.sqrt(conductance_w_k / _BOTH_FACES_W_MM2K), *_FALL_LIMITS_MM))
    kelvin_a_watt = 1 / (math.pi * conductance_w_k)
    powers = _highest_powers(units)
    costs = _cost_of_a_kelvin(units, circuits, powers, kelvin_a_watt)

    def by_unit(of_parts: Array) -> Array:
        return np.bincount(units.unit_of, of_parts, units.count)

    def flags(parts: frozenset[int]) -> Array:
        return by_unit(np.isin(np.arange(len(powers)), list(parts))) > 0

    strength = kelvin_a_watt * np.outer(by_unit(powers), by_unit(costs))
    is_switching = flags(frozenset(part for part in circuits.noisy if "capacitor" not in units.components[part].kind))
    strength += TUNING.noise_repulsion_mm * np.outer(is_switching, flags(circuits.sensitive) & ~flags(circuits.noisy))
    power_resistors = frozenset(index for index, each in enumerate(units.components) if _is_power_resistor(each))
    cans = frozenset(index for index, each in enumerate(units.components) if each.dries_out)
    strength += TUNING.power_resistor_repulsion_mm * np.outer(flags(power_resistors), flags(cans | circuits.sensitive))
    strength += strength.T
    for bank in circuits.banks:  # parts in parallel share their copper, and should be equally warm
        strength[np.ix_(units.unit_of[bank], units.unit_of[bank])] = 0.0
    np.fill_diagonal(strength, 0.0)
    strength[strength < _LEAST_STRENGTH_MM] = 0.0
    return Repulsion(strength, length_mm, kelvin_a_watt * powers * costs)
