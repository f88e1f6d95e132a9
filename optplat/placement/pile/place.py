"""`place` takes up the pile, searches, checks the result on exact geometry, and analyzes it."""

import threading
from collections.abc import Iterable, Sequence

import numpy as np

from optplat.analysis.analyze import analyze
from optplat.analysis.learning.survival import with_survival
from optplat.analysis.records import CircuitRow, PlacedPart
from optplat.analysis.results import Placement
from optplat.board.components import Component, components_of
from optplat.board.geometry import poses_of
from optplat.board.name_lists import some_of
from optplat.board.schema import Board
from optplat.circuits.finder import find_circuits
from optplat.circuits.records import Circuits
from optplat.io.board_json import revalidate
from optplat.io.cad.writing import CopperWork
from optplat.io.mounting_spec import needs_supports, require_supports
from optplat.io.pile.putting_down import put_down
from optplat.io.pile.record import Pile
from optplat.io.pile.taking_up import take_up_pile
from optplat.io.positions import position_of
from optplat.io.values.references import expand_references
from optplat.placement.cluster import connect
from optplat.placement.options import check_ranges
from optplat.placement.pile.checking import make_exactly_legal
from optplat.placement.pile.figures import ratsnest_of, wiring_figures
from optplat.placement.pile.notes import drawn_area_notes, shortfall_of, write_notes
from optplat.placement.pile.search import PileSearch, place_screws
from optplat.placement.pile.tuning import TUNING
from optplat.placement.settings import Settings
from optplat.progress import Progress, ignore_progress
from optplat.rules.drawn_areas import DrawnAreas
from optplat.rules.rule import PlacementRule
from optplat.threads import ctrl_c_sets, one_blas_thread


