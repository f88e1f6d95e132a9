"""Draws one panel of a plot: a field on one side of one board, with its supports and its parts."""

from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from optplat.analysis.view import BoardView
from optplat.board.contacts import support_extent
from optplat.board.geometry import Array, stiffener_shape
from optplat.report import layers, scales, scene
from optplat.report.drawing import INK, escape, shape_patch

_NEW = "#00796b"
_NEW_FILL = "#b2f0e6"
_METAL = "#9e9e9e"
_NOT_FITTED = (1, 1, 1, 0.3)
_LABEL_POINTS = 7.5
_MANY_PARTS = 60  # from so many on, their outlines are thinner
COPPER_POINTS = 300_000  # enough to show tracks
_HALO = [withStroke(linewidth=2, foreground="white")]


@dataclass(frozen=True)
class PanelRow:
    """What one row of panels shows. It has a panel for each board."""

    layer: layers.Layer
    side: str  # top, bottom or both


@dataclass(frozen=True)
class Panel:
    """The board `views[column]` in one row. Its changes are marked against `views[0]`."""

    axes: Axes
    row: PanelRow
    views: list[BoardView]
    column: int
    shares: Array  # [part]: of each one's nearest limit
    mm_per_point: float

    @property
    def view(self) -> BoardView:
        return self.views[self.column]

    @property
    def _shows_copper(self) -> bool:
        return self.row.layer.side != "both"

    def draw(self) -> None:
        """Draw everything."""
        self._draw_field()
        if self._shows_copper:
            self._draw_copper()
        self._draw_blocked_area()
        self._draw_supports()
        self._draw_stiffeners()
        parts = self._parts_shown()
        self._draw_parts(parts)
        self._draw_moves(parts)
        self._draw_labels(parts)

    def _draw_field(self) -> None:
        scale = self.row.layer.scale
        grid = self.row.layer.grids[self.column]
        x0, y0, x1, y1 = self.view.shape.bounds
        # The grid's outermost points lie on the bounds, and each is the middle of a pixel.
        half_height, half_width = np.array([y1 - y0, x1 - x0]) / np.subtract(grid.shape, 1) / 2
        image = self.axes.imshow(
            scale.places(grid),
            scale.colour_map(),
            vmin=0,
            vmax=len(scale.bands),
            origin="lower",
            extent=(x0 - half_width, x1 + half_width, y0 - half_height, y1 + half_height),
            interpolation="bilinear",
            interpolation_stage="data",
        )
        outline = self.axes.add_patch(shape_patch(self.view.shape, facecolor="none", edgecolor=INK, zorder=2))
        image.set_clip_path(outline)

    def _draw_copper(self) -> None:
        """Outline the copper. Shading it would change what its colour says."""
        is_copper = layers.copper_of(self.view, self.row.side, COPPER_POINTS)
        if is_copper is None or is_copper.all() or not is_copper.any():
            return
        x0, y0, x1, y1 = self.view.shape.bounds
        edges = self.axes.contour(is_copper, [0.5], extent=(x0, x1, y0, y1), colors=INK, linewidths=0.25, alpha=0.5)
        edges.set_clip_path(shape_patch(self.view.shape, transform=self.axes.transData))

    def _draw_blocked_area(self) -> None:
        room = self.row.layer.room
        blocked = scene.keepout_area(self.view, self.row.side) if room is None else self.view.shape.difference(room)
        if blocked.area:
            patch = shape_patch(blocked, facecolor="none", edgecolor="#00000055", hatch="////", linewidth=0.3, zorder=2)
            self.axes.add_patch(patch)

    def _draw_supports(self) -> None:
        for index, support in enumerate(self.view.board.supports):
            core, radius = support_extent(support, self.view.shape)
            is_new = scene.is_new_support(self.view, self.views[0], index)
            colour = _NEW if is_new else INK
            if not isinstance(core, shapely.Point):
                width = 5 if getattr(support, "fixity", "") == "clamped" else 3
                for line in core.geoms:
                    self.axes.plot(*line.xy, color=colour, linewidth=width, zorder=5)
                continue
            if radius:
                fill = _NEW_FILL if is_new else "white"
                washer = Circle((core.x, core.y), radius, facecolor=fill, edgecolor=colour, linewidth=1.5, zorder=5)
                self.axes.add_patch(washer)
            self.axes.plot(core.x, core.y, marker="+" if radius else "^", color=colour, markersize=6, zorder=6)

    def _draw_stiffeners(self) -> None:
        for stiffener in self.view.board.stiffeners:
            fill = _METAL if self.row.side in (stiffener.side, "both") else "none"
            patch = shape_patch(stiffener_shape(stiffener), facecolor=fill, edgecolor=INK, linewidth=0.7, zorder=2.5)
            self.axes.add_patch(patch)

    def _parts_shown(self) -> list[int]:
        """Return this side's parts in the order of drawing: the bottom before the top, the large before the small."""
        parts = self.view.board.parts
        shown = [index for index, part in enumerate(parts) if self.row.side in (part.side, "both")]
        return sorted(shown, key=lambda index: (parts[index].side == "top", -self.view.sizes[index].prod()))

    def _draw_parts(self, shown: list[int]) -> None:
        if not shown:
            return
        parts = self.view.board.parts
        colours = np.column_stack([scales.PARTS.colours(self.shares[shown]), np.ones(len(shown))])
        colours[[not parts[i].populated for i in shown]] = _NOT_FITTED
        if self._shows_copper:  # filled, the safe ones would hide the copper
            colours[self.shares[shown] < scales.NEAR, 3] = 0
        dashes = ["--" if self.row.side == "both" and parts[i].side == "bottom" else "-" for i in shown]
        width = 0.7 if len(shown) < _MANY_PARTS else 0.3
        bodies = PolyCollection(list(self.view.body_corners()[shown]), linestyles=dashes, zorder=3)
        bodies.set(facecolor=colours, edgecolor=INK, linewidth=width)
        self.axes.add_collection(bodies)

    def _draw_moves(self, shown: list[int]) -> None:
        earlier = {part.ref: (part.x_mm, part.y_mm) for part in self.views[0].board.parts}
        for index in shown:
            part = self.view.board.parts[index]
            end = (part.x_mm, part.y_mm)
            start = earlier.get(part.ref, end)
            length_points = np.hypot(*np.subtract(end, start)) / self.mm_per_point
            if length_points <= 2:
                continue
            arrow = {
                "arrowstyle": "-|>",
                "color": INK,
                "lw": 0.8,
                "shrinkA": 0,
                "shrinkB": float(np.clip(length_points - 8, 0, 7)),  # it stops short of the label
                "mutation_scale": 7,
                "path_effects": _HALO,
            }
            self.axes.annotate("", end, start, arrowprops=arrow, zorder=7)

    def _draw_labels(self, shown: list[int]) -> None:
        parts = self.view.board.parts
        is_labelled = np.zeros(len(parts), bool)
        is_labelled[[index for index in shown if parts[index].populated]] = True
        for label in scene.place_labels(self.view, is_labelled, self.shares, _LABEL_POINTS * self.mm_per_point):
            self.axes.text(
                label.x,
                label.y,
                escape(label.text),
                size=_LABEL_POINTS,
                ha="center",
                va="center",
                color=INK,
                path_effects=_HALO,
                zorder=8,
            )
