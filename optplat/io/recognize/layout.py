"""Defines the neutral layout: what every CAD reader gives, and all that recognition sees.

Lengths are in mm and angles in degrees. The layout's axes are the CAD file's own, seen from the top. A footprint's axes
are its `frame`; one on the bottom is already mirrored. A polyline or a ring is an array [n, 2], and a box is [[x0, y0],
[x1, y1]].

Where y is up, a footprint's frame sits at the part's own origin, and is turned so that its pads are as the library has
them, with x negated on the bottom. The placement files work out each tool's angle from that.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import shapely

from optplat.board.frame import Frame
from optplat.board.geometry import Array
from optplat.io.recognize.copper import Copper
from optplat.io.recognize.silkscreen import Silkscreen

Side = str  # top or bottom
BOTH_SIDES = frozenset(("top", "bottom"))
Drawing = Literal["body", "courtyard", "silkscreen"]

_WIDEST_VIA_MM = 0.55  # of the drill of a thermal via in a footprint


def bounds(lines: list[Array]) -> Array:
    """Return the box [[x0, y0], [x1, y1]] round some polylines, each [n, 2]."""
    points = np.concatenate(lines)
    return np.array([points.min(axis=0), points.max(axis=0)])


class Land(NamedTuple):
    """A pad's copper on one layer, or its hole: a shape in mm about the pad's centre, in the footprint's axes."""

    shape: shapely.Geometry
    box: Array  # round the shape


class Pad(NamedTuple):
    """A pad or a bare hole of a footprint, in the footprint's axes."""

    number: str  # the pin's, as text; pads of one pin share it
    centre: tuple[float, float]  # mm
    box: Array  # mm: round its copper and its hole, on the footprint's side if it is there
    size: tuple[float, float]  # mm: its two sides, before it is turned
    drill: tuple[float, float]  # mm: the hole's two sides, which differ for a slot; zeros for a surface pad
    sides: frozenset[Side]  # where it has copper or a hole
    plated: bool  # False for a bare hole; True for a surface pad
    net: str | None
    function: str = ""  # the pin's name in the schematic
    has_paste: bool = True
    lands: tuple[Land | None, ...] = ()  # its copper on each layer, top to bottom, where the reader knows it
    boxes: dict[Side, Array] | None = None  # as `box`, for each of its sides
    hole: Land | None = None  # the hole's exact shape, where the reader knows it
    pin_type: str = ""  # in the schematic: input, output, power_in, power_out or another
    has_opening: bool = True  # False for a surface pad that the solder mask covers

    @property
    def is_wired(self) -> bool:
        """Whether it is on a net. Some tools give each pad that is on none a net of its own."""
        return bool(self.net) and not str(self.net).startswith("unconnected-")

    def box_on(self, side: Side) -> Array:
        return (self.boxes or {}).get(side, self.box)

    def shape_on(self, side: Side) -> shapely.Geometry:
        """Return its copper on one side before drilling, in the footprint's axes. It is empty where there is none."""
        if not self.lands:
            return shapely.box(*self.box.ravel()) if self.plated and side in self.sides else shapely.Polygon()
        land = self.lands[0 if side == "top" else -1]
        return shapely.transform(land.shape, lambda points: points + self.centre) if land else shapely.Polygon()


class Group(NamedTuple):
    """Footprints that the designer has grouped, so that they move as one."""

    name: str
    locked: bool


class StatedAngle(NamedTuple):
    """A part's angle as its file writes it."""

    degrees: float
    is_clockwise: bool  # whether the number grows as the part turns clockwise, seen from the top


