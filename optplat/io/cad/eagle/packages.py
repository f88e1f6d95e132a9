"""Reads packages as the board uses them: with the design rules applied, and mirrored for the bottom."""

import html
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from optplat.board.frame import Frame
from optplat.board.geometry import Array
from optplat.io.cad.drafting import box_ring, octagon_ring, oval_ring, shape_in
from optplat.io.cad.eagle.design_rules import BOTTOM, EagleRules
from optplat.io.cad.eagle.figures import (
    CREAM,
    DOCUMENT,
    KEEPOUT,
    MILLING,
    OUTLINE,
    PLACE,
    RESTRICT,
    STOP,
    LayerFigures,
    drawn_in,
    layer_of,
    turn_of,
)
from optplat.io.cad.layout_pieces import Pair, box_of_stroke, land_of, pad_from, with_apertures
from optplat.io.cad.safe_xml import XmlTag
from optplat.io.recognize.layout import Drawing, Land, Pad, Side, bounds

_RULED_SHAPES = {0: "square", 1: "round", 2: "octagon"}
_MOST_OF_BODY = 0.6  # of the area round both drawings
_DESCRIPTION_LENGTH = 300


class _PadShape(NamedTuple):
    """A pad's shape. A board has few different ones, so each is built once."""

    size: Pair
    rounding_mm: float = 0.0
    is_octagon: bool = False
    shift_mm: float = 0.0  # along x


@lru_cache(maxsize=1024)
def _land(outline: _PadShape, degrees: float, is_mirrored: bool) -> Land:
    ring = octagon_ring(*outline.size) if outline.is_octagon else box_ring(*outline.size, [outline.rounding_mm] * 4)
    turned = Frame(0, 0, degrees).to_board(ring + np.array([outline.shift_mm, 0]))
    return land_of(shape_in(turned * (-1 if is_mirrored else 1, 1)))


@lru_cache(maxsize=1024)
def disc(diameter: float) -> Land:
    return land_of(shape_in(oval_ring(diameter, diameter)))


def drill_of(tag: XmlTag) -> float:
    """Return the drill of a pad, a via or a hole in mm. One that is not positive is refused."""
    drill = tag.number("drill")
    if drill <= 0:
        raise tag.fault(f"has the impossible drill {drill:g}")
    return drill


def bare_hole(drill: float, centre: Pair, rules: EagleRules) -> Pad:
    """Return a hole with no plating and no lands as a pad."""
    pad = pad_from([None] * len(rules.layers), disc(drill), centre, "top", size=(drill, drill), drill=(drill, drill))
    return pad._replace(plated=False, has_paste=False)


def used_layers(rules: EagleRules) -> set[int]:
    """Return the numbers of the layers whose drawings matter."""
    pairs = [top + step for top in (PLACE, KEEPOUT, RESTRICT, DOCUMENT) for step in (0, 1)]
    return {OUTLINE, MILLING, *pairs, *rules.layers, BOTTOM}


def _body(documented: list[Array], printed: list[Array]) -> list[Array]:
    """Return the lines of a package's body, given those on tDocu and on tPlace.

    Some libraries draw the whole body on tDocu. Others draw there only what tPlace must leave out, over pads.
    """
    if not documented:
        return []
    both = documented + printed
    is_whole = np.ptp(bounds(documented), axis=0).prod() > _MOST_OF_BODY * np.ptp(bounds(both), axis=0).prod()
    return documented if is_whole else both


def _drawings(drawn: LayerFigures) -> dict[tuple[Drawing, Side], list[Array]]:
    drawings: dict[tuple[Drawing, Side], list[Array]] = {}
    for step, side in enumerate(("top", "bottom")):
        printed = drawn.lines_on(PLACE + step)
        documented = [figure.points for figure in drawn.on(DOCUMENT + step) if not figure.is_filled]  # not the leads
        drawings["body", side] = _body(documented, printed)
        drawings["silkscreen", side] = printed
        drawings["courtyard", side] = drawn.lines_on(KEEPOUT + step)
    return drawings


def _is_beside_pads(lines: list[Array], pads: list[Pad]) -> bool:
    """Tell whether the middle of the pads lies outside the box round the lines."""
    if not lines or not pads:
        return False
    low, high = bounds(lines)
    middle = bounds([pad.box for pad in pads]).mean(axis=0)
    return bool((middle < low).any() or (middle > high).any())


def _apertures(package: XmlTag, top_layer: int, is_mirrored: bool) -> list[Array]:
    """List the boxes round what a package draws on a pair of paste or mask layers."""
    drawn = drawn_in(package, {top_layer, top_layer + 1}, is_mirrored)
    return [box_of_stroke(figure.points, figure.width_mm) for figures in drawn.figures.values() for figure in figures]


