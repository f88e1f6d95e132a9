"""What `analyze`, `optimize`, `place` and `fix` return. Each `to_dict` is the command's JSON output."""

import math
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property
from typing import Any

from optplat.analysis.margins import margins_of
from optplat.analysis.modes import plate_modes, rigid_body_modes
from optplat.analysis.records import (
    Checked,
    Checks,
    CircuitRow,
    LoadSummary,
    Margin,
    Mode,
    PhaseSummary,
    PlacedPart,
    PlanRow,
    Reason,
    RigidBodyMode,
    SupportForces,
    Uncertainty,
    WiringFigures,
)
from optplat.analysis.support_forces import support_forces
from optplat.analysis.uncertainty.figures import NominalFigures
from optplat.analysis.verdict import UncertaintyAnalysis
from optplat.board.geometry import Array
from optplat.board.schema import Board
from optplat.model import units
from optplat.model.solved import SolvedBoard
from optplat.threads import one_blas_thread


def plain(value: Any) -> Any:
    """Return `value` as strict JSON data. A number that is not finite, such as an endless life, becomes null.

    A dataclass gives the fields that it prints, and the properties that its `_ON_DEMAND` names.
    """
    if is_dataclass(value):
        names = [*(each.name for each in fields(value) if each.repr), *getattr(value, "_ON_DEMAND", ())]
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


@dataclass(frozen=True)
class Survival:
    """Probabilities of getting through the mission, by cause and under each load alone.

    A hazard is log10(-ln P). It keeps its digits at both ends, lower is better, and it is None where nothing can fail.

    Examples
    --------
    >>> import optplat
    >>> analysis = optplat.analyze(optplat.load("boards/ten-ic.json"))
    >>> survival = analysis.survival
    >>> abs(survival.mechanical * survival.thermal * survival.wear / survival.total - 1) < 1e-9
    True
    """

    total: float
    mechanical: float
    thermal: float
    wear: float
    by_load: list[float]
    failure_probability: float
    log10_hazard: float | None
    log10_mechanical_hazard: float | None
    log10_thermal_hazard: float | None
    log10_wear_hazard: float | None
    log10_hazard_by_load: list[float | None]


@dataclass(frozen=True)
class PartLoad:
    """One part under one load: amplitudes, peaks or RMS values, as the load's `measure` says.

    The deflection is at the body's centre and the rest at the worst lead. `utilization` is the stress or strain over
    its endurance value. A stress is None where the package has no such geometry.

    Examples
    --------
    >>> import optplat
    >>> analysis = optplat.analyze(optplat.load("boards/ten-ic.json"))
    >>> round(analysis.parts[2].loads[0].bending_stress_mpa)
    144
    """

    deflection_mm: float
    bending_stress_mpa: float | None
    utilization: float
    joint_stress_mpa: float | None
    inertia_stress_mpa: float
    damage: float
    microstrain: float = 0.0
    joint_force_n: float | None = None


@dataclass(frozen=True)
class PartAnalysis:
    """One part's figures on the nominal board. `damage` is its worst lead's, where 1 is the median life.

    `steinberg_margin` is Steinberg's allowed deflection over the board's at the part, less 1. `estimated` has the
    values that were not given. `rocking_hz` is its lowest mode on its leads, if it stands on any.

    Examples
    --------
    >>> import optplat
    >>> analysis = optplat.analyze(optplat.load("boards/ten-ic.json"))
    >>> weakest = max(analysis.parts, key=lambda part: part.damage)
    >>> weakest.cause.startswith("fatigue of lead")
    True
    """

    ref: str
    board_temperature_c: float
    junction_temperature_c: float
    damage: float
    loads: list[PartLoad]
    log10_hazard: float | None
    log10_mechanical_hazard: float | None
    log10_thermal_hazard: float | None
    cause: str
    mechanical_cause: str
    steinberg_margin: float | None
    failure_rate_fit: float
    fixed: bool
    estimated: dict[str, float | str]
    fixed_because: str = ""
    peak_microstrain: float = 0.0
    strain_limit_microstrain: float | None = None
    max_temperature_c: float | None = None
    rocking_hz: float | None = None


