"""Reads an IPC-2581 file as a neutral layout."""

import re
from functools import partial
from pathlib import Path
from typing import Literal

import shapely

from optplat.board.geometry import Array
from optplat.board.name_lists import some_of
from optplat.errors import OptplatError
from optplat.io.cad.default_stackups import marked_if_unset
from optplat.io.cad.ipc2581.artwork import StepArtwork
from optplat.io.cad.ipc2581.components import components_of
from optplat.io.cad.ipc2581.copper import add_via, drawn_copper
from optplat.io.cad.ipc2581.features import Features, rings_of, unit_mm
from optplat.io.cad.ipc2581.files import ROOT, only_document
from optplat.io.cad.ipc2581.footprints import StepFootprints
from optplat.io.cad.ipc2581.layers import IpcLayers
from optplat.io.cad.ipc2581.pads import PadShaper
from optplat.io.cad.ipc2581.printed import silkscreen_of
from optplat.io.cad.layout_pieces import add_pads, fingerprint_of, further_cutouts, shape_within
from optplat.io.cad.safe_xml import XmlTag, faults_in, parse_xml
from optplat.io.cad.variants import EXPORTED_AS_ONE
from optplat.io.recognize.layout import Footprint, Layout, Tool

# These add the offset of a pad's shape to its place without turning it with the pad.
_UNTURNED_SHAPES = re.compile(r"kicad (8|9|10)\.")  # which turn neither pads' offsets nor shared rectangles
_WIDEST_HOLE_MM = 10.0  # a wider one that belongs to no part is a cut-out


def _board_step(steps: list[XmlTag], place: str, notes: list[str]) -> XmlTag:
    """Return the step that is the board. A panel is a step that repeats others, and is passed over."""
    panels = [step for step in steps if step.child("StepRepeat")]
    others = [step for step in steps if not step.child("StepRepeat")]
    boards = [step for step in others if step.child("Component")] or [step for step in others if step.child("Profile")]
    if len(boards) > 1:
        names = some_of([step.word("name") for step in boards])
        raise OptplatError(f"{place}: this file holds several boards ({names}); export the one that you want")
    if panels and not boards:
        names = some_of(list(dict.fromkeys(tag.word("stepRef") for step in panels for tag in step.all("StepRepeat"))))
        raise OptplatError(f"{place}: this is a panel that only points to {names}; export the board itself")
    if not boards and not any(step.all("LayerFeature", "Set", "Features") for step in others):
        raise OptplatError(
            f"{place}: this file holds no board: it has no outline and no parts, as an export of the stack-up or "
            "the parts list has not. Export it again with all its data"
        )
    step = (boards or others)[0]
    if panels:
        notes.append(f"the file is a panel; one board of it, {step.word('name')!r}, is read alone")
    return step


def _software(root: XmlTag, step: XmlTag) -> str:
    """Return the name and the version of the program that wrote the file, in lower case."""
    history = root.child("HistoryRecord")
    package = history.child("FileRevision").child("SoftwarePackage")
    words = history.word("software"), package.word("vendor"), package.word("name"), package.word("revision")
    named = " ".join(words).strip().lower()
    if not named and step.child("PadStack"):
        return "altium"  # which does not name itself
    return named


def _tool(software: str, step: XmlTag, unit: float) -> Tool:
    """Return the CAD tool, with the origin and the unit that its user sees."""
    shown: Literal["mm", "mil"] = "mil" if unit > 1 else "mm"
    if "altium" in software:
        datum = step.child("Datum")
        return Tool("altium", (datum.number("x", 0) * unit, datum.number("y", 0) * unit), shown)
    is_allegro = any(word in software for word in ("allegro", "orcad", "cadence"))
    return Tool("allegro" if is_allegro else "", unit=shown)


def _edges(profile: list[Array], artwork: StepArtwork, footprints: list[Footprint]) -> list[Array]:
    """List the outline and the cut-outs. Some exporters leave the cut-outs, or even the outline, out of the profile."""
    drawn = [line for lines in artwork.edges.values() for line in lines]
    if not profile:
        return drawn
    for footprint in footprints:
        for pad in footprint.pads if not footprint.ref else ():
            if pad.hole and max(pad.drill) > _WIDEST_HOLE_MM:
                rings = shapely.get_rings(shapely.get_parts(pad.hole.shape))
                drawn += [footprint.frame.to_board(shapely.get_coordinates(ring) + pad.centre) for ring in rings]
    return profile + further_cutouts(shape_within(profile, footprints), drawn, [])


def _layout(root: XmlTag, place: str, notes: list[str]) -> Layout:
    ecad = root.child("Ecad")
    steps = ecad.all("CadData", "Step")
    step = _board_step(steps, place, notes)
    if not ecad.child("CadHeader"):
        raise ecad.fault("has no CadHeader, which gives the units")
    features = Features(root.child("Content"), unit_mm(ecad.child("CadHeader")))
    layers = IpcLayers(ecad, step, notes)
    software = _software(root, step)
    artwork = StepArtwork(step, layers, features, leaves_shapes_unturned=bool(_UNTURNED_SHAPES.search(software)))
    shaper = PadShaper(features, layers.count)
    builder = StepFootprints(root, step, artwork, shaper, is_from_kicad="kicad" in software)
    components = components_of(step, steps, layers, features)
    footprints = builder.footprints(components, notes)
    if not components:
        notes.append("the file has no parts, as an export for fabrication has not; export it with all its data")
    edges = _edges(rings_of(step.child("Profile"), features.unit), artwork, footprints)
    copper = drawn_copper(artwork.signed_figures, layers, shape_within(edges, footprints), notes)
    for footprint in footprints:
        add_pads(copper, footprint.pads, footprint.frame, footprint.index)
    for ipc_pad in builder.vias:
        add_via(copper, ipc_pad, shaper)
    tool = _tool(software, step, features.unit)
    return Layout(
        edges=edges,
        footprints=footprints,
        stackup=marked_if_unset(layers.stackup(features.unit), tool.name),
        fingerprint=fingerprint_of(edges, footprints),
        edge_layer="the profile or an outline layer",
        notes=notes,
        copper=copper,
        tool=tool,
        has_supplier_fields="kicad" not in software,
        why_no_variants=EXPORTED_AS_ONE,
        read_silkscreen=partial(silkscreen_of, step, layers, features, footprints),
    )


def read_layout(path: Path) -> Layout:
    """Read the board of an IPC-2581 file, which may be packed."""
    notes: list[str] = []
    place, data = only_document(path)
    root = parse_xml(data, place)
    del data
    if root.name != ROOT:
        raise OptplatError(f"{place}: not an IPC-2581 file: it starts with <{root.name[:40]}>, not <{ROOT}>")
    with faults_in(place):
        return _layout(root, place, notes)
