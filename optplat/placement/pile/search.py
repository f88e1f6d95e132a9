"""The search of `place`: a rough layout, the screws, several starts, and the best of those cooled to the end."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from optplat.board.geometry import Array, with_poses
from optplat.board.schema import Board
from optplat.circuits.records import Circuits
from optplat.io.pile.record import Pile
from optplat.model.board_model import BoardModel
from optplat.placement.cluster import run_on_cluster
from optplat.placement.compiling import run_and_announce_compiling
from optplat.placement.pile.arrangement import Arrangement, Poses, Task
from optplat.placement.pile.cooling import PileResult, PileStart, cost_of, run_pile_start, warm_up
from optplat.placement.pile.figures import ratsnest_of
from optplat.placement.pile.finishing import finish
from optplat.placement.pile.problem import PileProblem
from optplat.placement.pile.surveying import SolvedLayout
from optplat.placement.pile.tuning import TUNING
from optplat.placement.settings import Settings
from optplat.placement.starts import run_on_threads
from optplat.rules.rule import PlacementRule
from optplat.siting.patterns import ScrewPattern, arrange_screws
from optplat.siting.screws import new_screw

# Points of the cooling.
_ROUGH_UNTIL = 0.7
_STARTS_UNTIL = 0.65  # here the large parts have found their places, and the worse starts are given up
_FINISH_FROM = 0.5
_POLISH_FROM = 0.7
# Shares of the usual number of sweeps.
_ROUGH_SHARE = 0.1
_STARTS_SHARE = 0.3
_POLISH_SHARE = 0.5
_SAFE_DAMAGE = (1e-5, 1e-3)  # below the first a board passes with ease, and above the second its life is at stake
_LEAST_WIRING_MM = 200.0  # so that life counts on a board with few nets too


class Found(NamedTuple):
    """A legal layout, as far as the kernels can tell."""

    problem: PileProblem
    poses: Poses
    notes: tuple[str, ...]


def _run_remotely(start: PileStart, search_name: str) -> PileResult:
    return run_pile_start(start)


def place_screws(pile: Pile, board: Board, count: int, settings: Settings) -> ScrewPattern:
    """Place a pile's loose screws and so many new ones. `board` has the parts about where they will be."""
    new = [new_screw(board)] * count
    return arrange_screws(
        board.changed(supports=(*board.supports, *new)),
        [*pile.loose_screws, *range(len(board.supports), len(board.supports) + count)],
        pile.loose,
        room_mm=[*pile.screw_room_mm, *(screw.diameter_mm + 1 for screw in new)],
        progress=settings.progress,
        stop=settings.stop,
    )


