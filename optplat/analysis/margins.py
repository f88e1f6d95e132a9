"""The nominal board's margin of safety under each load alone, along each of its axes."""

from collections.abc import Iterator
from typing import NamedTuple

from optplat.analysis.limit_factor import LIFE_REACH, LOAD_REACH, factor_to_limit
from optplat.analysis.overstress import lead_stresses_mpa, lead_yields_mpa
from optplat.analysis.records import LoadSummary, Margin
from optplat.board.contacts import support_name
from optplat.board.geometry import Array
from optplat.board.sheet import substance_of
from optplat.model import units
from optplat.model.failure.hazards import log_sum
from optplat.model.failure.mode import Conditions
from optplat.model.inertia import RigidBoardResponse
from optplat.model.loads.excitation import PEAK_OVER_LEVEL
from optplat.model.solved import SolvedBoard
from optplat.model.vibration import LoadEffect


class _Limit(NamedTuple):
    """One limit that a growing load reaches."""

    factor: float  # on the load
    kind: str
    weakest: str


def _effect_along(solved: SolvedBoard, load: int, axis: str, rigid: RigidBoardResponse) -> LoadEffect:
    """Return what a load does along one of its axes. `rigid` is the response to all those in the board's plane."""
    entry = solved.board.mission.loads[load]
    solution = solved.solution
    if axis == "z":
        respond = solution.excitations[load].responder(solution.modes.omega)
        return solved.model.vibration.effect(entry, respond, solution.rows, rigid._replace(sideways=[]))
    own = rigid.sideways[entry.in_plane_axes.index(axis)]
    return solved.model.vibration.effect(entry, None, solution.rows, rigid._replace(sideways=[own]))


def _survival_limits(solved: SolvedBoard, load: int, conditions: Conditions) -> Iterator[_Limit]:
    """Yield the factor at which the survival falls to 99 %: on a motion's level, or on a thermal cycle's count."""
    failure = solved.model.failure.under_one_load(load)
    is_motion = load in conditions.effects

    def log_hazards(factor: float) -> Array:
        grown = conditions._replace(load_factor=factor) if is_motion else conditions._replace(missions=factor)
        return failure.mechanical(grown)

    factor = factor_to_limit(lambda each: float(log_sum(log_hazards(each))), LOAD_REACH if is_motion else LIFE_REACH)
    if factor is None:
        return
    weakest = int(log_hazards(factor or 1.0).argmax())
    if weakest == len(solved.components):
        hole = solved.model.failure.checks(solved.solution.conditions)["plated_holes"]
        assert hole
        yield _Limit(factor, "plated_holes", hole["ref"] or "a via")
    else:
        yield _Limit(factor, "overload" if failure.sudden else "fatigue", solved.components[weakest].ref)


def _nearest(kind: str, shares: Array, names: list[str]) -> Iterator[_Limit]:
    """Yield the limit of the item that uses the largest share of its own, unless none uses any."""
    if shares.any():
        yield _Limit(1 / float(shares.max()), kind, names[int(shares.argmax())])


def _peak_limits(solved: SolvedBoard, load: int, effect: LoadEffect) -> Iterator[_Limit]:
    """Yield the factors at which one peak strains the board too far under a part, and makes a lead yield."""
    components = solved.components
    refs = [component.ref for component in components]
    peak_over_level = PEAK_OVER_LEVEL[solved.model.excitations[load].measure]
    is_fitted = [component.part.populated for component in components]
    microstrains = peak_over_level * effect.strain / units.PPM * is_fitted
    allowed = [each.allowed_microstrain for each in components]
    yield from _nearest("strain", microstrains / allowed, refs)
    yield from _nearest("yield", lead_stresses_mpa(solved, load, effect) / lead_yields_mpa(solved), refs)


def _travel_limits(solved: SolvedBoard, sway_mm: Array) -> Iterator[_Limit]:
    """Yield the factor at which an isolator with a known travel hits its stop. `sway_mm` is [isolator]."""
    if isolation := solved.model.isolation:
        names = [support_name(index, solved.board.supports[index], solved.shape) for index in isolation.indices]
        yield from _nearest("travel", sway_mm / isolation.travel_mm, names)


def _margin(load: int, axis: str | None, limits: list[_Limit]) -> Margin:
    if not limits:
        return Margin(load=load, axis=axis, margin=None, limit=None, weakest=None)
    first = min(limits)
    return Margin(load=load, axis=axis, margin=first.factor - 1, limit=first.kind, weakest=first.weakest)


def margins_of(solved: SolvedBoard, summaries: list[LoadSummary]) -> list[Margin]:
    """Return an entry for each load and axis: the factor by which it may grow until the first limit, less 1."""
    heat = solved.solution.heat
    on_rigid_board = solved.model.on_rigid_board(solved.solution.poses)
    sway_mm = {axis: solved.sway_along(axis) for axis in "xyz"}
    breaking_microstrain = substance_of(solved.board.board).breaking_microstrain
    margins = []
    for load, entry in enumerate(solved.board.mission.loads):
        if not entry.axes:
            margins.append(_margin(load, None, list(_survival_limits(solved, load, Conditions({}, heat)))))
        for axis in entry.axes:
            effect = _effect_along(solved, load, axis, on_rigid_board[load])
            limits = [
                *_survival_limits(solved, load, Conditions({load: effect}, heat)),
                *_peak_limits(solved, load, effect),
                *_travel_limits(solved, sway_mm[axis][load]),
            ]
            if axis == "z" and (microstrain := summaries[load]["peak_microstrain"]):
                limits.append(_Limit(breaking_microstrain / microstrain, "crack", "the laminate"))
            margins.append(_margin(load, axis, limits))
    return margins