@dataclass(frozen=True)
class Analysis:
    """The figures and the verdict of one layout, on the full model.

    Lives and the load factor are at 99 % survival, and None where there is no limit. `verdict`, `reasons` and
    `uncertainty` are over the ranges of what was not given, and are worked out when first read. All else is for the
    nominal board, which has the median of each range. `checked` says what the verdict covers.

    Examples
    --------
    >>> import optplat
    >>> analysis = optplat.analyze(optplat.load("boards/ten-ic.json"))
    >>> analysis.life_hours < analysis.mission_hours
    True
    >>> analysis.to_dict()["parts"][0]["ref"]
    'U1'
    >>> analysis.verdict
    'fail'
    """

    _ON_DEMAND = ("verdict", "reasons", "uncertainty", "supports", "margins", "mass_g", "modes", "rigid_body_modes")
    name: str
    natural_frequencies_hz: list[float]
    survival: Survival
    mission_hours: float
    life_hours: float | None
    mechanical_life_missions: float | None
    load_factor: float | None
    failure_rate_fit: float
    mtbf_hours: float | None
    loads: list[LoadSummary]
    phases: list[PhaseSummary]
    checks: Checks
    parts: list[PartAnalysis]
    wirelength_mm: float
    violations: list[str]
    warnings: list[str]
    estimates: list[str]
    checked: Checked
    board: Board = field(repr=False, compare=False)
    solved: SolvedBoard = field(repr=False, compare=False)
    is_nominal: bool = field(default=False, repr=False, compare=False)

    @cached_property
    def uncertainty_analysis(self) -> UncertaintyAnalysis:
        """The sampling and the findings behind `verdict`, `reasons` and `uncertainty`."""
        nominal = NominalFigures(
            life_missions=self.mechanical_life_missions,
            peak_deflection_mm=max((load["peak_deflection_mm"] for load in self.loads), default=0.0),
            peak_microstrain=self.checks["peak_microstrain"],
            causes=[part.mechanical_cause for part in self.parts],
        )
        return UncertaintyAnalysis(self.solved, nominal, self.is_nominal)

    @property
    def verdict(self) -> str:
        """From best to worst: `pass`, `marginal`, `incomplete` or `fail`."""
        return self.uncertainty_analysis.verdict

    @property
    def reasons(self) -> list[Reason]:
        """Why it is not a pass, the gravest first. Each reason has a `kind`, a `text` and the `refs` of its parts."""
        return [finding.as_reason() for finding in self.uncertainty_analysis.findings]

    @property
    def uncertainty(self) -> Uncertainty:
        """Ranges as [5 %, median, 95 %], the parts most likely to break first, and what drives the ranges."""
        return self.uncertainty_analysis.summary

    @cached_property
    def supports(self) -> list[SupportForces]:
        """The peak forces on each support under each load, normal to the board and in its plane."""
        return support_forces(self.solved)

    @cached_property
    def margins(self) -> list[Margin]:
        """The margin of safety under each load alone and along each of its axes, with the weakest part."""
        with one_blas_thread():
            return margins_of(self.solved, self.loads)

    @property
    def mass_g(self) -> float:
        """The mass of the board with its parts and stiffeners."""
        return float(self.solved.solution.matrices.total_mass / units.GRAM)

    @property
    def modes(self) -> list[Mode]:
        """The modes normal to the board, with their effective masses."""
        return plate_modes(self.solved)

    @property
    def rigid_body_modes(self) -> list[RigidBodyMode]:
        """The six modes of a board that floats on isolators. Any other board has none."""
        return rigid_body_modes(self.solved)

    def to_dict(self) -> dict[str, Any]:
        """Return the command's JSON output."""
        return dict(plain(self))


