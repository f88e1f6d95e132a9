"""The ratsnest: each net's shortest tree, the length of a moved unit's airwires, and their crossings."""

import math

from optplat.jit.decorators import helper, inline
from optplat.placement.pile.kernels.arrays import X0, X1, Y0, Y1, Layout, Move, Problem, X, Y

_FAR = 1e30
_LEAST_MM = 1e-6


@inline
def put_pins(problem: Problem, layout: Layout, unit: int) -> None:
    """Bring a unit's pins and its `bounds` to where it lies."""
    wiring = problem.wiring
    turn = layout.turn[unit]
    for side in range(4):
        layout.bounds[unit, side] = layout.place[unit, side & 1] + problem.shapes.bounds[unit, turn, side]
    for pin in range(wiring.pin_first[unit], wiring.pin_first[unit + 1]):
        layout.pins[pin, X] = layout.place[unit, X] + wiring.pin_offset[pin, turn, X]
        layout.pins[pin, Y] = layout.place[unit, Y] + wiring.pin_offset[pin, turn, Y]


@inline
def wire_length(layout: Layout, wire: int) -> float:
    one = layout.wire_pins[wire, 0]
    other = layout.wire_pins[wire, 1]
    across = layout.pins[one, X] - layout.pins[other, X]
    up = layout.pins[one, Y] - layout.pins[other, Y]
    return math.sqrt(across * across + up * up)


@inline
def _put_segment(layout: Layout, wire: int) -> None:
    for end in range(2):
        layout.segments[2 * end + X, wire] = layout.pins[layout.wire_pins[wire, end], X]
        layout.segments[2 * end + Y, wire] = layout.pins[layout.wire_pins[wire, end], Y]


@helper
def _span_net(problem: Problem, layout: Layout, move: Move, net: int, first_wire: int) -> None:
    """Fill a net's airwires with its shortest tree, by Prim's method."""
    pins = problem.wiring.net_pins[problem.wiring.net_first[net] : problem.wiring.net_first[net + 1]]
    for index in range(len(pins)):
        move.distance[index] = _FAR
    joined = 0
    for wire in range(first_wire, first_wire + len(pins) - 1):
        move.distance[joined] = -1.0
        x = layout.pins[pins[joined], X]
        y = layout.pins[pins[joined], Y]
        least = 2 * _FAR
        following = 0
        for index in range(len(pins)):
            if move.distance[index] >= 0:
                squared = (layout.pins[pins[index], X] - x) ** 2 + (layout.pins[pins[index], Y] - y) ** 2
                if squared < move.distance[index]:
                    move.distance[index] = squared
                    move.nearest[index] = joined
                if move.distance[index] < least:
                    least = move.distance[index]
                    following = index
        joined = following
        layout.wire_pins[wire, 0] = pins[joined]
        layout.wire_pins[wire, 1] = pins[move.nearest[joined]]


@helper
def _share_slack(problem: Problem, layout: Layout, net: int, first_wire: int, end_wire: int) -> None:
    """Share a net's slack among its airwires, by their lengths.

    If each had a slack of its own, a long net would gain by having its small parts strewn along the way.
    """
    owner = problem.wiring.pin_unit
    total = 0.0
    for wire in range(first_wire, end_wire):
        if owner[layout.wire_pins[wire, 0]] == owner[layout.wire_pins[wire, 1]]:
            layout.wire_slack[wire] = _FAR
        else:
            layout.wire_slack[wire] = wire_length(layout, wire) + _LEAST_MM
            total += layout.wire_slack[wire]
    for wire in range(first_wire, end_wire):
        if layout.wire_slack[wire] < _FAR:
            layout.wire_slack[wire] *= problem.wiring.net_slack[net] / total


@helper
def _list_wires_by_unit(problem: Problem, layout: Layout) -> None:
    """Fill `wire_first` and `unit_wires`. An airwire within one unit is listed once."""
    first = layout.wire_first
    owner = problem.wiring.pin_unit
    for unit in range(len(first)):
        first[unit] = 0
    for wire in range(len(layout.wire_pins)):
        one = owner[layout.wire_pins[wire, 0]]
        other = owner[layout.wire_pins[wire, 1]]
        first[one] += 1
        first[other] += other != one
    for unit in range(1, len(first)):
        first[unit] += first[unit - 1]
    for wire in range(len(layout.wire_pins)):  # each unit's run is filled from its end
        one = owner[layout.wire_pins[wire, 0]]
        other = owner[layout.wire_pins[wire, 1]]
        first[one] -= 1
        layout.unit_wires[first[one]] = wire
        if other != one:
            first[other] -= 1
            layout.unit_wires[first[other]] = wire


