"""The main job: a board in, a better board out."""

import math
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from optplat.analysis.assessment import assess
from optplat.analysis.results import Move, Result
from optplat.analysis.view import BoardView, gain_between
from optplat.board.components import components_of, movable_units
from optplat.board.geometry import poses_of, with_poses
from optplat.board.parts import Part
from optplat.board.references import expand_references
from optplat.board.schema import Board
from optplat.errors import NoLayoutError, OptplatError
from optplat.formats.board_json import rechecked
from optplat.formats.positions import position_of
from optplat.full.model import FullModel
from optplat.full.solved import SolvedBoard
from optplat.jobs.copper_work import CopperWork
from optplat.jobs.margin import moves_cost_work, wide_margin
from optplat.jobs.search_notes import has_searched, mechanical_prospect, notes_on
from optplat.jobs.strategies import search_best_few, search_in_copper, search_with_screws
from optplat.rules.check import Referee, violations_of
from optplat.rules.rule import Violation
from optplat.search.cluster import connected
from optplat.search.pipeline import Found, search
from optplat.search.settings import Progress, Settings
from optplat.threads import ctrl_c_sets, one_blas_thread

OBJECTIVES = ("combined", "mechanical", "thermal")
METHODS = ("auto", "shrinking")
MAX_STARTS = 1024
_NOTEWORTHY = 1.0005  # a move that gains less in life is there to make room


def _parts_named(board: Board, names: str | Sequence[str], option: str) -> set[int]:
    by_ref = {part.ref.casefold(): index for index, part in enumerate(board.parts)}
    refs = [ref for cell in ([names] if isinstance(names, str) else names) for ref in expand_references(cell, by_ref)]
    if unknown := [ref for ref in refs if ref.casefold() not in by_ref]:
        raise OptplatError(f"{option}: the board has no part {', '.join(unknown[:10])}")
    return {by_ref[ref.casefold()] for ref in refs}


def _freed(part: Part) -> Part:
    # Lifting a lock must not pull a power stage apart.
    leaves_stage = part.role == "power stage" and not part.locked
    return part.changed(locked=False, group=None if leaves_stage else part.group)


def _tolerated(board: Board, members: list[list[int]]) -> list[Violation]:
    """The violations that may stay: all of an imported board's, and those that no move can mend."""
    found = violations_of(board, components_of(board), poses_of(board))
    if board.rules.keep_existing_violations:
        return found
    unit_of = {part: index for index, unit in enumerate(members) for part in unit}

    def is_stuck(violation: Violation) -> bool:
        units = {unit_of.get(part) for part in violation.parts}
        return units == {None} or (len(units) == 1 and len(violation.parts) > 1)

    stuck = list(filter(is_stuck, found))
    for violation in stuck:
        if violation.overlaps and len(violation.parts) > 1:
            raise NoLayoutError(
                f"no legal layout: {violation.text}, and neither may move away from the other. "
                "Free one, or set rules.keep_existing_violations"
            )
    return stuck


def _moves(before: Board, after: Board, found: Found) -> list[Move]:
    moves = []
    for old, new, gain, repaired in zip(before.parts, after.parts, found.gains.tolist(), found.repaired, strict=True):
        start = (old.x_mm, old.y_mm)
        end = (new.x_mm, new.y_mm)
        if (start, old.rotation_deg) != (end, new.rotation_deg):
            reason = "repair" if repaired else "gain" if gain > _NOTEWORTHY else "makes room"
            moves.append(
                Move(old.ref, start, end, old.rotation_deg, new.rotation_deg, math.dist(start, end), gain, reason)
            )
    return sorted(moves, key=lambda move: -move.life_gain)