@dataclass(frozen=True)
class Move:
    """One part's move. `life_gain` is the factor in life that would be lost if it alone were undone.

    `reason` is `gain`, `makes room` or `repair`.

    Examples
    --------
    >>> import optplat
    >>> result = optplat.optimize(optplat.load("boards/ten-ic.json"), only="U3", evaluations=60)
    >>> [(move.ref, move.reason) for move in result.moves]
    [('U3', 'gain')]
    """

    ref: str
    from_mm: tuple[float, float]
    to_mm: tuple[float, float]
    from_rotation_deg: float
    to_rotation_deg: float
    distance_mm: float
    life_gain: float
    reason: str


@dataclass(frozen=True)
class Result:
    """What `optimize` did. `board` is the new layout, ready for `save`, and `added` has the new screws.

    `life_gain_range` is the board's fatigue life after over before, as [5 %, median, 95 %] over the uncertain inputs.
    `rerouted_nets` have new copper, and `unrouted_nets` are left to the designer.

    Examples
    --------
    >>> import optplat
    >>> result = optplat.optimize(optplat.load("boards/ten-ic.json"), only="U3", evaluations=60)
    >>> result.after.survival.log10_hazard < result.before.survival.log10_hazard
    True
    """

    before: Analysis
    after: Analysis
    moves: list[Move]
    added: list[dict[str, float]]
    evaluations: int
    seed: int
    starts: int
    objective: str
    method: str
    interrupted: bool
    notes: list[str]
    board: Board = field(repr=False, compare=False)
    traces: list[list[tuple[int, float]]] = field(repr=False, compare=False)
    life_gain_range: list[float] = field(default_factory=lambda: [1.0, 1.0, 1.0])
    rerouted_nets: list[str] = field(default_factory=list)
    unrouted_nets: list[str] = field(default_factory=list)

    @property
    def changes_board(self) -> bool:
        """Whether a part was moved or a screw was added."""
        return bool(self.moves or self.added)

    def to_dict(self) -> dict[str, Any]:
        """Return the command's JSON output."""
        return dict(plain(self))


@dataclass(frozen=True)
class Fix:
    """What `fix` did. Each action has its `type`, a `text` and its `cost`. `board` is ready for `save`.

    `plans` has the plan that was taken, and then its alternatives. `obstacles` says what stands in the way of a pass.

    Examples
    --------
    >>> import optplat
    >>> plan = optplat.fix(optplat.load("boards/ten-ic.json"), only="thickness")
    >>> [action["type"] for action in plan.actions]
    ['thickness']
    """

    before: Analysis
    after: Analysis
    actions: list[dict[str, Any]]
    cost: float
    plans: list[PlanRow]
    obstacles: list[str]
    life_gain_range: list[float]
    rerouted_nets: list[str]
    unrouted_nets: list[str]
    interrupted: bool
    notes: list[str]
    board: Board = field(repr=False, compare=False)
    plan_analyses: list[Analysis] = field(repr=False, compare=False)  # of the board after each of `plans`

    @property
    def changes_board(self) -> bool:
        """Whether any action was taken."""
        return bool(self.actions)

    def to_dict(self) -> dict[str, Any]:
        """Return the command's JSON output."""
        return dict(plain(self))


@dataclass(frozen=True)
class Placement:
    """What `place` did. `board` is ready for `save`, and `after` is its analysis.

    `left` has the references that found no room, and `shortfall` says by how much; it is None if all are placed.
    `screws` are those that were placed or added.

    Examples
    --------
    >>> import optplat
    >>> placement = optplat.place(optplat.load("boards/actuator.kicad_pcb"), effort=0.1)
    >>> len(placement.placed), placement.left
    (84, [])
    """

    after: Analysis
    placed: list[PlacedPart]
    left: list[str]
    shortfall: str | None
    screws: list[dict[str, float]]
    wiring: WiringFigures
    circuits: list[CircuitRow]
    notes: list[str]
    grid_mm: float
    seed: int
    starts: int
    interrupted: bool
    board: Board = field(repr=False, compare=False)
    airwires_mm: Array = field(repr=False, compare=False)  # [airwire, end, (x, y)] of the signals

    def to_dict(self) -> dict[str, Any]:
        """Return the command's JSON output."""
        return dict(plain(self))