class EaglePackage:
    """A package's pads and drawings for one side of the board. `size` counts them, for the limit."""

    def __init__(self, tag: XmlTag, rules: EagleRules, is_mirrored: bool) -> None:
        self.tag = tag
        self._rules = rules
        self._is_mirrored = is_mirrored
        self.side = "bottom" if is_mirrored else "top"
        self.drawn = drawn_in(tag, used_layers(rules), is_mirrored)
        self.drawings = _drawings(self.drawn)
        builders = {"smd": self._surface_pad, "pad": self._through_pad, "hole": self._hole}
        pads = (builders[child.name](child) for child in tag.children if child.name in builders)
        self.pads = [pad for pad in pads if pad.sides]
        if not all(pad.hole or (pad.has_paste and pad.has_opening) for pad in self.pads):
            self.pads = with_apertures(
                self.pads, _apertures(tag, CREAM, is_mirrored), _apertures(tag, STOP, is_mirrored)
            )
        self.barred: dict[Side, list[Array]] = {}
        if _is_beside_pads(self.drawings["courtyard", self.side], self.pads):  # such as an antenna's clear space
            low, high = bounds(self.drawings.pop(("courtyard", self.side)))
            self.barred[self.side] = [box_ring(*high - low) + (low + high) / 2]
        self.size = len(self.pads) + sum(len(figures) for by_layer in self.drawn for figures in by_layer.values())
        words = html.unescape(re.sub(r"<[^<>]*>", " ", tag.child("description").text)).split()
        self.description = " ".join(words)[:_DESCRIPTION_LENGTH]

    def _centre(self, tag: XmlTag) -> Pair:
        return (-tag.number("x") if self._is_mirrored else tag.number("x")) + 0.0, tag.number("y")

    def _hole(self, tag: XmlTag) -> Pad:
        return bare_hole(drill_of(tag), self._centre(tag), self._rules)

    def _surface_pad(self, tag: XmlTag) -> Pad:
        size = abs(tag.number("dx")), abs(tag.number("dy"))
        rounding = max(tag.number("roundness", 0) / 200 * min(size), self._rules.least_rounding_mm(min(size)))
        land = _land(_PadShape(size, rounding), turn_of(tag).degrees, self._is_mirrored)
        position = self._rules.position(layer_of(tag, self._is_mirrored))
        lands = [land if at == position else None for at in range(len(self._rules.layers))]
        pad = pad_from(lands, None, self._centre(tag), self.side, size=size)
        return pad._replace(
            number=tag.word("name"), has_paste=tag.flag("cream", True), has_opening=tag.flag("stop", True)
        )

    def _outer_outline(self, tag: XmlTag, face: str) -> _PadShape:
        """Return the shape of a through pad on one `face`, which is Top or Bottom."""
        rules = self._rules
        width = rules.land_mm(f"Pad{face}", drill_of(tag), tag.number("diameter", 0))
        shape = tag.word("shape", "round")
        if shape in ("long", "offset"):
            extra = width * rules.value(f"psElongation{shape.title()}", 100) / 100
            return _PadShape((width + extra, width), width / 2, shift_mm=extra / 2 if shape == "offset" else 0.0)
        shape_rules = [f"ps{face}"]
        if tag.flag("first"):
            shape_rules.append("psFirst")
        for rule in shape_rules:
            shape = _RULED_SHAPES.get(int(rules.value(rule, -1)), shape)
        return _PadShape((width, width), 0.0 if shape == "square" else width / 2, shape == "octagon")

    def _through_pad(self, tag: XmlTag) -> Pad:
        drill = drill_of(tag)
        outlines = [self._outer_outline(tag, face) for face in ("Top", "Bottom")]
        top, bottom = (_land(outline, turn_of(tag).degrees, self._is_mirrored) for outline in outlines)
        inner = [disc(self._rules.land_mm("PadInner", drill, 0))] * (len(self._rules.layers) - 2)
        size = outlines[1 if self._is_mirrored else 0].size
        pad = pad_from(
            [top, *inner, bottom], disc(drill), self._centre(tag), self.side, size=size, drill=(drill, drill)
        )
        return pad._replace(number=tag.word("name"), has_paste=False)


class Libraries:
    """The packages of a board's libraries. Two libraries may share a name, and are then told apart by their URNs."""

    def __init__(self, board: XmlTag, rules: EagleRules) -> None:
        self._rules = rules
        self._tags: dict[tuple[str, str | None, str], XmlTag] = {}
        self._built: dict[tuple[XmlTag, bool], EaglePackage] = {}
        for library in board.all("libraries", "library"):
            for package in library.all("packages", "package"):
                for urn in (library.word("urn"), None):
                    self._tags.setdefault((library.word("name"), urn, package.word("name")), package)

    def package_of(self, element: XmlTag) -> EaglePackage:
        """Return an element's package, mirrored if the element is. Each is built once."""
        library = element.word("library")
        name = element.word("package")
        tag = self._tags.get((library, element.word("library_urn"), name)) or self._tags.get((library, None, name))
        if tag is None:
            raise element.fault(f"{element.word('name')} has the package {name!r}, which library {library!r} lacks")
        is_mirrored = turn_of(element).is_mirrored
        key = tag, is_mirrored
        if key not in self._built:
            self._built[key] = EaglePackage(tag, self._rules, is_mirrored)
        return self._built[key]
