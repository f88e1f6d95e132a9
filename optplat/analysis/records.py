"""The dictionaries within an `Analysis` and the commands' JSON output, with the meaning of each key."""

from typing import Any, NotRequired, TypedDict

from optplat.model.failure.checks import CoatingCheck, HoleCheck, WearCheck

# The 5 % point, the median and the 95 % point. An entry is a float, or None where there is no such figure.
Percentiles = list[Any]


class LoadSummary(TypedDict):
    """One load, with the board's largest response to it. A random load's peak is three times its RMS."""

    name: str
    type: str  # as in the board file
    measure: str | None  # what the parts' figures are: amplitudes, peaks or RMS values; None for a thermal cycle
    peak_deflection_mm: float  # by bending alone
    peak_microstrain: float  # away from the supports
    sway_mm: float  # the board's travel on its isolators, under the worst axis; 0 if it has none


class SupportLoad(TypedDict):
    """The peak forces on one support under one load, each under its worst axis."""

    axial_n: float  # normal to the board
    shear_n: float  # in the board's plane


class SupportForces(TypedDict):
    """What one support carries under each of the mission's loads."""

    name: str
    loads: list[SupportLoad]


class Margin(TypedDict):
    """The nominal board's margin of safety under one load alone, along one axis."""

    load: int  # its index in `loads`
    axis: str | None  # None for a thermal cycle, whose margin is on the number of cycles
    margin: float | None  # the factor by which the load may grow, less 1; None if it reaches no limit
    limit: str | None  # the first that it reaches: fatigue, overload, strain, yield, crack, travel or plated_holes
    weakest: str | None  # the reference of the part that reaches it, or else words for what does


class Mode(TypedDict):
    """One mode of the nominal board, normal to its plane."""

    frequency_hz: float
    effective_mass_share: float  # of the whole mass, along z


class RigidBodyMode(TypedDict):
    """One mode of the nominal board as a rigid body on its isolators."""

    frequency_hz: float
    motion: str  # the main one, such as "sway along x"
    effective_mass_shares: list[float]  # of the whole mass, along x, y and z


class IsolatorCheck(TypedDict):
    """How the nominal board moves on its isolators."""

    frequencies_hz: list[float]  # its six modes as a rigid body; empty if another support bridges the isolators
    sway_mm: float  # of the isolator that comes nearest to its stop, under the worst load
    travel_mm: float | None  # of that isolator


class PhaseSummary(TypedDict):
    """One phase of the mission. A mission without phases has one."""

    name: str
    hours: float
    ambient_c: float
    power_w: float  # of all parts
    hottest_junction_c: float
    face_coefficients_w_m2k: float  # the heat transfer coefficients of both faces together


class OctaveRule(TypedDict):
    """The check that the board's first mode is an octave away from the chassis's."""

    chassis_frequency_hz: float
    ratio: float  # the nominal first mode over the chassis's frequency
    met: bool  # over the first mode's whole range


class OverstrainedPart(TypedDict):
    """A part under which the board's peak strain is over the part's limit."""

    ref: str
    microstrain: float
    limit_microstrain: float


class ExposedCapacitor(TypedDict):
    """A ceramic capacitor in a place where assembly is likely to crack it."""

    ref: str
    near: str  # screw, edge or connector
    distance_mm: float


class Checks(TypedDict):
    """The checks that a design review asks for. One that the board file gives no data for is None or empty."""

    peak_microstrain: float  # under the worst load
    octave_rule: OctaveRule | None
    isolators: IsolatorCheck | None
    over_strain_limit: list[OverstrainedPart]  # the worst first
    ceramic_capacitors: list[ExposedCapacitor]  # the nearest first
    coating: CoatingCheck | None
    wear: list[WearCheck]
    plated_holes: HoleCheck | None
    calibration: str | None  # what was changed to match a tap test
    learned: NotRequired[dict[str, Any]]  # the board file's key of that name, after a test


class ExpectedLevel(TypedDict):
    """What the accelerometer should read under one random load."""

    name: str
    response_grms: Percentiles


class ShakerPlan(TypedDict):
    """Where to put the accelerometer for a test, and what it should read."""

    position: dict[str, float]
    side: str
    resonance_hz: Percentiles  # of the first peak that it sees
    transmissibility: Percentiles  # at that peak
    loads: list[ExpectedLevel]
    heaviest_accelerometer_g: float  # that lowers the resonance by 1 %
    widest_line_hz: float  # of a spectrum that shows the damping


class CheckedLoad(TypedDict):
    """One load that the verdict covers. It has either a duration or a count."""

    name: str
    type: str
    axes: list[str]  # empty for a thermal cycle
    hours: float | None  # along each axis
    count: float | None
    text: str  # all this in words


class Checked(TypedDict):
    """What the verdict covers."""

    parts: int  # that are fitted
    parts_left_out: list[str]  # the references of those that the import could not take
    loads: list[CheckedLoad]
    heat: bool  # whether any part has a power


class Reason(TypedDict):
    """One reason why the verdict is not a pass."""

    kind: str  # docs/verdict.md lists the kinds
    text: str
    refs: list[str]  # of the parts to blame, the worst first


