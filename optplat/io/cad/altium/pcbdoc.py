"""Reads an Altium board as a neutral layout."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path, PureWindowsPath

import numpy as np
import shapely

from optplat.board.frame import Frame
from optplat.board.limits import MAX_FOOTPRINTS
from optplat.board.name_lists import some_of
from optplat.errors import OptplatError
from optplat.io.cad.altium.compound import read_streams
from optplat.io.cad.altium.contents import STREAMS, Contents
from optplat.io.cad.altium.copper import copper_in
from optplat.io.cad.altium.layer_stack import BOTTOM, KEEPOUT, TOP, mechanical_layer
from optplat.io.cad.altium.pad_records import Contour, StoredPad, neutral_pad
from optplat.io.cad.altium.placed_footprints import barred_sides, footprints_in
from optplat.io.cad.altium.printed import silkscreen_of
from optplat.io.cad.altium.records import MIL_MM
from optplat.io.cad.altium.variants import add_variants
from optplat.io.cad.default_stackups import marked_if_unset
from optplat.io.cad.drafting import shape_in
from optplat.io.cad.layout_pieces import (
    SMALLEST_SCREW_HOLE_MM,
    fingerprint_of,
    lone_pad,
    shape_within,
)
from optplat.io.recognize.layout import Footprint, Layout, RuleArea, Tool

_UNSET_SHAPE_MM = (6000 * MIL_MM, 4000 * MIL_MM)  # what a new board starts with
_OUTLINE_LAYERS = {KEEPOUT: "the keep-out layer", mechanical_layer(1): "Mechanical 1"}


def _check_is_no_panel(contents: Contents, notes: list[str]) -> None:
    """Refuse a panel that only embeds other files. A board that embeds others besides gets a note."""
    if not contents.embedded:
        return
    names = some_of(sorted({PureWindowsPath(path).name or "an unnamed file" for path in contents.embedded}))
    if not any(contents.net_of(pad.header) and pad.header.part < len(contents.parts) for pad in contents.pads):
        raise OptplatError(f"this is a panel that only points to other files; give optplat the board itself: {names}")
    notes.append(f"boards that are embedded from other files are left out: {names}")


def _drawn_outline(contents: Contents, notes: list[str]) -> shapely.Geometry | None:
    """Return the outline that is drawn on the keep-out layer or on Mechanical 1, if it holds most pads.

    Some designers leave the board shape as it came, and draw the outline for the maker alone.
    """
    centres = shapely.points(np.reshape([pad.centre for pad in contents.pads], (-1, 2)))
    for layer, name in _OUTLINE_LAYERS.items():
        lines = [own.figure.points for own in contents.drawn if own.header.layer == layer and not own.figure.is_filled]
        shape = shape_within(lines)
        if shapely.intersects(shape.envelope, centres).sum() > len(centres) / 2:
            notes.append(f"the board shape was never defined, so the outline is taken from {name}")
            return shape
    return None


def _board_shape(contents: Contents, notes: list[str]) -> shapely.Geometry:
    """Return the area of the board, less its cut-outs."""
    ring = contents.board.outline
    shape = shape_in(ring) if len(ring) > 3 else shapely.Polygon()
    is_unset = shape.is_empty or (
        shape.area > 0.999 * shape.envelope.area and np.allclose(np.ptp(ring, 0), _UNSET_SHAPE_MM)
    )
    if is_unset:
        shape = _drawn_outline(contents, notes) or shape
    cutouts = [drawn.figure.shape() for drawn in contents.drawn if drawn.cuts_board]
    shape = shape.difference(shapely.union_all(cutouts))
    if not shape.area:
        raise OptplatError("the board has no outline; define it with Design > Board Shape")
    return shape


def _wide_vias(contents: Contents) -> list[StoredPad]:
    """List the vias that a screw may go through, as pads."""
    return [
        StoredPad(
            header=via.header,
            name="",
            centre=via.centre,
            degrees=0.0,
            contours=dict.fromkeys((TOP, BOTTOM), Contour((via.diameter_mm, via.diameter_mm), rounding=1.0)),
            hole=Contour((via.drill_mm, via.drill_mm), rounding=1.0),
        )
        for via in contents.vias
        if via.drill_mm >= SMALLEST_SCREW_HOLE_MM
    ]


def _add_lone_pads(footprints: list[Footprint], contents: Contents, pads: Iterable[StoredPad]) -> None:
    """Add a footprint for each of these pads, which belong to no part."""
    for stored in pads:
        if len(footprints) >= MAX_FOOTPRINTS:
            raise OptplatError(f"more footprints and free pads than the limit of {MAX_FOOTPRINTS}")
        pad = neutral_pad(stored, contents.stack, Frame(*stored.centre, 0.0), "top", contents.net_of(stored.header))
        if pad.sides:
            footprints.append(lone_pad(len(footprints), stored.centre, pad))


def _rule_areas(contents: Contents) -> list[RuleArea]:
    return [
        RuleArea(drawn.figure.shape(), sides, "keep-out")
        for drawn in contents.drawn
        if drawn.header.part >= len(contents.parts) and (sides := barred_sides(drawn))
    ]


def layout_in(contents: Contents) -> Layout:
    """Return the layout that a PcbDoc's records hold. The errors do not name the file."""
    notes: list[str] = []
    _check_is_no_panel(contents, notes)
    shape = _board_shape(contents, notes)
    edges = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]
    footprints = footprints_in(contents)
    _add_lone_pads(footprints, contents, (pad for pad in contents.pads if pad.header.part >= len(contents.parts)))
    copper = copper_in(contents, shape, footprints)
    _add_lone_pads(footprints, contents, _wide_vias(contents))
    origin = contents.board.origin
    return Layout(
        edges=edges,
        footprints=footprints,
        stackup=marked_if_unset(contents.stack.stackup(notes)),
        fingerprint=fingerprint_of(edges, footprints),
        edge_layer="the board shape",
        rule_areas=_rule_areas(contents),
        notes=notes,
        copper=copper,
        edge_clearance_mm=contents.clearance_mm("BoardOutlineClearance", 0.0),
        has_supplier_fields=True,
        read_silkscreen=partial(silkscreen_of, contents, footprints),
        tool=Tool(
            "altium", (origin.real, origin.imag), "mil" if contents.board.properties["DISPLAYUNIT"] == "1" else "mm"
        ),
    )


def read_pcbdoc(path: Path) -> Layout:
    """Read a .PcbDoc file, with the variants of its project."""
    try:
        contents = Contents(read_streams(path, STREAMS))
        layout = layout_in(contents)
    except OptplatError as error:
        raise OptplatError(f"{path}: {error}") from None
    add_variants(layout, [part.properties["SOURCEUNIQUEID"] for part in contents.parts], path)
    return layout
