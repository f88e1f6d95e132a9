"""Parts with every value filled in, and a record of which values are estimates."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from optplat.board import library
from optplat.board.family_catalogue import USUAL_STRENGTH_SPREAD, Family
from optplat.board.geometry import Array
from optplat.board.hot_parts import is_hot, routed_patterns
from optplat.board.joint_stiffness import USUAL_SOLDER_MM
from optplat.board.part_values import PartValues, applicable_range
from optplat.board.parts import Joint, Kind, Package, Part
from optplat.board.roles import Role
from optplat.board.schema import Board
from optplat.board.staking import staked_share
from optplat.board.standing_leads import StandingLeads, standing_leads_of
from optplat.board.temperature_limits import USUAL_LIMITS_C

# Limits on the board's peak strain under a part: the usual working limit, and the usual level for a warning.
BRITTLE_MICROSTRAIN = 500.0
USUAL_MICROSTRAIN = 1000.0
# The estimates for a part whose file and family give no value.
USUAL_RATED_HOURS = 2000.0  # of an electrolytic capacitor, at its temperature limit
_CRACK_MICROSTRAIN = 2000.0
_USUAL_EXPANSION_PPM_K = 10.0
_EXPANSION_PPM_K: dict[Kind, float] = {"ceramic_capacitor": 9.5, "resistor": 7.2}
_LEADED_LIFE_FACTOR = 5000.0
_USUAL_RESISTANCE_K_MM_W = 150.0  # from the junction to the board, times the body's mean side
_MOST_RESISTANCE_K_W = 200.0
# The columns of `Component.boxes_mm`.
BOX_X = 0
BOX_SIZE = slice(2, 4)
BOX_SIDE = 4
_KIND_BY_PREFIX: dict[str, Kind] = {
    **dict.fromkeys(("R", "RN"), "resistor"),
    **dict.fromkeys(("C",), "capacitor"),
    **dict.fromkeys(("L", "FB"), "inductor"),
    **dict.fromkeys(("D", "LED", "CR", "ZD", "TVS"), "diode"),
    **dict.fromkeys(("Q",), "transistor"),
    **dict.fromkeys(("U", "IC"), "ic"),
    **dict.fromkeys(("Y", "XTAL", "OSC"), "crystal"),
    **dict.fromkeys(("J", "CN", "CON", "CONN", "USB"), "connector"),
    **dict.fromkeys(("SW", "BTN"), "switch"),
}


@dataclass(frozen=True, eq=False)
class Component:
    """A part with its package. Points are in its own axes, already mirrored if it is on the bottom."""

    part: Part
    package: Package
    kind: Kind
    pins_mm: Array  # [pin, (x, y)]
    pads_mm: Array  # [pin, (x, y)]: the size of each joint; 0 where it counts as a point
    boxes_mm: Array  # [box, (x, y, width, height, side)], where side is 0 top or 1 bottom; its own side comes first
    height_mm: float
    mass_g: float
    family: Family | None
    height_range_mm: tuple[float, float] | None  # None where the value is taken as it stands
    mass_range_g: tuple[float, float] | None
    steinberg_constant: float
    joint: Joint
    standing_leads: StandingLeads | None  # None for a part that sits on its solder, or is not fitted
    stress_factor: float  # the share of its stress that staking leaves
    crack_microstrain: float | None
    strain_limit_microstrain: float
    expansion_ppm_k: float
    solder_height_mm: float
    cycling_factor: float
    cycling_life_factor: float
    junction_to_board_k_w: float
    max_temperature_c: float  # of the junction; infinite for a part that is not fitted
    failure_rate_fit: float
    activation_energy_ev: float
    dries_out: bool  # it is an electrolytic capacitor whose rated life is not given
    estimated: dict[str, float | str]  # by key, each value that is an estimate
    needs_its_copper: bool = False  # it would be hot if it left the copper that it is routed to

    @property
    def ref(self) -> str:
        return self.part.ref

    @property
    def size_mm(self) -> tuple[float, float]:
        return self.package.body_mm[:2]

    @property
    def area_mm2(self) -> float:
        """The area that its courtyard takes on its own side."""
        sides = self.boxes_mm[:, BOX_SIDE]
        return float(self.boxes_mm[sides == sides[0], BOX_SIZE].prod(axis=1).sum())

    @property
    def soldered_pins_mm(self) -> Array:
        """The pins [pin, (x, y)] that are soldered to a part. A footprint that is not populated has none."""
        return self.pins_mm if self.part.populated else self.pins_mm[:0]

    @property
    def allowed_microstrain(self) -> float:
        """The board's peak strain under it at which it first reaches its working limit, or cracks."""
        return min(self.strain_limit_microstrain, self.crack_microstrain or math.inf)

    @property
    def strength_spread(self) -> float:
        """The factor from its strength to the 95 % bound, beside the one that the whole board shares."""
        if self.family and "steinberg_constant" in self.estimated:
            return self.family.strength_spread
        return USUAL_STRENGTH_SPREAD

    @property
    def rigid_length_mm(self) -> float:
        """The longest span that counts in Steinberg's limit. A constant that is given holds for the whole span."""
        return self.family.rigid_length_mm if self.family and "steinberg_constant" in self.estimated else math.inf

    @property
    def role(self) -> Role | None:
        """The reason why it stays where it is, if that is not simply the designer's lock."""
        if self.needs_its_copper and self.part.locked is None and self.part.role in (None, "power stage"):
            return "hot"
        if self.part.role and self.part.locked is not False:
            return self.part.role
        if self.part.locked is None and self.kind in ("connector", "switch"):
            return "connector" if self.kind == "connector" else "switch"
        return None

    @property
    def stays_put(self) -> bool:
        """Whether no search may move it, by the designer's lock or by its role."""
        if self.part.locked is not None:
            return self.part.locked
        return self.role not in (None, "power stage")