class WeakPart(TypedDict):
    """A part that may be the first to break under the loads."""

    ref: str
    share: float  # of the sampled cases in which it is the first
    cause: str  # on the nominal board


class Driver(TypedDict):
    """How far one uncertain input alone moves the life."""

    name: str
    label: str
    range: list[float]  # the input's 5 and 95 % points
    unit: str  # × for a factor
    life_missions: list[float]  # the shortest and the longest over that range
    life_factor: float  # the longest over the shortest
    remedy: str  # how to narrow the range
    share: float  # of the variance in ln(life) that the drivers give together


class FigureRanges(TypedDict):
    """The range of each main figure over the uncertain inputs."""

    first_mode_hz: Percentiles  # None for a board with no supports
    lowest_mode_hz: Percentiles  # the same, but on isolators a sideways or rocking mode counts too
    mechanical_life_missions: Percentiles  # at 99 % survival; None where it is endless
    peak_deflection_mm: Percentiles
    strain_over_limit: Percentiles  # the board's peak strain over the part's limit, at the worst part


class Uncertainty(FigureRanges):
    """The answer over the uncertain inputs."""

    failure_probability: float  # under the loads, in one mission
    survival: float  # of every cause
    weakest: list[WeakPart]  # the most likely first
    drivers: list[Driver]  # the largest first
    unknowns: int  # how many inputs are uncertain


class CaseFigures(TypedDict):
    """The main figures of one layout in one case of `--sensitivity`. A hazard is as in `Survival`."""

    first_frequency_hz: float | None  # None for a board with no supports
    survival: float
    log10_hazard: float | None
    log10_mechanical_hazard: float | None
    damage: float  # of the worst part


class SensitivityRow(CaseFigures):
    """One case of `--sensitivity`. After a search, it also compares the new layout with the old."""

    case: str
    before: NotRequired[CaseFigures]
    gain_survives: NotRequired[bool]


class AdviceRow(TypedDict):
    """One option of `--advice`, and the board's figures with it."""

    option: str  # moves, staking, heavier copper, or another action's name
    text: str
    cools: str  # how the parts that are too hot gain, such as "U1 172 to 96 °C"; else empty
    helps: bool  # whether the gain is sure over the uncertain inputs
    survival: float
    log10_hazard: float | None
    damage: float  # of the worst part
    first_frequency_hz: float | None  # None for a board with no supports
    verdict: str
    life_gain_range: Percentiles


class PlanLine(TypedDict):
    """Like actions of a plan, as one instruction."""

    type: str  # the action's name
    text: str
    buys: str  # what it gains, once the lines before it are done


class PlanRow(TypedDict):
    """One of the plans that `fix` offers."""

    names: list[str]  # which of cheapest, same-board and same-chassis it is
    verdict: str
    passes: bool  # whether it leaves nothing to fix; the verdict may still be incomplete
    needs: str  # its cost in words, such as "work at assembly and a new board"
    cost: float
    lines: list[PlanLine]
    actions: list[dict[str, Any]]  # as those of `Fix`


class TradeoffRow(TypedDict):
    """The best layout within one wirelength budget, for `--tradeoff`."""

    budget: float  # the allowed increase; 0.1 is 10 %
    wirelength_increase: float  # the one that was used
    wirelength_mm: float
    survival: dict[str, Any]  # the fields of `Survival`
    moves: int
    damage: float  # of the worst part
    file: str | None  # where the layout was saved


class LockedParts(TypedDict):
    """The parts that stay in place for one reason."""

    role: str
    reason: str
    refs: list[str]


class ImportSummary(TypedDict):
    """What `optplat import` found, and what it estimated."""

    name: str | None
    width_mm: float  # of the bounding box, as is the height
    height_mm: float
    thickness_mm: float
    area_mm2: float
    cutouts: int
    copper_layers: int
    supports: int
    parts: int  # that are fitted
    bottom_parts: int
    bare_footprints: int  # bare pads, and parts that are not fitted
    movable: int
    staying: list[LockedParts]
    screws: list[dict[str, Any]]  # each has its name, x_mm and y_mm, and its place in the CAD file, as in kicad_x_mm
    spare_holes: list[dict[str, Any]]  # as in the board file
    ways_to_hold: list[str]  # only if no support was found
    mass_g: float  # of the parts
    power_w: float
    nets: int
    groups: int
    tethers: int  # ties from capacitors and crystals to the pins that they serve
    estimates: list[str]
    warnings: list[str]


class PlacedPart(TypedDict):
    """Where `place` has put a part. The position is its body's centre."""

    ref: str
    x_mm: float
    y_mm: float
    rotation_deg: float
    side: str


class CircuitRow(TypedDict):
    """A circuit that `place` has found."""

    kind: str
    refs: list[str]
    text: str


class WiringFigures(TypedDict):
    """The `wiring` of the JSON output. Grounds are left out, and supplies do not count as crossing."""

    ratsnest_mm: float
    crossings: int
    pin_to_capacitor_mm: float | None  # the median way from an IC's supply pin to the nearest capacitor on it
    share_in_rows: float | None  # of the two-terminal parts
