"""Says what a placement did, what it could not do, and what it did not check."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from optplat.board.geometry import keepouts_of, place, poses_of, shape_of
from optplat.board.name_lists import some_of
from optplat.board.schema import Board
from optplat.circuits.records import Circuits
from optplat.io.recognize.keepouts import ISLAND
from optplat.placement.pile.arrangement import Poses
from optplat.placement.pile.connectors import opening_of
from optplat.placement.pile.encoders import shaft_encoder_of
from optplat.placement.pile.kernels.arrays import NONE
from optplat.placement.pile.problem import PileProblem
from optplat.placement.pile.tuning import TUNING
from optplat.rules.rule import SIDES, Barred, placed_boxes

_AT_THE_EDGE_MM = 1.5
_FAR_MM = 20.0
_NOTED_SHARE = 0.03  # of the board
_FOR_PEOPLE = (
    "switch",
    "adjustment",
    "holder",
    "light",
    "display",
    "sounder",
    "sensor",
    "stacking",
    "shield",
    "heat sink",
)


def shortfall_of(problem: PileProblem, poses: Poses) -> str | None:
    """Say which parts found no room and by how much, or return None if all are placed."""
    units = problem.units
    left = [units.components[part] for unit in np.flatnonzero(poses.is_lifted) for part in units.members[unit]]
    if not left:
        return None
    fullness = problem.fullness
    sides = [index for index, side in enumerate(SIDES) if any(each.part.side == side for each in left)]
    needs = "; ".join(
        f"on the {SIDES[side]} the parts need {fullness.needed[side]:,.0f} mm² of the {fullness.open[side]:,.0f} open"
        for side in sides
    )
    return (
        f"{len(left)} of the parts, with {sum(each.area_mm2 for each in left):,.1f} mm² of courtyard, found no room "
        f"and are left beside the board: {some_of([each.ref for each in left])}. In all, {needs}. "
        "Enlarge the board, allow --both-sides, or place those parts first and run it again"
    )


def drawn_area_notes(board: Board, drawn: Barred) -> Iterator[str]:
    """Yield a note for each side of which drawings take enough room to matter."""
    shape = shape_of(board.board)
    for side, area in drawn.items():
        taken_mm2 = area.intersection(shape).area
        if taken_mm2 > _NOTED_SHARE * shape.area:
            yield (
                f"on the {side}, parts keep off {taken_mm2:,.0f} mm² of drawn copper and of openings in the solder "
                "mask. If parts may lie on such a drawing, take it out while you place"
            )


def _group_notes(problem: PileProblem, poses: Poses) -> Iterator[str]:
    units = problem.units
    for unit in np.flatnonzero(poses.is_lifted).tolist():
        if len(units.members[unit]) > 1:
            refs = some_of([units.components[part].ref for part in units.members[unit]])
            x0, y0, x1, y1 = problem.arrays.shapes.bounds[unit, 0]
            yield (
                f"{refs} are a group, which spans {x1 - x0:.0f} × {y1 - y0:.0f} mm as it lies and found no room. "
                "Draw it together, or ungroup it"
            )


def _channel_notes(problem: PileProblem, poses: Poses) -> Iterator[str]:
    units = problem.units
    apart = [
        units.lead(copy[0]).ref
        for channel in problem.channels
        for copy in channel.copies
        if (poses.lead[copy[1:]] == NONE).any()
    ]
    if apart:
        yield f"there was no room for an exact copy of the channels at {some_of(apart)}, so each has its own layout"


def _role_notes(problem: PileProblem, poses: Poses) -> Iterator[str]:
    units = problem.units
    board, components = problem.board_at(poses)
    boxes = placed_boxes(components, poses_of(board))
    outline = shape_of(board.board).exterior
    placed = np.flatnonzero((units.is_loose & ~poses.is_lifted)[units.unit_of]).tolist()
    openings = {part: opening for part in placed if (opening := opening_of(components[part]))}
    inland = [
        part for part in openings if shapely.distance(boxes.shapes[boxes.part == part], outline).min() > _AT_THE_EDGE_MM
    ]
    encoder = shaft_encoder_of(units)
    encoders = [] if encoder == NONE or poses.is_lifted[encoder] else units.members[encoder][:1]
    fitted = [part for part in placed if components[part].part.populated and part not in encoders]
    refs_by_note = {
        "{} seems to be a shaft encoder, and was put as near the middle of the board as it can go. Put it "
        "exactly on the shaft's axis and run it again": encoders,
        "no room was found at the edge for {}": inland,
        "the footprints of {} do not show which way they are plugged, so check that they face outwards": [
            part
            for part, opening in openings.items()
            if not opening.is_evident and part not in inland and components[part].part.populated
        ],
        "{} are placed by their wiring alone. If the case or the user decides where they go, put them there and run "
        "it again": [part for part in fitted if components[part].part.role in _FOR_PEOPLE],
    }
    for note, parts in refs_by_note.items():
        if parts:
            yield note.format(some_of([components[part].ref for part in parts]))


def _stretch_notes(problem: PileProblem, poses: Poses, circuits: Circuits) -> Iterator[str]:
    """Yield a note on the placed parts that lie far from the pins that they serve, the farthest first."""
    units = problem.units
    board, components = problem.board_at(poses)
    pins = [place(each.pins_mm, pose) for each, pose in zip(components, poses_of(board), strict=True)]
    ways: dict[int, tuple[float, str]] = {}
    for one, other, weight in circuits.ties:
        own_units = units.unit_of[[one.part, other.part]]
        way_mm = math.dist(pins[one.part][one.pin], pins[other.part][other.pin])
        is_placed = units.is_loose[own_units].any() and not poses.is_lifted[own_units].any()
        if is_placed and weight > TUNING.slack_weight and way_mm > _FAR_MM:
            text = f"{components[one.part].ref} ({way_mm:.0f} mm from {components[other.part].ref})"
            ways[one.part] = max((way_mm, text), ways.get(one.part, (0.0, "")))
    if ways:
        texts = [text for _, text in sorted(ways.values(), reverse=True)]
        yield (
            f"room, heat or life kept {some_of(texts)} far from the circuit. Where that matters more, put both parts "
            "down yourself and run it again"
        )


def _island_notes(board: Board) -> Iterator[str]:
    if any(keepout.name == ISLAND for keepout in keepouts_of(board)):
        yield "nothing is placed on the board's island, since it is made for certain parts. Put those down first"


def _unchecked_notes(board: Board) -> Iterator[str]:
    if not any(load.axes for load in board.mission.loads):
        yield "vibration and shock were not checked, and had no say in the placement; name a load with --profile"
    if not any(part.power_w for part in board.parts):
        yield "heat was not checked, and had no say in the placement; give the parts' power with --parts FILE.csv"
    if not any(net for part in board.parts for net in part.nets):
        yield "the parts have no nets, so the wiring had no say in the placement"


def _isolation_notes(problem: PileProblem, circuits: Circuits) -> Iterator[str]:
    if circuits.isolated_sides:
        refs = some_of([problem.units.components[side[0]].ref for side in circuits.isolated_sides])
        yield (
            f"the circuits at {refs} seem to be isolated from one another. They get wider gaps, but creepage is not "
            "checked: draw the barrier as a keep-out, and give each side a region or a net class"
        )


def write_notes(problem: PileProblem, poses: Poses, circuits: Circuits) -> list[str]:
    """Return the notes on a placement, the most pressing first."""
    return [
        *_group_notes(problem, poses),
        *_isolation_notes(problem, circuits),
        *_island_notes(problem.units.board),
        *_stretch_notes(problem, poses, circuits),
        *_role_notes(problem, poses),
        *_channel_notes(problem, poses),
        *_unchecked_notes(problem.units.board),
    ]