def optimize(
    board: Board,
    *,
    objective: str = "combined",
    method: str = "auto",
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    effort: float = 1.0,
    rotate: bool | None = None,
    max_move: float | None = None,
    max_wirelength_increase: float | None = None,
    only: str | Sequence[str] | None = None,
    free: str | Sequence[str] | None = None,
    max_parts: int | None = None,
    add_supports: int = 0,
    starts: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    ignore_margin: bool = False,
    nominal: bool = False,
    rip_up: bool = False,
) -> Result:
    """Move the parts so that the board is more likely to survive.

    Parameters
    ----------
    board : as `load` gives it
    objective : the hazard to lower: `combined`, `mechanical` or `thermal`
    method : `auto`, or `shrinking` for the published search alone
    seed, starts : together they fix the result; by default there are 4 independent starts
    evaluations : a cap on the search's full evaluations
    time_limit : a cap on the time, in seconds; compiling and about two analyses of the board come on top
    effort : multiplies the length of the search
    rotate, max_move, max_wirelength_increase : in place of the board's rules; mm, and a ratio (0.1 is 10 %)
    only : the references that may move, as in `U1,R5-R7`
    free : references that may move though they are locked
    max_parts : move only so many parts, those that gain most
    add_supports : place so many more screws together with the parts
    workers : starts at a time; by default all cores
    scheduler : the address of a Dask cluster for the starts
    ignore_margin : search even a board whose margin is so wide that it would be left alone
    nominal : aim at the nominal values of what was not given, and not at the result over their ranges
    rip_up : on a routed board, place freely and take out the copper that the moves break; else only moves are made
        whose copper can be mended
    progress : called, from any thread, with a stage's name and the share that is done

    Returns
    -------
    A `Result`. After Ctrl-C it holds the best legal layout so far, with `interrupted` set.

    Raises
    ------
    NoLayoutError where no legal layout is found, and OptplatError for bad input.

    References
    ----------
    The random search with a shrinking interval and its refiner, from [Placement].

    Examples
    --------
    >>> import optplat
    >>> result = optplat.optimize(optplat.load("boards/ten-ic.json"), evaluations=148)
    >>> result.before.survival.mechanical < 0.01 < 0.9 < result.after.survival.mechanical
    True
    """
    for name, value, choices in (("objective", objective, OBJECTIVES), ("method", method, METHODS)):
        if value not in choices:
            raise OptplatError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    for name, number, least, most in (
        ("seed", seed, 0, 2**63),
        ("evaluations", evaluations, 1, 1e15),
        ("time limit", time_limit, 1e-3, 1e9),
        ("effort", effort, 1e-3, 1e4),
        ("max move", max_move, 0, 1e6),
        ("max wirelength increase", max_wirelength_increase, 0, 1e6),
        ("max parts", max_parts, 1, 1e9),
        ("add supports", add_supports, 0, 50),
        ("starts", starts, 1, MAX_STARTS),
        ("workers", workers, 1, MAX_STARTS),
    ):
        if number is not None and not least <= number <= most:
            raise OptplatError(f"{name} must be from {least:g} to {most:g}, not {number}")
    if max_parts and add_supports:
        raise OptplatError("max parts and add supports cannot be combined; name the parts that may move instead")
    board = rechecked(board)
    rules = {"rotate": rotate, "max_move_mm": max_move, "max_wirelength_increase": max_wirelength_increase}
    named = None if only is None else _parts_named(board, only, "only")
    freed = _parts_named(board, free or (), "free")
    # The options hold for this search only; the board that comes back keeps its own rules and locks.
    working = board.changed(
        rules=board.rules.changed(**{key: value for key, value in rules.items() if value is not None}),
        parts=tuple(_freed(part) if index in freed else part for index, part in enumerate(board.parts)),
    )
    stop = threading.Event()
    with connected(scheduler) as client, one_blas_thread(), ExitStack() as stack:
        report = progress or Settings.progress
        settings = Settings(
            objective,
            method,
            seed,
            evaluations,
            time_limit,
            starts,
            effort,
            workers,
            client,
            report,
            stop,
            nominal,
            max_parts or math.inf,
        )
        started = time.perf_counter()
        full = FullModel(working)
        solution = full.solve(full.home)
        settings = replace(settings, solution_seconds=time.perf_counter() - started)
        before = assess(SolvedBoard(board, full, solution), nominal)
        members = movable_units(full.components, named)
        tolerated = _tolerated(full.board, members)
        margin = wide_margin(BoardView(before), objective)
        must_mend = Referee(full.board, full.components, members, tolerated).faults(full.home)
        is_left_alone = bool(margin) and moves_cost_work(before) and not (ignore_margin or add_supports or must_mend)
        started = time.perf_counter()
        copper = CopperWork(board, report)
        is_mending = copper.mends and not rip_up
        if not is_mending:  # which checks each pad against the drawings, and so may put a body over one
            settings = replace(settings, barred=copper.drawn_areas(members))
        settings = settings.since(started)
        stack.enter_context(ctrl_c_sets(stop))  # until now there was nothing to keep
        if is_left_alone:
            found = search(full, [], tolerated, settings)
        elif is_mending:
            full, found = search_in_copper(full, members, tolerated, settings, copper, add_supports)
        elif add_supports:
            full, found = search_with_screws(full.board, members, tolerated, settings, add_supports, copper)
        elif max_parts:
            found = search_best_few(full, members, tolerated, settings, max_parts)
        else:
            found = search(full, members, tolerated, settings)
        better = with_poses(board, found.solution.poses)
        referee = Referee(full.board, full.components, members, tolerated)
        referee.tolerating(found.stretched).require_legal(poses_of(better))
        moves = _moves(board, better, found)
        if (moves and full.calibration) or add_supports:
            better = better.changed(board=full.board.board, supports=full.board.supports)
        if not is_mending:
            copper.start_at(board)
        report("finishing", 1.0)
        better = copper.kept(better, mends=False)
        rerouted, unrouted = copper.nets(better)
        added = [position_of(board, screw) for screw in better.supports[len(board.supports) :]]
        after = assess(SolvedBoard(better, full, found.solution), nominal) if moves or added else before
        is_judged = found.gain and not (added or full.calibration or found.repaired.any())
        gain = found.gain if found.gain and is_judged else gain_between(before, after)
        result = Result(
            before=before,
            after=after,
            moves=moves,
            added=added,
            evaluations=found.evaluations,
            seed=seed,
            starts=1 if found.is_mended else settings.start_count,
            objective=objective,
            method=method,
            interrupted=stop.is_set(),
            notes=[],
            board=better,
            _traces=list(found.traces),
            life_gain_range=gain.life_range,
            rerouted_nets=rerouted,
            unrouted_nets=unrouted,
        )
        if is_left_alone:
            result.notes.append(f"left alone: {margin}, so no move is worth making. --ignore-margin searches anyway")
            return result
        result.notes.extend(notes_on(result, found, bool(members)))
        result.notes.extend(copper.notes)
        if added and not gain.is_sure:
            result.notes.append("the new screws do not surely help: on some mountings or masses the board gets worse")
        if margin and moves:
            result.notes.append(f"these moves are not needed to survive: {margin}")
        is_unchanged = not (moves or added or result.interrupted)
        if (
            found.objective == "combined"
            and full.excitations
            and is_unchanged
            and has_searched(found)
            and not found.is_mended
        ):
            timely = replace(settings, time_limit=time_limit).since(started)
            prospect = mechanical_prospect(BoardView(before), members, tolerated, timely, found.evaluations)
            result.notes.insert(1, prospect)
    return result