class PileSearch:
    """One search. `file_rules` are those of the pile's CAD file."""

    def __init__(
        self, pile: Pile, circuits: Circuits, file_rules: Sequence[PlacementRule], settings: Settings, both_sides: bool
    ) -> None:
        self._pile = pile
        self._circuits = circuits
        self._settings = settings
        self._build_problem = partial(
            PileProblem, loose=pile.loose, circuits=circuits, file_rules=file_rules, allows_both_sides=both_sides
        )
        self._deadline = time.perf_counter() + (settings.time_limit or math.inf)
        self._problem = self._build_problem(pile.board)
        self._sweeps = round(TUNING.sweeps * settings.effort)
        self._life_weight = 0.0
        self._rounds = 0

    @property
    def _is_late(self) -> bool:
        return self._settings.stop.is_set() or time.perf_counter() > self._deadline

    def _prepare(self, work: partial[None]) -> None:
        """Do work that may have to compile. That time does not count, and Ctrl-C ends the job meanwhile."""
        announce = partial(self._settings.progress, "compiling", 0.0)
        seconds = run_and_announce_compiling(work, announce, self._settings.stop)
        if seconds is None:
            raise KeyboardInterrupt
        self._deadline += seconds

    def _run(
        self, stage: str, task: Task, poses: list[Poses], points: tuple[float, float], share: float, effort: float = 1.0
    ) -> list[PileResult]:
        """Cool each of `poses` between two points, in this share of the time left. Return the best result first."""
        settings = self._settings
        self._rounds += 1
        starts = [
            PileStart(
                task=task,
                poses=own,
                seed=(settings.seed, self._rounds, index),
                sweeps=round(effort * self._sweeps),
                first_point=points[0],
                last_point=points[1],
                seconds=share * (self._deadline - time.perf_counter()),
            )
            for index, own in enumerate(poses)
        ]
        report = partial(settings.progress, stage)
        results = []
        if settings.client and not settings.stop.is_set():
            results = run_on_cluster(_run_remotely, starts, settings, report)
        if not results:
            starts = starts[:1] if settings.stop.is_set() else starts
            results = run_on_threads(run_pile_start, starts, settings.workers, settings.stop, report)
        return sorted(results, key=lambda result: result.rank)

    def _part_poses(self, poses: Poses) -> Array:
        return self._problem.units.part_poses(poses.place, poses.turn)[0]

    def _place_screws(self, rough: Poses, count: int) -> tuple[str, ...]:
        """Place the loose screws and so many new ones, with the parts about where they will be. Return the notes."""
        pile = self._pile
        board = pile.board
        pattern = place_screws(pile, with_poses(board, self._part_poses(rough)), count, self._settings)
        rooms = dict(zip(pile.loose_screws, pile.screw_room_mm, strict=True))
        self._problem = self._build_problem(pattern.board.changed(parts=board.parts), screw_rooms=rooms)
        return tuple(pattern.notes)

    def _solve(self, model: BoardModel, poses: Poses) -> SolvedLayout:
        self._settings.progress("solving the board", 0.0)
        return SolvedLayout(model, self._part_poses(poses))

    def _task_at(self, solved: SolvedLayout) -> Task:
        """Return the task with the loads as they act on a solved layout."""
        surveys = []
        self._prepare(partial(lambda: surveys.append(solved.survey(self._problem.maps, self._pile.loose))))
        return self._problem.task(surveys[0], self._life_weight)

    def _weigh_life(self, rough: Poses, solved: SolvedLayout) -> None:
        """Set what a longer life is worth: a share of all the wiring, and less on a board that is safe anyway."""
        wiring_mm = ratsnest_of(self._problem.units.components, self._part_poses(rough), self._circuits).length_mm
        share = np.interp(solved.log_damage, np.log(_SAFE_DAMAGE), (TUNING.safe_life_share, TUNING.life_share))
        self._life_weight = float(share) * max(wiring_mm, _LEAST_WIRING_MM)

    def _true_rank(self, result: PileResult, solved: SolvedLayout) -> tuple[float, float]:
        """Return a result's rank with its life and its strains from the full model."""
        cost = cost_of(Arrangement(self._problem.task(), result.poses))
        return result.lifted_area_mm2, cost + self._life_weight * solved.log_damage + solved.strain_cost

    def _search_under_loads(self, model: BoardModel, rough: Poses) -> Poses:
        """Search with the loads surveyed anew after each round. The full model chooses among the results."""
        solved = self._solve(model, rough)
        self._weigh_life(rough, solved)
        task = self._task_at(solved)
        halfway = self._first_round(task)
        if not self._is_late:
            task = self._task_at(self._solve(model, halfway[0]))
        results = self._run("placing the small parts", task, halfway, (_FINISH_FROM, 1.0), share=0.5)
        if self._is_late:
            return results[0].poses
        finalists = [(result, self._solve(model, result.poses)) for result in results[:2]]
        best, solved = min(finalists, key=lambda pair: self._true_rank(*pair))
        if self._is_late:
            return best.poses
        polished = self._run(
            "polishing", self._task_at(solved), [best.poses] * 2, (_POLISH_FROM, 1.0), 0.6, _POLISH_SHARE
        )[0]
        finalists = [(best, solved), (polished, self._solve(model, polished.poses))]
        return self._refine(model, *min(finalists, key=lambda pair: self._true_rank(*pair)))

    def _refine(self, model: BoardModel, best: PileResult, solved: SolvedLayout) -> Poses:
        """Return the poses as the refiner finishes them, if the full model agrees that they are better."""
        if self._is_late or best.poses.is_lifted.any():
            return best.poses
        self._settings.progress("refining", 0.0)
        found = []
        work = partial(finish, self._problem, best.poses, life_weight=self._life_weight, stop=self._settings.stop)
        self._prepare(partial(lambda: found.append(work(surrogate=solved.surrogate()))))
        if np.array_equal(found[0].place, best.poses.place):
            return best.poses
        finalists = [(best, solved), (replace(best, poses=found[0]), self._solve(model, found[0]))]
        return min(finalists, key=lambda pair: self._true_rank(*pair))[0].poses

    def _first_round(self, task: Task) -> list[Poses]:
        """Cool every start halfway, and return the best two."""
        poses = [self._problem.input_poses] * (self._settings.starts or TUNING.starts)
        results = self._run("placing the large parts", task, poses, (0, _STARTS_UNTIL), 0.5, _STARTS_SHARE)
        return [result.poses for result in results[:2]]

    def run(self, add_screws: int) -> Found:
        """Place the loose parts and screws, and so many new screws."""
        problem = self._problem
        self._prepare(partial(warm_up, problem.task(), problem.input_poses))
        has_screws = bool(add_screws or self._pile.loose_screws)
        is_bent = any(load.bends_board for load in self._pile.board.mission.loads) and bool(problem.maps.examples)
        rough = problem.input_poses
        if has_screws or is_bent:
            rough = self._run("sketching", problem.task(), [rough], (0, _ROUGH_UNTIL), 0.05, _ROUGH_SHARE)[0].poses
        notes = self._place_screws(rough, add_screws) if has_screws else ()
        if is_bent and not self._is_late:
            poses = self._search_under_loads(self._problem.plate_model(), rough)
        else:
            task = self._problem.task()
            halfway = self._first_round(task)
            poses = self._run("placing the small parts", task, halfway, (_FINISH_FROM, 1.0), share=0.9)[0].poses
        return Found(self._problem, poses, notes)