def kind_by_reference(ref: str) -> Kind:
    """Return the kind of part that the letters of a reference stand for."""
    return _KIND_BY_PREFIX.get(re.split(r"[\d_?*]", ref.upper(), maxsplit=1)[0], "other")


def package_of(board: Board, part: Part) -> Package:
    """Return the part's package, from the board's own or else from the library."""
    name = part.package
    if name in board.packages:
        return board.packages[name]
    # A bare chip size is a resistor, unless the reference says that it is a capacitor.
    if name.isdecimal() and kind_by_reference(part.ref) == "capacitor":
        name = f"C{name}"
    package = library.find_package(name)
    if package is None:
        raise KeyError(part.package)
    return package


def _kind_of(part: Part, package: Package, family: Family | None) -> Kind:
    """Return the package's kind or its family's, unless the reference's letters name a connector, switch or crystal."""
    by_reference = kind_by_reference(part.ref)
    by_package = family.kind if family and package.kind == "other" else package.kind
    if by_package == "other" or by_reference in ("connector", "switch", "crystal"):
        return by_reference
    return by_package


def _courtyard_boxes(part: Part, package: Package) -> Array:
    """Return the room that a part takes, as `Component.boxes_mm` holds it."""
    is_bottom = part.side == "bottom"
    one_box = (*package.courtyard_offset_mm, *(package.courtyard_mm or package.body_mm[:2]))
    own_side = [(*box, is_bottom) for box in package.courtyard_boxes_mm or [one_box]]
    far_side = [(*box, not is_bottom) for box in package.far_side_mm]
    boxes = np.array(own_side + far_side, float)
    if is_bottom:
        boxes[:, BOX_X] *= -1
    return boxes


