"""A reduced model is built in two steps: its arrays are assembled, and then matched to the full model at the anchor."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optplat.board.geometry import Array
from optplat.model.board_model import BoardModel, Solution
from optplat.model.failure.hazards import LARGEST_LOG, log_sum
from optplat.model.stress_points import StressPoints, part_max
from optplat.surrogate import heat_nodes, load_tables, plate_fields
from optplat.surrogate.aims import Aims
from optplat.surrogate.evaluator import ScenarioEvaluator
from optplat.surrogate.kernels.arithmetic import NOTHING
from optplat.surrogate.kernels.merit import ReducedModel
from optplat.surrogate.kernels.temperature import POWERED
from optplat.surrogate.moving_stiffness import build_basis, build_gauges

_MATCHING_FACTORS = (0.02, 3.0)  # a body may flatten the board 45 times; no neighbour triples the strain
_ROCKING_FACTORS = (0.5, 2.0)  # a larger misfit belongs to the place, and not to the part
_LEAST_DAMAGE = 1e-300


@dataclass(frozen=True, kw_only=True)
class Anchor:
    """An anchor is one layout, solved on the full model of each scenario. The nominal scenario comes first."""

    scenarios: Sequence[BoardModel]
    solutions: Sequence[Solution]
    field_count: int  # how many deflection shapes the surrogate gets; see `count_fields`


class ScenarioModels(NamedTuple):
    """This is all the data of a surrogate. Threads may share it, and it can be pickled."""

    reduced: tuple[ReducedModel, ...]  # one for each scenario, the nominal one first
    start_merits: tuple[float, ...] = ()  # as earlier models gave them; empty where these are anchored at the start


def _assemble_model(
    model: BoardModel, anchor: Solution, aims: Aims, *, field_count: int, missions: float
) -> ReducedModel:
    basis = build_basis(model, anchor, aims.movable, field_count)
    gauges = build_gauges(model, anchor, basis, aims.movable)
    dynamics, terms = load_tables.tabulate_loads(model, anchor, basis.fields, gauges)
    counts_heat = aims.objective != "mechanical"
    aging = heat_nodes.tabulate_aging(model, anchor, aims.temperatures, with_hazards=counts_heat)
    has_heat_hazards = counts_heat or bool(aging.cycles[:, POWERED].any())
    follows_heat = has_heat_hazards or heat_nodes.may_overheat(model, anchor, aims.temperatures.limits_c)
    conduction = heat_nodes.build_heat_nodes(model, anchor, follows_heat=follows_heat)
    if aims.keeps_copper:
        conduction.leaving[:] = 0.0
    return ReducedModel(
        series=plate_fields.build_series(model.plate.basis, basis.fields),
        joints=plate_fields.build_joint_arrays(model, anchor, basis.fields, gauges, aims.movable),
        dynamics=dynamics,
        terms=terms,
        strengths=load_tables.tabulate_strengths(model, missions),
        conduction=conduction,
        aging=aging,
        part_group=aims.movable.astype(float),
        entry_group=aims.movable[aging.entry_part].astype(float),
        unchanging_hazard=max(float(anchor.hazards.of(aims.objective)[-1]), NOTHING),
        mechanical=aims.objective != "thermal" and bool(model.board.mission.loads),
    )


def assemble_models(anchor: Anchor, aims: Aims) -> tuple[ReducedModel, ...]:
    """Return a reduced model for each scenario, still to be matched. No kernel is called."""
    return tuple(
        _assemble_model(model, solution, aims, field_count=anchor.field_count, missions=missions)
        for model, solution, missions in zip(anchor.scenarios, anchor.solutions, aims.missions, strict=True)
    )


def _part_norms(stress_points: StressPoints, values: Array, powers: Array) -> Array:
    """Return the p-norm of the values at each part's stress points, with that part's own p."""
    owner = stress_points.part
    largest = part_max(stress_points, values, _LEAST_DAMAGE)
    sums = np.bincount(owner, (values / largest[owner]) ** powers[owner], len(largest))
    return largest * sums ** (1 / powers)


def _match_damages(reduced: ReducedModel, model: BoardModel, anchor: Solution, is_matched: Array) -> None:
    """Scale each part's stresses so that its hazard at the anchor is about the full model's.

    The smooth fields miss what a stiff part does close by: to its own joints, and to its neighbours'. On
    isolators the tables also miss that each mode has its own damping.
    """
    evaluator = ScenarioEvaluator(reduced, anchor.poses)
    evaluator.evaluate(anchor.poses)
    first = reduced.joints.point_first
    inertia_points = first[1:] - 1
    reduced_damage = np.delete(evaluator.work.stress.damage, inertia_points)
    log_damages = (anchor.effects[load].log_damage for load in model.bending_loads)
    log_damage = log_sum(log_damages, np.full(len(model.stress_points.part), -np.inf))
    exact_damage = np.exp(np.minimum(log_damage, LARGEST_LOG))
    # Small damages leave the hazard to the worst stress point, and large ones add up.
    powers = 1 + 2 / (part_max(model.stress_points, exact_damage) + 0.05)
    wanted = _part_norms(model.stress_points, exact_damage, powers)
    found = _part_norms(model.stress_points, reduced_damage, powers)
    ratios = np.divide(wanted, found, out=np.ones(len(found)), where=(wanted > 0) & (found > 0) & is_matched)
    factors = np.repeat(ratios, np.diff(first)) ** (1 / reduced.terms.exponent)
    factors[inertia_points] = 1.0
    reduced.joints.point_gains[:] *= np.clip(factors, *_MATCHING_FACTORS)[:, None]


def _match_rocking(reduced: ReducedModel, model: BoardModel, anchor: Solution, is_matched: Array) -> None:
    """Scale each standing part's gains so that the damage of its rocking at the anchor is about the full model's."""
    evaluator = ScenarioEvaluator(reduced, anchor.poses)
    evaluator.evaluate(anchor.poses)
    standing = model.vibration.inertia.standing
    found = evaluator.work.stress.damage[reduced.joints.point_first[standing + 1] - 1]
    log_damages = np.array([effect.log_inertia_damage[standing] for effect in anchor.effects.values()])
    wanted = np.exp(np.minimum(log_sum(log_damages), LARGEST_LOG)) - reduced.strengths.in_plane[standing, 0]
    ratios = np.divide(wanted, found, out=np.ones(len(found)), where=(wanted > 0) & (found > 0) & is_matched[standing])
    factors = np.clip(ratios ** (1 / model.vibration.exponent[standing]), *_ROCKING_FACTORS)
    reduced.joints.rocking_gains[:] *= factors[:, None, None, None]


def _match_temperatures(reduced: ReducedModel, anchor: Solution) -> None:
    """Shift each junction temperature so that it is the full model's at the anchor, which `offset` holds so far."""
    evaluator = ScenarioEvaluator(reduced._replace(mechanical=False), anchor.poses)
    evaluator.evaluate(anchor.poses)
    reduced.conduction.offset[:] -= evaluator.work.thermal.junction - reduced.conduction.offset


def match_models(assembled: Sequence[ReducedModel], anchor: Anchor, far_moving: Sequence[int] = ()) -> None:
    """Correct freshly assembled models in place, so that they agree with the full ones at the anchor.

    The stresses of the `far_moving` parts are left as they are.
    """
    for reduced, model, solution in zip(assembled, anchor.scenarios, anchor.solutions, strict=True):
        is_matched = ~np.isin(np.arange(len(model.components)), far_moving)
        _match_temperatures(reduced, solution)
        if reduced.mechanical and (model.stiffening.bodies or model.isolation):
            _match_damages(reduced, model, solution, is_matched)
        if reduced.mechanical and len(reduced.joints.rocking_gains):
            _match_rocking(reduced, model, solution, is_matched)
