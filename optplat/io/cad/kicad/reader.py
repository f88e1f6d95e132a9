"""Reads a KiCad board as a neutral layout."""

import re
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path

import shapely

from optplat.board.geometry import Array
from optplat.board.limits import MAX_FOOTPRINTS
from optplat.errors import OptplatError
from optplat.io.cad.default_stackups import marked_if_unset
from optplat.io.cad.kicad import graphics
from optplat.io.cad.kicad.artwork import copper_of
from optplat.io.cad.kicad.footprints import KicadFootprint, drawn_edges, fingerprint, footprints_of, score_lines
from optplat.io.cad.kicad.groups import Groups
from optplat.io.cad.kicad.layers import Layers
from optplat.io.cad.kicad.placement_gaps import placement_gaps
from optplat.io.cad.kicad.printed import silkscreen_of
from optplat.io.cad.kicad.project import edge_clearance_of
from optplat.io.cad.kicad.sexpr import NEWEST_FORMAT, KicadFile, Malformed, Node, describe_fault, read_kicad, refusal
from optplat.io.cad.kicad.stackup import stackup_of
from optplat.io.cad.kicad.title_block import revision_of
from optplat.io.cad.kicad.variants import variants_of
from optplat.io.cad.kicad.zones import bars_footprints, zone_shape
from optplat.io.cad.layout_pieces import box_of_stroke, with_apertures
from optplat.io.marks import PREFIX
from optplat.io.recognize.areas import has_holes
from optplat.io.recognize.layout import Drawing, Footprint, Group, Layout, RuleArea, Side

_DRAWINGS: dict[Drawing, str] = {"body": "Fab", "courtyard": "CrtYd", "silkscreen": "SilkS"}
_SIDES = {"top": "F", "bottom": "B"}


def _groups(root: Node, footprints: list[KicadFootprint]) -> dict[int, Group]:
    """Return each footprint's outermost group by its index. That is locked if any group round the footprint is."""
    groups = Groups(root)
    uses = Counter(group.word() for group in groups.nodes)
    found = {}
    for footprint in footprints:
        if around := groups.around(footprint.node):
            name = groups.nodes[around[-1]].word()
            if not name or uses[name] > 1:
                name = f"{name or 'group'} {around[-1] + 1}"
            found[footprint.index] = Group(name, groups.is_any_locked(around))
    return found


def _drawings(node: Node) -> dict[tuple[Drawing, Side], list[Array]]:
    """Return a footprint's body, courtyard and silkscreen lines on each side."""
    found = {}
    for drawing, layer in _DRAWINGS.items():
        for side, prefix in _SIDES.items():
            try:
                found[drawing, side] = graphics.drawn_on(node, f"{prefix}.{layer}")
            except Malformed:
                # Without the others the body is only estimated, but without the courtyard a rule would be lost.
                if drawing == "courtyard":
                    raise
    return found


def _solid_rings(shapes: list[shapely.Geometry]) -> list[Array]:
    """List the outlines of those shapes that have no holes."""
    solid = [part for shape in shapes if not has_holes(shape) for part in shapely.get_parts(shape)]
    return [shapely.get_coordinates(part) for part in solid if not part.is_empty]


def _apertures(footprint: KicadFootprint, layer: str) -> list[Array]:
    """List the boxes round what a footprint opens in the `layer` Paste or Mask: with its pads, or with drawings."""
    boxes = [pad.box for pad in footprint.all_pads if (pad.has_paste if layer == "Paste" else pad.has_opening)]
    if len(boxes) == len(footprint.all_pads):
        return []  # each pad has its own
    for shape in footprint.node.children(*graphics.SHAPES):
        if shape.child("layer").word().endswith(f".{layer}"):
            with suppress(Malformed):
                figure = graphics.figure(shape)
                boxes += [box_of_stroke(figure.points, figure.width_mm)] if len(figure.points) else []
    return boxes


def neutral_footprint(footprint: KicadFootprint, group: Group | None = None) -> Footprint:
    """Return a KiCad footprint in the form that all formats share."""
    node = footprint.node
    attributes = set(node.child("attr").words())
    barred = {side: footprint.barred(side) for side in _SIDES}
    return Footprint(
        index=footprint.index,
        name=footprint.name,
        ref=footprint.ref,
        frame=graphics.frame_of(footprint.at),
        side=footprint.side,
        pads=with_apertures(footprint.pads, _apertures(footprint, "Paste"), _apertures(footprint, "Mask")),
        knows_apertures=True,
        fields=footprint.fields,
        drawings=_drawings(node),
        barred={side: _solid_rings(shapes) for side, shapes in barred.items()},
        holed_keepouts={side: list(filter(has_holes, shapes)) for side, shapes in barred.items()},
        edges=footprint.edge_cuts,
        locked=node.locked,
        marked_unfitted="dnp" in attributes,
        is_bought=attributes.isdisjoint(("exclude_from_bom", "board_only", "virtual")),
        library=node.word().rpartition(":")[0],
        description=f"{node.child('descr').word()} {node.child('tags').word()}".strip(),
        model=re.split(r"[/\\]", node.child("model").word())[-1],
        group=group,
        sheet=footprint.sheet,
    )


def _rule_areas(root: Node, damage: list[Malformed]) -> list[RuleArea]:
    layers = Layers(root)
    return [
        RuleArea(zone_shape(zone, damage), layers.sides(zone), zone.child("name").word() or "rule area")
        for zone in root.children("zone")
        if bars_footprints(zone)
    ]


def _damage_note(text: str, damage: list[Malformed]) -> str:
    places = {error.offset: error for error in damage}
    more = f", and {len(places) - 1} more like it" if len(places) > 1 else ""
    return f"a damaged entry was passed over{more}: {describe_fault(text, places[min(places)])}"


def _layout(file: KicadFile) -> Layout:
    root = file.root
    footprints = footprints_of(root)
    if len(footprints) > MAX_FOOTPRINTS:
        raise OptplatError(f"{file.path}: {len(footprints)} footprints, more than the limit of {MAX_FOOTPRINTS}")
    groups = _groups(root, footprints)
    notes = []
    if file.version > NEWEST_FORMAT:
        notes.append(f"the file's format ({file.version}) is newer than optplat knows; check the plot against KiCad")
    damage: list[Malformed] = []
    gaps = placement_gaps(file.path, root, footprints)
    layout = Layout(
        edges=drawn_edges(root, footprints),
        scores=score_lines(root),
        footprints=[neutral_footprint(footprint, groups.get(footprint.index)) for footprint in footprints],
        stackup=marked_if_unset(stackup_of(root, damage)),
        fingerprint=fingerprint(root, footprints),
        y_down=True,
        edge_layer="Edge.Cuts",
        rule_areas=_rule_areas(root, damage),
        notes=notes,
        marks=[node.word() for node in root.children("gr_text") if node.word().startswith(PREFIX)],
        copper=copper_of(root, footprints, damage),
        edge_clearance_mm=max(edge_clearance_of(file.path, root, notes, damage), gaps.edge_mm),
        courtyard_clearance_mm=gaps.courtyard_mm,
        variants=variants_of(root, footprints),
        revision=revision_of(root),
        read_silkscreen=partial(silkscreen_of, root, footprints),
    )
    damage += [error for footprint in footprints for error in footprint.damage]
    if damage:
        layout.notes.append(_damage_note(file.text, damage))
    return layout


def read_layout(path: Path) -> Layout:
    """Read a .kicad_pcb file, with the rules of the project beside it."""
    file = read_kicad(path)
    try:
        return _layout(file)
    except Malformed as error:
        raise refusal(path, file.text, error) from None
