"""Collects keep-outs: the board's rule areas and islands, and the room of the footprints that are no parts."""

from typing import NotRequired, TypedDict

import numpy as np
import shapely

from optplat.io.recognize.areas import simple_polygons
from optplat.io.recognize.axes import BoardAxes
from optplat.io.recognize.copper import Figure
from optplat.io.recognize.courtyards import MARGIN_MM
from optplat.io.recognize.layout import Footprint, RuleArea

_ARC_MARGIN_MM = 0.012  # drawn arcs are inscribed polygons

ISLAND = "island"  # the name of an island's keep-out


class KeepoutEntry(TypedDict):
    """One of a board file's `rules.keepouts`."""

    outline_mm: list[list[float]]
    name: str
    side: NotRequired[str]
    allows_fixed_parts: NotRequired[bool]


class Keepouts:
    """The keep-outs of a board with this shape, as `entries` in the board's axes."""

    def __init__(self, shape: shapely.Polygon, axes: BoardAxes) -> None:
        self.shape = shape
        self.axes = axes
        self.entries: list[KeepoutEntry] = []

    def add_area(self, area: RuleArea) -> None:
        """Add an area that is in the layout's axes, unless it misses the board."""
        if not area.sides:
            return
        side = "both" if len(area.sides) > 1 else min(area.sides)
        for polygon in simple_polygons(area.shape):
            if polygon.intersects(self.shape):
                outline = self.axes.ring(polygon.exterior)
                if not shapely.Polygon(outline).is_valid:  # rounding has closed a narrow neck
                    outline = self.axes.ring(polygon.convex_hull.exterior)
                self.entries.append({"outline_mm": outline, "side": side, "name": area.name})

    def add_islands(self, islands: shapely.Geometry) -> None:
        """Keep each island for its own parts. It bends little, so the search would fill it with others."""
        for island in shapely.get_parts(islands):
            if island.area:
                outline = self.axes.ring(island.simplify(0.1).exterior)
                self.entries.append({"outline_mm": outline, "name": ISLAND, "allows_fixed_parts": True})

    def _add_own(self, footprint: Footprint, area: RuleArea) -> None:
        """Add an area that is in a footprint's axes."""
        self.add_area(area._replace(shape=shapely.transform(area.shape, footprint.frame.to_board)))

    def add_footprint(self, footprint: Footprint, with_pads: bool) -> None:
        """Add a footprint's keep-outs, its courtyard unless that covers half the board, and its pads if asked."""
        name = footprint.ref or footprint.name
        for side in ("top", "bottom"):
            rings = list(footprint.barred.get(side, []))
            if drawn := footprint.drawn("courtyard", side):
                hull = shapely.multipoints(np.concatenate(drawn)).convex_hull.buffer(_ARC_MARGIN_MM, join_style="mitre")
                if hull.area < self.shape.area / 2:
                    rings.insert(0, shapely.get_coordinates(hull))
            for shape in [Figure(ring, 0, True).shape() for ring in rings] + footprint.holed_keepouts.get(side, []):
                self._add_own(footprint, RuleArea(shape, frozenset([side]), name))
        if with_pads:
            self._add_pads(footprint, name)

    def _add_pads(self, footprint: Footprint, name: str) -> None:
        for pad in footprint.pads:
            is_uniform = np.array_equal(pad.box_on("top"), pad.box_on("bottom"))
            for sides in [pad.sides] if is_uniform else [frozenset([side]) for side in sorted(pad.sides)]:
                low, high = pad.box_on(min(sides, default=footprint.side))
                box = shapely.box(*low - MARGIN_MM, *high + MARGIN_MM)
                self._add_own(footprint, RuleArea(box, sides, f"pad of {name}"))