@dataclass(eq=False)
class Footprint:
    """A placed footprint. It may turn out to be a part, a screw hole, bare copper or artwork."""

    index: int  # its place in the file, by which a writer finds it again
    name: str  # in its library
    ref: str  # such as R1; it may be empty, or repeated
    frame: Frame  # its origin in mm and its angle in degrees, in the layout's axes
    side: Side
    pads: list[Pad]
    fields: dict[str, str] = field(default_factory=dict)  # Value among them
    drawings: dict[tuple[Drawing, Side], list[Array]] = field(default_factory=dict)  # polylines, mm, its own axes
    barred: dict[Side, list[Array]] = field(default_factory=dict)  # keep-outs for other parts: rings, mm, its own axes
    edges: list[Array] = field(default_factory=list)  # its share of the outline: polylines, mm, the layout's axes
    locked: bool = False
    marked_unfitted: bool = False
    is_bought: bool = True  # False where the file keeps it off the parts list, as it does for bare copper
    library: str = ""
    description: str = ""  # with its keywords
    model: str = ""  # the name of its 3D model
    group: Group | None = None
    holed_keepouts: dict[Side, list[shapely.Geometry]] = field(
        default_factory=dict
    )  # as `barred`, but areas with holes
    height_mm: float | None = None  # as the CAD tool states it; it is used where it is plausible for the family
    stated_angle: StatedAngle | None = None  # None where it is the frame's
    sheet: str = ""  # of the schematic; empty for the top sheet, and different for each copy of a repeated one
    knows_apertures: bool = False  # whether its pads' paste and openings include those that are drawn apart from them

    @property
    def other_side(self) -> Side:
        return "bottom" if self.side == "top" else "top"

    def drawn(self, drawing: Drawing, side: Side) -> list[Array]:
        """Return the polylines of one kind of drawing on one side, in mm in the footprint's axes."""
        return self.drawings.get((drawing, side), [])

    @cached_property
    def pins(self) -> list[Pad]:
        """The pads that a part is soldered to: no bare holes, no thermal vias, and one of any that are stacked."""
        lands = {pad.number for pad in self.pads if not pad.drill[0] and self.side in pad.sides}
        found: dict[tuple[float, float], Pad] = {}
        for pad in self.pads:
            is_via = pad.number in lands and (0 < pad.drill[0] < _WIDEST_VIA_MM or self.side not in pad.sides)
            if pad.plated and not is_via and (pad.centre not in found or not found[pad.centre].net):
                found[pad.centre] = pad
        return list(found.values())


class RuleArea(NamedTuple):
    """An area where no part may be, in mm in the layout's axes."""

    shape: shapely.Geometry
    sides: frozenset[Side]
    name: str


class Foil(NamedTuple):
    """One copper layer of a stack-up."""

    thickness_mm: float | None


class Dielectric(NamedTuple):
    """One core or prepreg of a stack-up."""

    thickness_mm: float | None
    material: str  # as the file names it
    foils_above: int  # the number of copper layers above it


class Stackup(NamedTuple):
    """A board's layers. None stands for what the file does not say."""

    foils: list[Foil]  # top to bottom
    stated_mm: float | None  # the board's thickness as the file states it
    summed_mm: float | None  # the sum of its layers
    dielectrics: tuple[Dielectric, ...] = ()  # top to bottom; several may lie between two foils
    unset_by: str | None = None  # the tool whose starting values its thicknesses still are


class Tool(NamedTuple):
    """The program in which the board was drawn, and the coordinates that its user sees."""

    name: Literal["altium", "allegro", "eagle", ""] = ""  # empty for any other, which gets its moves as CSV
    origin: tuple[float, float] = (0.0, 0.0)  # mm, in the layout's axes
    unit: Literal["mm", "mil", "inch"] = "mm"  # that it shows; the layout is in mm all the same


class Variation(NamedTuple):
    """What an assembly variant makes of one footprint. None leaves a flag as the base design has it."""

    fields: dict[str, str]  # only those that differ
    marked_unfitted: bool | None = None
    is_bought: bool | None = None


class Variant(NamedTuple):
    """One way to assemble a board."""

    name: str
    variations: dict[int, Variation]  # by the footprint's index
    notes: tuple[str, ...] = ()  # for the user who chooses it
    is_current: bool = False  # whether it counts when none is chosen


@dataclass
class Layout:
    """A CAD file's board, in mm in the file's own axes."""

    edges: list[Array]  # mm: polylines of the outline and the cut-outs, in any order, the footprints' among them
    footprints: list[Footprint]
    stackup: Stackup
    fingerprint: str  # by which a writer knows that a file is still the one that was read
    y_down: bool = False  # whether y grows towards the bottom of the screen
    edge_layer: str = "the outline's layer"  # as the CAD tool calls it, for messages
    rule_areas: list[RuleArea] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # the reader's, for the user
    copper: Copper = field(default_factory=Copper)
    marks: list[str] = field(default_factory=list)  # the texts that start with `marks.PREFIX`
    edge_clearance_mm: float = 0.0  # the board's own rule, from copper to its edge
    courtyard_clearance_mm: float = 0.0  # and between two courtyards
    tool: Tool = field(default_factory=Tool)
    has_supplier_fields: bool = False  # whether its parts' fields usually come from suppliers' catalogues
    scores: list[Array] = field(default_factory=list)  # mm: the polylines that are marked as a panel's V-scores
    unread_parts: list[str] = field(default_factory=list)  # the references on other boards, which were not read
    variants: list[Variant] = field(default_factory=list)  # `footprints` are those of the base design
    revision: str = ""  # of the design, as its title block gives it
    read_silkscreen: Callable[[], Silkscreen] = Silkscreen  # on demand, since only pictures need it
    why_no_variants: str = ""  # for the user who asks for one, where the reader knows
