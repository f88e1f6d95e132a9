"""What the moved units cost where they lie: by overlaps, gaps, rows, heat, edges, and the fields."""

import math

from optplat.jit.decorators import Array, helper, inline
from optplat.placement.pile.kernels.airwires import length_cost
from optplat.placement.pile.kernels.arrays import (
    COURTYARD,
    FAN_OUT,
    NONE,
    X0,
    X1,
    Y0,
    Y1,
    Layout,
    Move,
    Problem,
    Stage,
    X,
    Y,
)
from optplat.placement.pile.kernels.neighbours import find_neighbours

ROW_GAP_MM = 1.6  # parts that are farther apart form no row
ROUNDING_MM = 1e-6
_IN_LINE_MM = 0.02
_OUT_OF_LINE_MM = 5.0
_OTHER_TURN = 0.3  # of the cost of being out of line
_END_TO_END = 0.5  # of the reward for lying side by side
_FAR_SIDE_GAP = 0.3  # of the wanted gap, beside a pin that comes through the board
_LEAST_OVERLAP_MM2 = 0.3  # so that the thinnest sliver is worth a step of the grid


@inline
def _overlap_of(across: float, up: float) -> float:
    """Return the size of an overlap in mm². Its depth counts too, so that a small part can find the way out."""
    return across * up + min(across, up) + _LEAST_OVERLAP_MM2


@helper
def blocked_area(problem: Problem, layout: Layout, unit: int) -> float:
    """Return the size of a unit's overlap with the places where it may not lie."""
    shapes = problem.shapes
    ground = problem.ground
    sums = ground.free_cells
    turn = layout.turn[unit]
    x = layout.place[unit, X] - ground.bounds[X]
    y = layout.place[unit, Y] - ground.bounds[Y]
    cells = 0
    for box in range(shapes.box_first[unit], shapes.box_first[unit + 1]):
        if shapes.box_layer[box, turn] != NONE:
            left = math.floor((x + shapes.boxes[box, turn, X0] + ROUNDING_MM) / ground.cell_mm)
            bottom = math.floor((y + shapes.boxes[box, turn, Y0] + ROUNDING_MM) / ground.cell_mm)
            right = math.ceil((x + shapes.boxes[box, turn, X1] - ROUNDING_MM) / ground.cell_mm)
            top = math.ceil((y + shapes.boxes[box, turn, Y1] - ROUNDING_MM) / ground.cell_mm)
            cells += (right - left) * (top - bottom)
            left = min(max(left, 0), sums.shape[1] - 1)
            right = min(max(right, 0), sums.shape[1] - 1)
            bottom = min(max(bottom, 0), sums.shape[2] - 1)
            top = min(max(top, 0), sums.shape[2] - 1)
            layer = shapes.box_layer[box, turn]
            cells -= sums[layer, right, top] - sums[layer, left, top]
            cells += sums[layer, right, bottom] - sums[layer, left, bottom]
    side = math.sqrt(cells) * ground.cell_mm
    return _overlap_of(side, side) if cells else 0.0


@inline
def _row_share(problem: Problem, layout: Layout, one: int, other: int) -> float:
    """Return 1 for two parallel units that lie side by side, less for end to end, and 0 if they are out of line."""
    shapes = problem.shapes
    turn = layout.turn[one]
    other_turn = layout.turn[other]
    along = shapes.is_upright[one, turn]
    if along != shapes.is_upright[other, other_turn]:
        return 0.0
    for axis in range(2):
        own = layout.place[one, axis] + shapes.centre[one, turn, axis]
        if abs(own - layout.place[other, axis] - shapes.centre[other, other_turn, axis]) < _IN_LINE_MM:
            return 1.0 if axis == along else _END_TO_END
    return 0.0