def place(
    board: Board,
    *,
    all: bool = False,
    free: str | Sequence[str] | None = None,
    add_screws: int = 0,
    both_sides: bool = False,
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float | None = None,
    starts: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    nominal: bool = False,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Placement:
    """Place the parts and mounting holes that lie beside the board or in a heap. What lies on the board stays.

    Parameters
    ----------
    board : as `load` gives it
    all : place every part anew that neither a lock nor its role keeps
    free : references to place anew in any case, as in `J1,R5-R7`
    add_screws : how many new screws to place with the parts
    both_sides : let small surface parts change their side
    seed, starts : together they fix the result; by default there are 8 independent starts
    effort : multiplies the length of the search
    time_limit : a cap on the search's time, in seconds; compiling and the last analysis come on top
    workers : starts at a time; by default all cores
    scheduler : the address of a Dask cluster for the starts
    nominal : judge the result on the nominal board alone
    progress : called, from any thread, with a stage's name and the share that is done
    stop : setting it, from any thread, does what Ctrl-C does

    Returns
    -------
    A `Placement`. No placed part overlaps another: one that finds no room is listed in `left`. After Ctrl-C it holds
    the best layout so far, made legal, with `interrupted` set.

    Raises
    ------
    OptplatError for bad input, and NoLayoutError where the screws have no room.

    Examples
    --------
    >>> import optplat
    >>> placement = optplat.place(optplat.load("boards/actuator.kicad_pcb"), effort=0.1)
    >>> optplat.save(placement.board, "placed.json")
    []
    """
    check_ranges(seed=seed, effort=effort, time_limit=time_limit, starts=starts, workers=workers, add_screws=add_screws)
    board = with_survival(revalidate(board))
    pile = take_up_pile(board, everything=all, free=_references(board, free))
    if needs_supports(board) and not add_screws:
        require_supports(pile.board)
    with connect(scheduler) as client, one_blas_thread():
        settings = Settings(
            seed=seed,
            effort=effort,
            time_limit=time_limit,
            starts=starts,
            workers=workers,
            nominal=nominal,
            client=client,
            progress=progress or ignore_progress,
            stop=stop or threading.Event(),
        )
        with ctrl_c_sets(settings.stop):
            return _place_pile(pile, settings, add_screws, both_sides)


def _references(board: Board, names: str | Sequence[str] | None) -> list[str]:
    known = {part.ref.casefold() for part in (*board.parts, *board.unplaced)}
    cells = [names] if isinstance(names, str) else names or ()
    return [ref for cell in cells for ref in expand_references(cell, known)]


def _rules_of_file(
    pile: Pile, components: list[Component], progress: Progress
) -> tuple[list[PlacementRule], list[str]]:
    """Return what the board's CAD file asks of a placement, and the notes on that."""
    copper = CopperWork(pile.board, progress)
    of_file = copper.rules_of_free_search(components)
    drawn = copper.drawn_areas([[part] for part in pile.loose])
    rules = [*of_file.rules, DrawnAreas(drawn)]
    notes = list(drawn_area_notes(pile.board, drawn))
    for rule in dict.fromkeys(of_file.staying[part] for part in sorted(pile.loose & of_file.staying.keys())):
        refs = [components[part].ref for part in sorted(pile.loose) if of_file.staying.get(part) == rule]
        notes.append(f"{rule} is not understood and may concern {some_of(refs)}, so run the CAD tool's rule check")
    return rules, notes


def _circuit_rows(circuits: Circuits, components: list[Component]) -> list[CircuitRow]:
    return [
        CircuitRow(kind=each.kind, refs=[components[part].ref for part in each.parts], text=each.text)
        for each in circuits.listed
    ]


def _placed_rows(board: Board, parts: Iterable[int]) -> list[PlacedPart]:
    return [
        PlacedPart(ref=part.ref, x_mm=part.x_mm, y_mm=part.y_mm, rotation_deg=part.rotation_deg, side=part.side)
        for part in (board.parts[index] for index in sorted(parts))
    ]


def _place_pile(pile: Pile, settings: Settings, add_screws: int, both_sides: bool) -> Placement:
    components = components_of(pile.board)
    circuits = find_circuits(pile.board, components, pile.loose)
    notes = list(pile.notes)
    placed, left, shortfall, grid_mm = pile.board, [], None, 0.0
    has_screws = bool(pile.loose_screws or add_screws)
    if has_screws and not components:
        pattern = place_screws(pile, pile.board, add_screws, settings)
        placed = pattern.board
        notes += pattern.notes
    elif pile.loose or has_screws:
        file_rules, rule_notes = _rules_of_file(pile, components, settings.progress)
        search = PileSearch(pile, circuits, file_rules, settings, both_sides)
        problem, poses, screw_notes = search.run(add_screws)
        settings.progress("checking the rules", 0.0)
        poses = make_exactly_legal(problem, poses, file_rules)
        placed, _ = problem.board_at(poses)
        left = np.flatnonzero(poses.is_lifted[problem.units.unit_of]).tolist()
        shortfall = shortfall_of(problem, poses)
        grid_mm = problem.grid_mm
        notes += [*rule_notes, *screw_notes, *write_notes(problem, poses, circuits)]
    else:
        notes.append("nothing lies beside the board, so nothing was placed. --all places every unlocked part anew")
    settings.progress("analyzing", 0.0)
    board = put_down(pile, placed, left)
    on_board = components_of(board)
    screws = [*(placed.supports[index] for index in pile.loose_screws), *placed.supports[len(pile.board.supports) :]]
    ratsnest = ratsnest_of(on_board, poses_of(board), circuits)
    return Placement(
        after=analyze(board, nominal=settings.nominal),
        placed=_placed_rows(placed, pile.loose.difference(left)),
        left=[placed.parts[part].ref for part in left],
        shortfall=shortfall,
        screws=[position_of(board, screw) for screw in screws],
        wiring=wiring_figures(on_board, poses_of(board), circuits),
        circuits=_circuit_rows(circuits, components),
        notes=notes,
        grid_mm=grid_mm,
        seed=settings.seed,
        starts=settings.starts or TUNING.starts,
        interrupted=settings.stop.is_set(),
        board=board,
        airwires_mm=ratsnest.ends[ratsnest.is_signal],
    )
