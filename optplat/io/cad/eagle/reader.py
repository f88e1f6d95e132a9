"""Reads an Eagle board as a neutral layout."""

from functools import partial
from pathlib import Path

import shapely

from optplat.board.frame import Frame
from optplat.board.geometry import Array
from optplat.errors import OptplatError
from optplat.io.cad.default_stackups import marked_if_unset
from optplat.io.cad.drafting import enclosed_faces
from optplat.io.cad.eagle.copper import EagleCopper
from optplat.io.cad.eagle.design_rules import EagleRules
from optplat.io.cad.eagle.figures import KEEPOUT, MILLING, OUTLINE, LayerFigures, drawn_in, turn_of
from optplat.io.cad.eagle.packages import EaglePackage, Libraries, bare_hole, drill_of, used_layers
from optplat.io.cad.eagle.printed import silkscreen_of
from optplat.io.cad.eagle.variants import is_in_base_design, variants_of
from optplat.io.cad.layout_pieces import (
    check_counts,
    fingerprint_of,
    further_cutouts,
    lone_pad,
    shape_within,
)
from optplat.io.cad.safe_xml import MAX_XML_MB, XmlTag, faults_in, parse_xml
from optplat.io.disk import read_bytes
from optplat.io.recognize.layout import Footprint, Layout, RuleArea, StatedAngle, Tool, Variant

_NO_BOARD = {
    "schematic": "this is an Eagle schematic; optplat needs the board, the .brd file",
    "library": "this is an Eagle library; optplat needs the board, the .brd file",
}


def _footprint(index: int, element: XmlTag, package: EaglePackage, nets: dict[str, str], is_fitted: bool) -> Footprint:
    """Return an element's footprint in the base design. `nets` go by the pads' names."""
    turn = turn_of(element)
    # Eagle turns and then mirrors. The package is mirrored already, so it turns the other way.
    degrees = -turn.degrees if turn.is_mirrored else turn.degrees
    frame = Frame(element.number("x"), element.number("y"), degrees % 360)
    fields = {tag.word("name"): tag.word("value") for tag in element.all("attribute") if tag.word("value")}
    fields.pop("VALUE", None)
    return Footprint(
        index=index,
        name=element.word("package"),
        ref=element.word("name"),
        frame=frame,
        side=package.side,
        pads=[pad._replace(net=nets.get(pad.number)) for pad in package.pads],
        fields=fields | {"Value": element.word("value")},
        knows_apertures=True,
        drawings=package.drawings,
        barred=package.barred,
        edges=[frame.to_board(line) for line in package.drawn.lines_on(OUTLINE)],
        locked=element.flag("locked"),
        marked_unfitted=not is_fitted,
        library=element.word("library"),
        description=package.description,
        stated_angle=StatedAngle(turn.degrees, is_clockwise=turn.is_mirrored),
    )


def _elements(board: XmlTag, packages: list[EaglePackage], variants: list[Variant]) -> list[Footprint]:
    """List the footprints of the board's elements, given the package of each."""
    nets: dict[str, dict[str, str]] = {}
    for signal in board.all("signals", "signal"):
        for contact in signal.all("contactref"):
            nets.setdefault(contact.word("element"), {})[contact.word("pad")] = signal.word("name")
    return [
        _footprint(
            index, element, packages[index], nets.get(element.word("name"), {}), is_in_base_design(element, variants)
        )
        for index, element in enumerate(board.all("elements", "element"))
    ]


def _edges(plain: LayerFigures, footprints: list[Footprint], packages: list[EaglePackage]) -> list[Array]:
    """List the outline and the cut-outs. Cut-outs may be on the milling layer, and so may the whole outline."""
    edges = plain.lines_on(OUTLINE) + [line for footprint in footprints for line in footprint.edges]
    milled = list(plain.lines_on(MILLING))
    if not edges:
        return milled
    board = shape_within(edges, footprints)
    for footprint, package in zip(footprints, packages, strict=False):
        if lines := [footprint.frame.to_board(line) for line in package.drawn.lines_on(MILLING)]:
            cutouts = further_cutouts(board, lines, [footprint])
            footprint.edges += cutouts
            edges += cutouts
    return edges + further_cutouts(board, milled, footprints)


def _rule_areas(plain: LayerFigures) -> list[RuleArea]:
    """List the areas that the board's own keep-out layers enclose."""
    areas = []
    for layer, side, name in ((KEEPOUT, "top", "tKeepout"), (KEEPOUT + 1, "bottom", "bKeepout")):
        enclosed = shapely.union_all(enclosed_faces(plain.lines_on(layer)))
        if enclosed.area:
            areas.append(RuleArea(enclosed, frozenset([side]), name))
    return areas


def _layout(drawing: XmlTag, notes: list[str]) -> Layout:
    board = drawing.child("board")
    rules = EagleRules(board)
    libraries = Libraries(board, rules)
    packages = [libraries.package_of(element) for element in board.all("elements", "element")]
    holes = board.all("plain", "hole")
    check_counts(len(packages) + len(holes), sum(package.size for package in packages))
    variants = variants_of(board)
    footprints = _elements(board, packages, variants)
    for hole in holes:
        pad = bare_hole(drill_of(hole), (0.0, 0.0), rules)
        footprints.append(lone_pad(len(footprints), (hole.number("x"), hole.number("y")), pad))
    plain = drawn_in(board.child("plain"), used_layers(rules))
    edges = _edges(plain, footprints, packages)
    copper = EagleCopper(drawing, rules)
    copper.add_drawn(plain)
    for footprint, package in zip(footprints, packages, strict=False):
        copper.add_drawn(package.drawn, footprint)
    for footprint in footprints:
        copper.add_pads(footprint)
    for signal in board.all("signals", "signal"):
        copper.add_signal(signal, footprints)
    if copper.has_hatching:
        notes.append("hatched pours are taken as solid")
    return Layout(
        edges=edges,
        footprints=footprints,
        stackup=marked_if_unset(rules.stackup()),
        fingerprint=fingerprint_of(edges, footprints),
        edge_layer="layer 20 (Dimension)",
        rule_areas=_rule_areas(plain),
        notes=notes,
        copper=copper.finished(shape_within(edges, footprints)),
        edge_clearance_mm=max(rules.edge_clearance_mm, 0.0),
        tool=Tool("eagle"),
        has_supplier_fields=True,
        variants=variants,
        read_silkscreen=partial(silkscreen_of, board, [package.tag for package in packages], footprints),
    )


def read_layout(path: Path) -> Layout:
    """Read an Eagle .brd file."""
    notes: list[str] = []
    root = parse_xml(read_bytes(path, MAX_XML_MB), str(path))
    if root.name != "eagle":
        raise OptplatError(f"{path}: not an Eagle board: it starts with <{root.name[:40]}>, not <eagle>")
    drawing = root.child("drawing")
    if not drawing.child("board"):
        cause = _NO_BOARD.get(drawing.child(*_NO_BOARD).name, "this Eagle file holds no board")
        raise OptplatError(f"{path}: {cause}")
    with faults_in(str(path)):
        return _layout(drawing, notes)