@helper
def pair_costs(problem: Problem, layout: Layout, stage: Stage, one: int, other: int) -> tuple[float, float]:
    """Return the size of two units' overlap, and the cost of their gap less the reward for their row."""
    shapes = problem.shapes
    pairs = problem.pairs
    turn = layout.turn[one]
    other_turn = layout.turn[other]
    apart_x = layout.place[other, X] - layout.place[one, X]
    apart_y = layout.place[other, Y] - layout.place[one, Y]
    least = pairs.least_gap[one, other] - ROUNDING_MM
    overlap = 0.0
    cost = 0.0
    nearest = math.inf
    for box in range(shapes.box_first[one], shapes.box_first[one + 1]):
        for its in range(shapes.box_first[other], shapes.box_first[other + 1]):
            if shapes.box_side[box, turn] != shapes.box_side[its, other_turn]:
                continue
            # How far the boxes share each axis. A gap is negative.
            across = min(shapes.boxes[box, turn, X1], shapes.boxes[its, other_turn, X1] + apart_x)
            across -= max(shapes.boxes[box, turn, X0], shapes.boxes[its, other_turn, X0] + apart_x)
            up = min(shapes.boxes[box, turn, Y1], shapes.boxes[its, other_turn, Y1] + apart_y)
            up -= max(shapes.boxes[box, turn, Y0], shapes.boxes[its, other_turn, Y0] + apart_y)
            gap = -min(across, up)
            kind = max(shapes.box_kind[box], shapes.box_kind[its])
            if kind == FAN_OUT:
                cost += pairs.fan_out_cost[one, other] * max(across, 0.0) * max(up, 0.0)
                continue
            if gap < least:
                overlap += _overlap_of(across + least, up + least)
            wanted = pairs.wanted_gap[one, other] * (1.0 if kind == COURTYARD else _FAR_SIDE_GAP)
            if gap < wanted:
                cost += stage.gap_cost * (max(across, up) + wanted) * (wanted - max(gap, 0.0)) ** 2 / (wanted + 1)
            if kind == COURTYARD and gap < nearest:
                nearest = gap
    if least <= nearest < ROW_GAP_MM and pairs.row_reward[one, other]:
        cost -= stage.tidiness * pairs.row_reward[one, other] * _row_share(problem, layout, one, other)
    return overlap, cost


@inline
def _are_within_reach(problem: Problem, layout: Layout, one: int, other: int) -> bool:
    bounds = layout.bounds
    across = max(bounds[one, X0] - bounds[other, X1], bounds[other, X0] - bounds[one, X1])
    up = max(bounds[one, Y0] - bounds[other, Y1], bounds[other, Y0] - bounds[one, Y1])
    return max(across, up) < problem.pairs.pair_reach[one, other]


@inline
def _pair_cost(problem: Problem, layout: Layout, stage: Stage, one: int, other: int) -> float:
    if not _are_within_reach(problem, layout, one, other):
        return 0.0
    overlap, cost = pair_costs(problem, layout, stage, one, other)
    if problem.shapes.is_loose[one] and problem.shapes.is_loose[other]:
        # The lesser stubbornness counts, so two jammed units can part by pushing onto neighbours that are free to go.
        return cost + overlap * stage.overlap_cost * min(layout.stubbornness[one], layout.stubbornness[other])
    return cost + overlap * stage.fixed_overlap_cost * max(layout.stubbornness[one], layout.stubbornness[other])


@helper
def overlap_of_unit(problem: Problem, layout: Layout, move: Move, stage: Stage, unit: int, least_area: float) -> float:
    """Return the size of all of one unit's overlaps. Loose units that are smaller than `least_area` do not count."""
    overlap = blocked_area(problem, layout, unit)
    for other in move.neighbours[: find_neighbours(problem, layout, move, unit, problem.pairs.reach[unit])]:
        counts = problem.shapes.area[other] >= least_area or not problem.shapes.is_loose[other]
        if counts and _are_within_reach(problem, layout, unit, other):
            overlap += pair_costs(problem, layout, stage, unit, other)[0]
    return overlap


@inline
def _read(problem: Problem, table: Array, x: float, y: float, channel: int) -> float:
    """Return one channel of a table [column, row, channel] at a point, interpolated between its four nodes."""
    across = min(max((x - problem.ground.bounds[X]) / problem.fields.step_mm, 0.0), table.shape[0] - 1.000001)
    up = min(max((y - problem.ground.bounds[Y]) / problem.fields.step_mm, 0.0), table.shape[1] - 1.000001)
    column = int(across)
    row = int(up)
    across -= column
    up -= row
    below = (1 - across) * table[column, row, channel] + across * table[column + 1, row, channel]
    above = (1 - across) * table[column, row + 1, channel] + across * table[column + 1, row + 1, channel]
    return (1 - up) * below + up * above


@helper
def field_cost(problem: Problem, layout: Layout, unit: int, damage: Array) -> float:
    """Return what the maps charge a unit's parts, and add their damage to `damage` [scenario]."""
    fields = problem.fields
    turn = layout.turn[unit]
    cost = 0.0
    for part in range(fields.part_first[unit], fields.part_first[unit + 1]):
        if fields.part_map[part] != NONE:
            table = fields.maps[fields.part_map[part], fields.part_is_crosswise[part, turn]]
            x = layout.place[unit, X] + fields.part_offset[part, turn, X]
            y = layout.place[unit, Y] + fields.part_offset[part, turn, Y]
            cost += _read(problem, table, x, y, 0)
            for scenario in range(len(damage)):
                damage[scenario] += math.exp(_read(problem, table, x, y, 1 + scenario))
    return cost


