"""`Surrogate` is the one way in: build it from a solved board, move parts, and read the damage, merit and gradient."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from optplat.analysis.results import Analysis
from optplat.analysis.uncertainty.scenarios import FOCUS, scenarios_of
from optplat.board.components import movable_units
from optplat.board.geometry import Array
from optplat.errors import OptplatError
from optplat.formulas import smooth_largest
from optplat.model.board_model import BoardModel
from optplat.model.solved import SolvedBoard
from optplat.surrogate.aims import OBJECTIVES, Aims, TemperatureAims
from optplat.surrogate.building import Anchor, ScenarioModels, assemble_models, match_models
from optplat.surrogate.evaluator import ScenarioEvaluator
from optplat.surrogate.kernels.fatigue import EXACT
from optplat.surrogate.kernels.merit import ReducedModel
from optplat.surrogate.kernels.slots import ANGLE
from optplat.surrogate.plate_fields import FEWEST_FIELDS, count_fields
from optplat.surrogate.thinning import thin_model

# With several scenarios the strengths are uncertain too, so the part that is nominally the worst need not break first.
_SHARPEST = 2.5  # with a sharper hazard, a search would load the others up to that part's level
_STRENGTH_MARGIN = 2.0  # in ln(life): by so much, one package in twenty is weaker than another that seems its equal


def _flag_movable(model: BoardModel, movable: Iterable[int] | None) -> Array:
    if movable is None:
        movable = (part for unit in movable_units(model.components) for part in unit)
    flags = np.zeros(len(model.components), bool)
    for part in movable:
        if not 0 <= part < len(flags):
            raise OptplatError(f"movable: there is no part {part}; the board has parts 0 to {len(flags) - 1}")
        flags[part] = True
    return flags


class Surrogate:
    """A fast model of a board at a current layout, which gives each part's damage, the merit and its gradient.

    A part is an index into `board.parts`. A layout is [part, (x, y, angle)] in mm and radians. The merit is lower for
    a better layout, and goes about as -ln(life). With several scenarios it is a smooth largest of what they have lost
    since the start. No placement rule is checked. Use one instance on one thread; `Surrogate(other.models,
    other.start)` gives another.

    Examples
    --------
    >>> import optplat
    >>> analysis = optplat.analyze(optplat.load("boards/ten-ic.json"))
    >>> surrogate = Surrogate.build(analysis, objective="mechanical")
    >>> weakest = int(surrogate.damage.argmax())
    >>> damage, merit = surrogate.damage[weakest], surrogate.merit
    >>> slope = surrogate.gradient[weakest]
    >>> x_mm, y_mm = surrogate.poses[weakest, :2] - slope / np.hypot(*slope)  # 1 mm downhill
    >>> surrogate.move(weakest, x_mm, y_mm)
    >>> print(surrogate.damage[weakest] < damage, surrogate.merit < merit)
    True True
    """

    scenario_focus = FOCUS  # how closely the merit follows the scenario that has lost most

    def __init__(self, models: ScenarioModels, start: Array, thin_models: ScenarioModels | None = None) -> None:
        self.models = models
        self.start = start
        self.evaluations = 0  # calls of `evaluate`, which a search's budget counts
        self.trace: list[tuple[int, float]] = []  # the evaluations so far and ln(hazard), at each `record`
        count = len(models.reduced)
        strength_margin = _STRENGTH_MARGIN if count > 1 else 0.0
        self.evaluators = [ScenarioEvaluator(reduced, start, strength_margin) for reduced in models.reduced]
        self.weights = np.full(count, 1 / count)  # [scenario]: the merit's slope by each one's, at the current layout
        self.baselines = np.zeros(count)  # [scenario]: the merit that counts as no loss
        self._thin_models = thin_models
        self._poses = np.array(start, float)
        self._merit: float | None = None  # None until the current layout is evaluated
        self._start_merits: dict[float, Array] = {}  # by sharpness
        self._drift = np.zeros(
            count
        )  # at the start: the merits of models that were anchored there, less those of these
        if count > 1 and models.start_merits:
            self._drift = models.start_merits - self._sharpen_scenarios(_SHARPEST)
        self.sharpen()

    # Building.

    @classmethod
    def build(
        cls,
        board: Analysis | SolvedBoard,
        movable: Iterable[int] | None = None,
        *,
        objective: str = "combined",
        nominal: bool = True,
    ) -> "Surrogate":
        """Return a surrogate that is anchored at, and starts from, the layout of an analysis or a solved board.

        `movable` lists the parts that may move; by default, all that are not fixed. `objective` is the hazard that
        the merit counts. With `nominal` false, the merit covers the scenarios of the board's uncertain inputs.
        """
        solved = board if isinstance(board, SolvedBoard) else board.solved
        model = solved.model
        if objective not in OBJECTIVES:
            raise OptplatError(f"objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}")
        if not model.components:
            raise OptplatError(f"{solved.board.file_path or 'board'}: there is no part to move")
        flags = _flag_movable(model, movable)
        start = solved.solution
        scenarios = [model] if nominal else scenarios_of(model)
        solutions = [scenario.solve(start.poses, FEWEST_FIELDS, start.heat) for scenario in scenarios]
        anchor = Anchor(scenarios=scenarios, solutions=solutions, field_count=count_fields(model, solutions[0]))
        temperatures = TemperatureAims.usual(model, start)
        aims = Aims(objective=objective, movable=flags, temperatures=temperatures, missions=(1.0,) * len(scenarios))
        return cls.match(cls.assemble(anchor, aims), anchor)

    @staticmethod
    def assemble(anchor: Anchor, aims: Aims) -> tuple[ReducedModel, ...]:
        """Do the first half of `build`, which calls no kernel. A search compiles the kernels between the halves."""
        return assemble_models(anchor, aims)

    @staticmethod
    def match(assembled: Sequence[ReducedModel], anchor: Anchor, far_moving: Sequence[int] = ()) -> "Surrogate":
        """Do the second half of `build`, which uses up what `assemble` returned.

        The `far_moving` parts will not stay near the anchor, so their stresses are not matched to those there.
        """
        match_models(assembled, anchor, far_moving)
        return Surrogate(ScenarioModels(tuple(assembled)), anchor.solutions[0].poses)

    def reanchored(self, anchor: Anchor, aims: Aims) -> "Surrogate":
        """Return a surrogate that is anchored at another layout, but still measures losses from this one's start."""
        reduced = assemble_models(anchor, aims)
        match_models(reduced, anchor)
        thin_models = ScenarioModels(tuple(map(thin_model, reduced)), self.thinned()._first_merits())
        return Surrogate(ScenarioModels(reduced, self._first_merits()), self.start, thin_models)

    def thinned(self) -> "Surrogate":
        """Return a quicker surrogate that reads only some of each part's stress points. Do not thin that one again."""
        if self._thin_models is None:
            self._thin_models = ScenarioModels(tuple(map(thin_model, self.models.reduced)))
        return Surrogate(self._thin_models, self.start)

    def _first_merits(self) -> tuple[float, ...]:
        """Return each scenario's merit at the start, on the models that were anchored there. One alone needs none."""
        return self.models.start_merits or tuple(self._start_merits.get(_SHARPEST, ()))

    # Moving parts.

    @property
    def poses(self) -> Array:
        """Return a copy of the current layout."""
        return self._poses.copy()

    def move(self, part: int, x_mm: float, y_mm: float, rotation_deg: float | None = None) -> None:
        """Put a movable part at a place, and turn it to `rotation_deg` if that is given."""
        is_movable = self.models.reduced[0].part_group
        if not (0 <= part < len(is_movable) and is_movable[part]):
            raise OptplatError(f"part {part} is not among the movable parts that the surrogate was built with")
        angle = self._poses[part, ANGLE] if rotation_deg is None else math.radians(rotation_deg)
        if not np.isfinite([x_mm, y_mm, angle]).all():
            raise OptplatError(f"part {part} cannot move to ({x_mm}, {y_mm}) at {math.degrees(angle)}°: not finite")
        self._poses[part] = x_mm, y_mm, angle
        self._merit = None

    def evaluate(self, poses: Array) -> float:
        """Make `poses` the current layout, and return its merit. Only movable parts may differ from the start."""
        self.evaluations += 1
        self._poses[:] = poses
        return self._update()

    def record(self, poses: Array) -> float:
        """Return the unsoftened merit of a layout that was evaluated before, and note it in `trace`.

        It does not count as an evaluation. The surrogate stays sharp.
        """
        self.sharpen()
        self._poses[:] = poses
        merit = self._update()
        self.trace.append((self.evaluations, self.log_hazard))
        return merit

    def _update(self) -> float:
        if len(self.evaluators) == 1:
            self._merit = self.evaluators[0].evaluate(self._poses)
            return self._merit
        losses = np.array([evaluator.evaluate(self._poses) for evaluator in self.evaluators]) - self.baselines
        self._merit = smooth_largest(losses, FOCUS)
        self.weights = losses  # `smooth_largest` has left its slopes there
        return self._merit

    def sharpen(self, sharpness: float = EXACT) -> None:
        """Soften the hazard so that each joint counts by its damage to the power `sharpness`, or make it exact."""
        self._merit = None
        if len(self.evaluators) == 1:
            self.evaluators[0].sharpen(sharpness)
        else:
            self.baselines = self._sharpen_scenarios(min(sharpness, _SHARPEST)) + self._drift

    def _sharpen_scenarios(self, sharpness: float) -> Array:
        """Sharpen every evaluator, and return their merits at the start."""
        for evaluator in self.evaluators:
            evaluator.sharpen(sharpness)
        if sharpness not in self._start_merits:
            self._start_merits[sharpness] = np.array([evaluator.evaluate(self.start) for evaluator in self.evaluators])
        return self._start_merits[sharpness]

    # Reading the current layout.

    def _current(self) -> list[ScenarioEvaluator]:
        """Return the evaluators, once they have seen the current layout."""
        if self._merit is None:
            self._update()
        return self.evaluators

    @property
    def merit(self) -> float:
        return self._update() if self._merit is None else self._merit

    @property
    def damage(self) -> Array:
        """Return each part's fatigue damage in the nominal scenario, as [part]. It is 0 under the thermal objective."""
        return self._current()[0].damage

    @property
    def bending_damage(self) -> Array:
        """Return the same as `damage`, without what the parts' own weight and the thermal cycles add."""
        return self._current()[0].bending_damage

    @property
    def junction_c(self) -> Array:
        """Return the junction temperatures in the nominal scenario, as [heat case, part] in °C."""
        return self._current()[0].work.thermal.junction.copy()

    @property
    def gradient(self) -> Array:
        """Return the merit's slope by each part's place, as [part, (x, y)] in 1/mm. It is 0 for a fixed part."""
        slopes = [evaluator.differentiate(self._poses) for evaluator in self._current()]
        total = slopes[0] if len(slopes) == 1 else np.tensordot(self.weights, slopes, 1)
        return total * self.models.reduced[0].part_group[:, None]

    @property
    def log_hazard(self) -> float:
        """Return ln(hazard) of the whole board in the nominal scenario. It is softened if the merit is."""
        return self._current()[0].log_hazard

    @property
    def temperature_penalty(self) -> float:
        """Return what broken temperature limits add to the merit."""
        return self._current()[0].temperature_penalty

    @property
    def flat_hazards(self) -> Array:
        """Return the hazards of the whole board and of its movable parts, on a scale on which they go as -ln(life)."""
        return np.mean([evaluator.flat_hazards for evaluator in self._current()], axis=0)

    @property
    def merit_per_life(self) -> float:
        """Return how much the merit would fall if the life grew by the factor e."""
        per_scenario = [evaluator.merit_per_life for evaluator in self._current()]
        return float(self.weights @ per_scenario)

    @property
    def hazard_shares(self) -> Array:
        """Return the merit's slope by each part's mechanical ln(hazard), as [part]."""
        shares = [evaluator.hazard_shares for evaluator in self._priced()]
        return self.weights @ shares

    @property
    def worthwhile_gain(self) -> float:
        """Return the least gain in merit that is worth a move. It is less where many parts share the hazard."""
        gains = [evaluator.worthwhile_gain for evaluator in self._priced()]
        return float(self.weights @ gains)

    def survey(self, parts: Sequence[int], places: Array) -> Array:
        """Return what each of `parts` would suffer and cause at `places` [place, (x, y, angle)], were it moved alone.

        The result is [(bending, weight, price), part, place, scenario]. The first two are the part's damages by the
        board's bending and by its own weight. The price is the ln(life) that the part's mass and stiffness
        take from the board, to first order and up to a constant. The loads must bend the board.
        """
        by_scenario = [[each.survey(self._poses, part, places) for part in parts] for each in self._priced()]
        self._merit = None  # the evaluators hold the rows of the last places
        return np.transpose(by_scenario, (2, 1, 3, 0))

    def _priced(self) -> list[ScenarioEvaluator]:
        """Return the evaluators, once they know the merit's slope by each hazard."""
        for evaluator in self._current():
            evaluator.update_prices(self._poses)
        return self.evaluators
