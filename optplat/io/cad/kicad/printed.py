"""Reads the lines and the texts on a KiCad board's silkscreen. A damaged one is passed over."""

import re
from contextlib import suppress

import numpy as np

from optplat.io.cad.kicad import graphics
from optplat.io.cad.kicad.footprints import KicadFootprint
from optplat.io.cad.kicad.sexpr import Malformed, Node
from optplat.io.cad.kicad.title_block import text_variables
from optplat.io.cad.kicad.zones import zone_shape
from optplat.io.recognize.copper import Figure, figures_of
from optplat.io.recognize.layout import Side
from optplat.io.recognize.silkscreen import Lettering, Silkscreen, Stroke

TEXTS = ("gr_text", "fp_text", "property")
_TEXT_BOXES = ("gr_text_box", "fp_text_box")
_SIDES = {"F.SilkS": "top", "B.SilkS": "bottom"}
_OLD_VARIABLES = {"%R": "${REFERENCE}", "%V": "${VALUE}"}
_DIGIT_WIDTH = 0.95  # in widths of the font
_LONGEST_TEXT = 2000
_OVERLINE = "\u0305"


def is_hidden(text: Node) -> bool:
    """Tell whether a text is hidden, in any of the ways in which KiCad's versions say so."""
    effects = text.child("effects")
    flags = (own.child("hide") for own in (text, effects))
    return "hide" in (*text[3:], *effects) or any(flag and flag.word() != "no" for flag in flags)


def keeps_upright(text: Node) -> bool:
    """Tell whether KiCad turns a text by half where it would stand on its head."""
    is_unlocked = "unlocked" in text.child("at") or text.child("unlocked").word() == "yes"
    return text.head != "gr_text" and not is_unlocked


def _wording(text: Node, variables: dict[str, str]) -> str:
    """Return what a text shows: with its variables filled in, and its overbars as letters."""
    written = text.word(2 if text.head in ("fp_text", "property") else 1)[:_LONGEST_TEXT]
    written = _OLD_VARIABLES.get(written, written)
    shown = re.sub(r"\$\{([^${}]*)\}", lambda name: variables.get(name[1], name[0])[:_LONGEST_TEXT], written)
    shown = re.sub(r"~\{([^{}]*)\}", lambda barred: "".join(each + _OVERLINE for each in barred[1]), shown)
    return re.sub(r"[_^]\{([^{}]*)\}", r"\1", shown)[:_LONGEST_TEXT]


def _place_in_box(box: Node, align: tuple[int, int], is_mirrored: bool) -> tuple[tuple[float, float], float]:
    """Return the anchor of the text in a text box, and its angle in the axes of the box's owner."""
    degrees = box.number_of("angle", 0.0)
    corners = graphics.points_of(box) if box.child("pts") else [box.child(end).point() for end in ("start", "end")]
    if not len(corners):
        raise Malformed(box.start, "a text box has no corners")
    upright = graphics.to_local(np.array(corners), (0, 0, degrees))
    half = np.maximum(np.ptp(upright, axis=0) / 2 - box.number_of("margins", 0.0), 0)
    middle = (upright.min(axis=0) + upright.max(axis=0)) / 2
    x, y = graphics.to_board(middle + half * align * (-1 if is_mirrored else 1, -1), (0, 0, degrees))
    return (x, y), degrees


class _Owner:
    """The board or one of its footprints, whose printing is added to `silkscreen`."""

    def __init__(self, silkscreen: Silkscreen, variables: dict[str, str], footprint: KicadFootprint | None) -> None:
        self.silkscreen = silkscreen
        self.variables = variables
        self.index = footprint.index if footprint else None
        self.at = footprint.at if footprint else (0.0, 0.0, 0.0)

    def add_all(self, node: Node) -> None:
        for child in node.children(*graphics.SHAPES, *TEXTS, *_TEXT_BOXES, "zone"):
            if side := _SIDES.get(child.child("layer").word()):
                with suppress(Malformed):
                    self._add(child, side)

    def _add(self, node: Node, side: Side) -> None:
        if node.head in graphics.SHAPES:
            figure = graphics.figure(node)
            self._add_figures([figure._replace(points=graphics.to_board(figure.points, self.at))], side)
        elif node.head == "zone":
            self._add_figures([] if node.child("keepout") else figures_of(zone_shape(node, [])), side)
        elif not is_hidden(node):
            self._add_text(node, side)

    def _add_figures(self, figures: list[Figure], side: Side) -> None:
        self.silkscreen.strokes += [Stroke(figure, side, self.index) for figure in figures]

    def _add_text(self, node: Node, side: Side) -> None:
        if letters := list(node.child("render_cache").children("polygon")):  # of a TrueType font, in the board's axes
            for letter in letters:
                rings = [
                    np.reshape([xy.point() for xy in pts.children("xy")], (-1, 2)) for pts in letter.children("pts")
                ]
                self._add_figures([Figure(rings[0], 0.0, True, holes=tuple(rings[1:]))] if rings else [], side)
            return
        font = node.child("effects").child("font")
        height, width = font.child("size").point() if font.child("size") else (1.27, 1.27)
        words = node.child("effects").child("justify").words()
        align = ("right" in words) - ("left" in words), ("top" in words) - ("bottom" in words)
        is_box = node.head in _TEXT_BOXES
        if is_box:
            anchor, degrees = _place_in_box(node, align, "mirror" in words)
            degrees += self.at[2]
        else:
            anchor, degrees = node.child("at").point(), node.child("at").angle()
        stays_upright = not is_box and keeps_upright(node)
        x, y = graphics.to_board(np.array(anchor), self.at)
        lettering = Lettering(
            text=_wording(node, self.variables),
            anchor=(x, y),
            degrees=90 - (90 - degrees) % 180 if stays_upright else degrees,
            size=(_DIGIT_WIDTH * width, height),
            side=side,
            footprint=self.index,
            align=align,
            is_mirrored="mirror" in words,
            stays_upright=stays_upright,
        )
        self.silkscreen.texts.append(lettering)


def silkscreen_of(root: Node, footprints: list[KicadFootprint]) -> Silkscreen:
    """Return what the board and its footprints print."""
    silkscreen = Silkscreen()
    variables = text_variables(root)
    _Owner(silkscreen, variables, None).add_all(root)
    for footprint in footprints:
        own = {"REFERENCE": footprint.ref, "VALUE": footprint.fields.get("Value", "")}
        _Owner(silkscreen, variables | footprint.fields | own, footprint).add_all(footprint.node)
    return silkscreen