@helper
def _line_costs(problem: Problem, layout: Layout, move: Move, unit: int) -> float:
    """Return the cost of being out of line with a unit's peers. Half of it falls away only at the exact line."""
    cost = 0.0
    peer = problem.pairs.next_peer[unit]
    while peer != unit:
        across = abs(layout.place[peer, X] - layout.place[unit, X])
        offset = min(across, abs(layout.place[peer, Y] - layout.place[unit, Y]))
        is_parallel = not (layout.turn[peer] ^ layout.turn[unit]) & 1
        is_in_line = is_parallel and offset < max(_IN_LINE_MM, problem.ground.grid_mm / 2)
        share = 0.0 if is_in_line else 0.5 + 0.5 * (offset / (offset + _OUT_OF_LINE_MM) if is_parallel else 1.0)
        share += _OTHER_TURN * (layout.turn[peer] != layout.turn[unit])
        cost += (0.5 if move.is_moved[peer] else 1.0) * share
        peer = problem.pairs.next_peer[peer]
    return cost * problem.pairs.line_cost[unit]


@helper
def _distant_costs(problem: Problem, layout: Layout, move: Move, stage: Stage, unit: int) -> float:
    """Return a unit's costs by its turn, the congestion, the outline, and the units that it should be far from."""
    shapes = problem.shapes
    pairs = problem.pairs
    turn = layout.turn[unit]
    x = layout.place[unit, X] + shapes.centre[unit, turn, X]
    y = layout.place[unit, Y] + shapes.centre[unit, turn, Y]
    cost = layout.turn_cost[unit, turn] + problem.fields.pin_load[unit] * _read(problem, layout.congestion, x, y, 0)
    cost += _line_costs(problem, layout, move, unit)
    if problem.fields.middle_pull[unit]:
        bounds = problem.ground.bounds
        off_middle = math.hypot(x - (bounds[X0] + bounds[X1]) / 2, y - (bounds[Y0] + bounds[Y1]) / 2)
        cost += problem.fields.middle_pull[unit] * off_middle
    if shapes.faces[unit, turn] != NONE:
        cost += stage.edge_cost * _read(problem, problem.fields.to_edge[shapes.faces[unit, turn]], x, y, 0)
    for entry in range(pairs.repelled_first[unit], pairs.repelled_first[unit + 1]):
        other = pairs.repelled[entry]
        across = layout.place[other, X] + shapes.centre[other, layout.turn[other], X] - x
        up = layout.place[other, Y] + shapes.centre[other, layout.turn[other], Y] - y
        nearness = math.exp(-math.sqrt(across * across + up * up) / pairs.repulsion_mm)
        cost += (0.5 if move.is_moved[other] else 1.0) * pairs.repulsion[entry] * nearness
    return cost


@helper
def own_costs(problem: Problem, layout: Layout, move: Move, stage: Stage, damage: Array) -> float:
    """Return what the moved units cost whoever their neighbours are. Fill `damage` [scenario] with their parts'."""
    for scenario in range(len(damage)):
        damage[scenario] = 0.0
    cost = 0.0
    for unit in move.units[: move.size[0]]:
        cost += length_cost(problem, layout, move, unit)
        cost += field_cost(problem, layout, unit, damage)
        cost += _distant_costs(problem, layout, move, stage, unit)
        cost += stage.fixed_overlap_cost * layout.stubbornness[unit] * blocked_area(problem, layout, unit)
    return cost


@helper
def neighbour_costs(problem: Problem, layout: Layout, move: Move, stage: Stage, limit: float) -> float:
    """Return what the moved units cost by their neighbours, or infinity as soon as that is over the limit."""
    cost = 0.0
    for entry in range(move.size[0]):
        if cost > limit:
            return math.inf
        unit = move.units[entry]
        for other in move.neighbours[: find_neighbours(problem, layout, move, unit, problem.pairs.reach[unit])]:
            cost += _pair_cost(problem, layout, stage, unit, other)
        for other in move.units[: 0 if move.is_rigid[0] else entry]:
            cost += _pair_cost(problem, layout, stage, unit, other)
    return cost


@helper
def moved_cost(problem: Problem, layout: Layout, move: Move, stage: Stage, damage: Array) -> float:
    """Return all that the moved units cost, but for crossings and life. `damage` is as for `own_costs`."""
    return own_costs(problem, layout, move, stage, damage) + neighbour_costs(problem, layout, move, stage, math.inf)


@inline
def damage_after(problem: Problem, layout: Layout, move: Move, scenario: int) -> float:
    """Return the damage of all parts together, once the move is made."""
    changed = layout.damage[scenario] - move.damage[0, scenario]
    return max(changed, problem.fields.fixed_damage[scenario]) + move.damage[1, scenario]


@helper
def life_cost(problem: Problem, layout: Layout, move: Move) -> float:
    """Return the cost of the life that the move loses, in the mean of the scenarios."""
    growth = 1.0
    for scenario in range(len(layout.damage)):
        growth *= damage_after(problem, layout, move, scenario) / layout.damage[scenario]
    return problem.fields.life_weight * math.log(growth) / max(len(layout.damage), 1)