def _build_component(part: Part, package: Package) -> Component:
    values = PartValues(part, package)
    width, depth, height = package.body_mm
    kind = _kind_of(part, package, values.family)
    # The order of these look-ups is the order in which a part's estimates are reported.
    pins = values.pins_mm()
    joint = values.joint(len(pins))
    height_mm = values.height_mm()
    pads = values.pads_mm(pins)
    if package.stiffness and "stiffness" in package.estimated:
        values.estimated["stiffness"] = package.stiffness.youngs_modulus_gpa
    mass_g, mass_range_g = values.mass_g()
    standing_leads = standing_leads_of(package, values.family, pins, height_mm) if part.populated else None
    if standing_leads and standing_leads.is_estimate:
        values.estimated["standing_leads"] = standing_leads.description
    has_lead_model = package.lead is not None and part.steinberg_constant is None
    # A part's own Steinberg constant takes the place of its package's leads.
    modelled_package = package.changed(lead=None) if package.lead and not has_lead_model else package
    is_staked = part.staked or part.staking_factor
    is_brittle = kind == "ceramic_capacitor"
    fit, energy = library.FAILURE_RATES[kind]
    resistance = min(_USUAL_RESISTANCE_K_MM_W / math.sqrt(width * depth), _MOST_RESISTANCE_K_W)
    dries_out = bool(values.family and values.family.dries_out and part.populated and not package.rated_life)
    if dries_out:
        values.estimated["rated_life"] = USUAL_RATED_HOURS
    return Component(
        part=part,
        package=modelled_package,
        kind=kind,
        pins_mm=pins * (-1.0 if part.side == "bottom" else 1.0, 1.0),
        pads_mm=pads,
        boxes_mm=_courtyard_boxes(part, package),
        height_mm=height_mm,
        mass_g=mass_g,
        family=values.family,
        height_range_mm=applicable_range(part.height_mm, height, package.height_range_mm),
        mass_range_g=mass_range_g,
        steinberg_constant=1.0 if has_lead_model else values.get("steinberg_constant", 1.0),
        joint=joint,
        standing_leads=standing_leads,
        stress_factor=values.get("staking_factor", staked_share(package, standing_leads)) if is_staked else 1.0,
        crack_microstrain=values.get("crack_microstrain", _CRACK_MICROSTRAIN if is_brittle else None),
        strain_limit_microstrain=values.get(
            "strain_limit_microstrain", BRITTLE_MICROSTRAIN if is_brittle else USUAL_MICROSTRAIN
        ),
        expansion_ppm_k=values.get("expansion_ppm_k", _EXPANSION_PPM_K.get(kind, _USUAL_EXPANSION_PPM_K)),
        solder_height_mm=values.get("solder_height_mm", USUAL_SOLDER_MM),
        cycling_factor=values.get("cycling_factor", 1.0),
        cycling_life_factor=values.get("cycling_life_factor", _LEADED_LIFE_FACTOR if package.lead else 1.0),
        junction_to_board_k_w=values.get("junction_to_board_k_w", resistance),
        max_temperature_c=values.get("max_temperature_c", USUAL_LIMITS_C[kind]) if part.populated else math.inf,
        failure_rate_fit=values.get("failure_rate_fit", fit) if part.populated else 0.0,
        activation_energy_ev=0.0 if package.temperature_factor else values.get("activation_energy_ev", energy),
        dries_out=dries_out,
        estimated=values.estimated if part.populated else {},
    )


def _with_heat_sink(component: Component) -> Component:
    """Return the part with its heat sink's mass. On a part that lies flat, the sink's height is added too."""
    part = component.part
    if not (part.heat_sink_g and part.populated):
        return component
    taller_mm = part.heat_sink_mm[2] if part.heat_sink_mm and not component.standing_leads else 0.0
    ends = component.mass_range_g
    return replace(
        component,
        mass_g=component.mass_g + part.heat_sink_g,
        mass_range_g=ends and (ends[0] + part.heat_sink_g, ends[1] + part.heat_sink_g),
        height_mm=component.height_mm + taller_mm,
    )


def components_of(board: Board) -> list[Component]:
    """Return the board's parts, in their order, with every value filled in."""
    components = [_with_heat_sink(_build_component(part, package_of(board, part))) for part in board.parts]
    routed = routed_patterns(board)
    return [
        replace(each, needs_its_copper=True) if each.ref in routed and is_hot(board, each.part, each.size_mm) else each
        for each in components
    ]


def movable_units(components: list[Component], only: set[int] | None = None) -> list[list[int]]:
    """Return the indexes of the parts that move as one, the largest of each unit first.

    A group with a fixed member is fixed. With `only`, a unit must hold one of those parts.
    """
    groups: dict[str | int, list[int]] = defaultdict(list)
    for index, component in enumerate(components):
        groups[component.part.group or index].append(index)
    return [
        sorted(members, key=lambda index: -components[index].area_mm2)
        for members in groups.values()
        if not any(components[index].stays_put for index in members) and (only is None or only.intersection(members))
    ]