@helper
def span_nets(problem: Problem, layout: Layout, move: Move, supply_share: float) -> None:
    """Work out the ratsnest anew. Until the next call, the airwires keep their pins."""
    wiring = problem.wiring
    wire = wiring.tie_count
    for net in range(len(wiring.net_weight)):
        _span_net(problem, layout, move, net, wire)
        weight = wiring.net_weight[net] * (supply_share if wiring.crossing_end <= wire < wiring.supply_end else 1.0)
        count = wiring.net_first[net + 1] - wiring.net_first[net] - 1
        if weight > wiring.slack_weight:
            _share_slack(problem, layout, net, wire, wire + count)
        for _ in range(count):
            layout.wire_weight[wire] = weight
            _put_segment(layout, wire)
            wire += 1
    _list_wires_by_unit(problem, layout)


@inline
def _share_of_wire(problem: Problem, layout: Layout, move: Move, unit: int, wire: int) -> float:
    """Return a half for an airwire that leads to another moved unit, which counts it too, and else 1."""
    owner = problem.wiring.pin_unit
    other = owner[layout.wire_pins[wire, 0]] + owner[layout.wire_pins[wire, 1]] - unit
    return 0.5 if other != unit and move.is_moved[other] else 1.0


@helper
def length_cost(problem: Problem, layout: Layout, move: Move, unit: int) -> float:
    """Return the weighted length of one moved unit's airwires.

    A weighty airwire costs more once it is stretched. Otherwise a few ordinary tracks, or a gain in life, would be
    worth tearing its circuit apart.
    """
    wiring = problem.wiring
    cost = 0.0
    for entry in range(layout.wire_first[unit], layout.wire_first[unit + 1]):
        wire = layout.unit_wires[entry]
        weight = layout.wire_weight[wire]
        length = wire_length(layout, wire)
        excess = max(length - layout.wire_slack[wire], 0.0)
        stretch = wiring.stretch_cost * max(weight - wiring.slack_weight, 0.0) * excess
        cost += _share_of_wire(problem, layout, move, unit, wire) * (weight * length + stretch)
    return cost


@helper
def crossings_of(problem: Problem, layout: Layout, wire: int) -> int:
    """Return how many signal airwires cross this one. Two that share an end do not."""
    first = problem.wiring.tie_count
    end = problem.wiring.crossing_end
    x = layout.segments[X0, wire]
    y = layout.segments[Y0, wire]
    x_end = layout.segments[X1, wire]
    y_end = layout.segments[Y1, wire]
    x0 = layout.segments[X0, first:end]
    y0 = layout.segments[Y0, first:end]
    x1 = layout.segments[X1, first:end]
    y1 = layout.segments[Y1, first:end]
    count = 0
    for k in range(end - first):
        # Each segment must have the other's two ends on opposite sides.
        of_start = (x_end - x) * (y0[k] - y) - (y_end - y) * (x0[k] - x)
        of_end = (x_end - x) * (y1[k] - y) - (y_end - y) * (x1[k] - x)
        own_start = (x1[k] - x0[k]) * (y - y0[k]) - (y1[k] - y0[k]) * (x - x0[k])
        own_end = (x1[k] - x0[k]) * (y_end - y0[k]) - (y1[k] - y0[k]) * (x_end - x0[k])
        count += max(of_start * of_end, own_start * own_end) < -1e-3
    return count


@helper
def moved_crossings(problem: Problem, layout: Layout, move: Move) -> float:
    """Return the crossings of the moved units' airwires, as `segments` has them."""
    count = 0.0
    for unit in move.units[: move.size[0]]:
        for entry in range(layout.wire_first[unit], layout.wire_first[unit + 1]):
            wire = layout.unit_wires[entry]
            if problem.wiring.tie_count <= wire < problem.wiring.crossing_end:
                count += _share_of_wire(problem, layout, move, unit, wire) * crossings_of(problem, layout, wire)
    return count


@helper
def put_moved_segments(layout: Layout, move: Move) -> None:
    """Bring the `segments` of the moved units' airwires to where their pins are."""
    for unit in move.units[: move.size[0]]:
        for entry in range(layout.wire_first[unit], layout.wire_first[unit + 1]):
            _put_segment(layout, layout.unit_wires[entry])
