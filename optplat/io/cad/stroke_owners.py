"""Finds the footprint that a silkscreen line belongs to, for the formats that export the silkscreen as one drawing."""

from collections.abc import Iterable

import numpy as np
import shapely

from optplat.io.recognize.copper import Figure
from optplat.io.recognize.layout import Footprint, Side, bounds
from optplat.io.recognize.silkscreen import Stroke

_REACH_MM = 0.4  # by which a footprint's silkscreen may lie outside its pads and its other drawings


def _extent(footprint: Footprint) -> shapely.Geometry:
    drawn = [line for lines in footprint.drawings.values() for line in lines]
    low, high = bounds([np.zeros((1, 2)), *(pad.box for pad in footprint.pads), *drawn])
    return shapely.transform(shapely.box(*low - _REACH_MM, *high + _REACH_MM), footprint.frame.to_board)


def owned_strokes(
    figures: Iterable[tuple[Figure, str | None]], side: Side, footprints: list[Footprint]
) -> list[Stroke]:
    """Give each figure to the footprint whose reference comes with it, or else to the smallest one that holds it."""
    extents = {each.index: _extent(each) for each in footprints if each.side == side and each.ref}
    smallest_first = sorted(extents, key=lambda index: extents[index].area)
    tree = shapely.STRtree([extents[index] for index in smallest_first])
    named = {each.ref: each.index for each in footprints if each.ref}
    strokes = []
    for figure, ref in figures:
        owner = named.get(ref or "")
        if ref is None and len(holders := tree.query(shapely.multipoints(figure.points), "covered_by")):
            owner = smallest_first[holders.min()]
        strokes.append(Stroke(figure, side, owner))
    return strokes
