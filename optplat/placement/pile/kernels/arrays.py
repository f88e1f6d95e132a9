"""The arrays on which the kernels work. Lengths are in mm, and every cost is in mm of ordinary track.

A unit is a part, or a group that moves as one. Its place is that of its anchor, which lies on the grid. Its turn is
0 to 3 for the quarter turns on its own side, and 4 to 7 for those on the other side.
"""

from typing import NamedTuple

from optplat.jit.decorators import Array

TURNS = 8
X, Y = range(2)
X0, Y0, X1, Y1 = range(4)  # a box's lowest and highest corner
OVERHEAD = 2  # is added to the side of a box that lies at the height of a plug-in module's board
# What a box stands for.
COURTYARD = 0  # the room that a part takes on its own side
FAR_SIDE = 1  # its pins and holes on the other side
FAN_OUT = 2  # room for its vias on the other side, which another part may take at a cost
NONE = -1  # in place of an index
FORBIDDEN = 1e9  # the cost of a turn that a unit may not take


class Shapes(NamedTuple):
    """The units' outlines about their anchors, in each turn."""

    is_loose: Array  # [unit]: whether it is to be placed
    area: Array  # [unit]
    bounds: Array  # [unit, turn, 4]: round all its boxes
    centre: Array  # [unit, turn, 2]: of its largest part's body
    is_upright: Array  # [unit, turn]: whether it is longer along y
    faces: Array  # [unit, turn]: the quarter turns from +x in which a connector's opening points, or NONE
    box_first: Array  # [unit + 1]
    boxes: Array  # [box, turn, 4]
    box_side: Array  # [box, turn]: 0 top or 1 bottom, plus OVERHEAD; only boxes of one side can meet
    box_layer: Array  # [box, turn]: of `Ground.free_cells`, or NONE for a box that may lie anywhere
    box_kind: Array  # [box]


class Ground(NamedTuple):
    """Where the units may lie."""

    bounds: Array  # [4], of the board
    grid_origin: Array  # [2]
    grid_mm: float
    cell_mm: float
    free_cells: Array  # [layer, column + 1, row + 1]: how many wholly free cells lie left of and below this corner
    bin_mm: float  # of `Layout.columns` and `Layout.rows`


class Pairs(NamedTuple):
    """What any two units ask of each other. The matrices are [unit, unit]."""

    least_gap: Array  # by the rules
    wanted_gap: Array  # for tracks, and to keep circuits apart
    row_reward: Array  # for lying side by side in a row
    fan_out_cost: Array  # for each mm² of the one's FAN_OUT box that the other takes
    pair_reach: Array  # the gap beyond which none of these counts
    reach: Array  # [unit]: the largest of those
    repelled_first: Array  # [unit + 1]
    repelled: Array  # the units that it should be far from
    repulsion: Array  # the cost of each at no distance
    repulsion_mm: float  # over which that falls by the factor e
    next_peer: Array  # [unit]: the next in a ring of large like units, which should line up however far apart they are
    line_cost: Array  # [unit]: for each of those that it is far out of line with


class Wiring(NamedTuple):
    """The pins and their nets. The airwires are first the ties, and then each net's tree, net by net."""

    pin_first: Array  # [unit + 1]
    pin_unit: Array
    pin_offset: Array  # [pin, turn, 2]
    net_first: Array  # [net + 1]
    net_pins: Array
    net_weight: Array
    tie_count: int
    crossing_end: int  # the airwires from the ties' end to here are signals, whose crossings count
    supply_end: int  # those from there to here are supplies, and the rest are power paths
    net_slack: Array  # [net]: a tree that is longer from unit to unit is stretched
    slack_weight: float  # an airwire that weighs no more may be stretched at no cost
    stretch_cost: float  # for each mm of stretch and each further unit of weight


class Fields(NamedTuple):
    """What each place costs each part, on one coarse grid from the board's lower left corner."""

    step_mm: float
    part_first: Array  # [unit + 1]
    part_offset: Array  # [part, turn, 2]
    part_map: Array  # [part], or NONE
    part_is_crosswise: Array  # [part, turn]: whether it lies a quarter turn from its map's angle
    maps: Array  # [map, crosswise, column, row, 1 + scenario]: a cost, and then ln(damage)
    fixed_damage: Array  # [scenario]: of all the parts that have no map
    life_weight: float  # the cost of a life that is shorter by the factor e
    to_edge: Array  # [direction, column, row, 1]: the distance to the outline
    middle_pull: Array  # [unit]: the cost of each mm between its centre and that of the board's bounds
    pin_load: Array  # [unit]: the share of `Layout.congestion` that it pays


class Crowds(NamedTuple):
    """Units that are often moved together."""

    first: Array  # [crowd + 1]
    members: Array
    satellites_of: Array  # [unit]: the crowd of the small parts that serve it, or NONE
    block_of: Array  # [unit]: the crowd of its functional block, or NONE
    copy_of: Array  # [unit]: the crowd of the copy of a channel that it leads, or NONE
    next_twin: Array  # [unit]: the same member of the channel's next copy; the copies form a ring


class Problem(NamedTuple):
    """All that the starts of one search share. They never write to it."""

    shapes: Shapes
    ground: Ground
    pairs: Pairs
    wiring: Wiring
    fields: Fields
    crowds: Crowds


class Layout(NamedTuple):
    """Where the units are in one start, with all that follows from that."""

    place: Array  # [unit, 2]
    turn: Array  # [unit]
    is_lifted: Array  # [unit]: it is off the board for now, and in nobody's way
    lead: Array  # [unit]: the lead of the channel's copy in which it keeps its place, or NONE
    turn_cost: Array  # [unit, turn]
    step_mm: Array  # [unit]: the interval from which its next shift is drawn
    stubbornness: Array  # [unit]: multiplies the cost of its overlaps, and grows while it has any
    congestion: Array  # [column, row, 1], on the grid of `Fields`
    bounds: Array  # [unit, 4]: round all its boxes
    pins: Array  # [pin, 2]
    wire_pins: Array  # [airwire, 2]
    wire_weight: Array
    wire_slack: Array  # an airwire that is longer is stretched
    wire_first: Array  # [unit + 1]
    unit_wires: Array
    segments: Array  # [(X0, Y0, X1, Y1), airwire]
    damage: Array  # [scenario], of all parts together
    columns: Array  # [bin, word]: one bit for each unit that reaches into this strip of the board
    rows: Array


class Move(NamedTuple):
    """The move that is being tried, and scratch arrays."""

    size: Array  # [1]: the number of its units
    is_rigid: Array  # [1]: whether the units keep their places about one another
    units: Array
    is_moved: Array  # [unit]
    place: Array  # [entry, 2]: the new one, and the old one while the move is made
    turn: Array
    neighbours: Array
    damage: Array  # [(before, after), scenario], of the moved parts
    nearest: Array  # [pin]
    distance: Array


class Stage(NamedTuple):
    """The settings of one step of the cooling."""

    temperature: float
    overlap_cost: float  # for each mm²; FORBIDDEN keeps a legal layout legal
    fixed_overlap_cost: float  # with what stays. It is dear early, or a large part settles in too small a nook.
    crossing_cost: float
    tidiness: float  # multiplies the rewards for rows
    supply_share: float  # of its weight, that a supply's tree has so far
    crowd_chance: float  # that a host takes its satellites along, if it has only one
    hardening: float  # by which an overlapping unit's stubbornness grows in each sweep
    gap_cost: float  # for each mm of a side that has none of its wanted gap
    edge_cost: float  # for each mm between a connector and the outline
