"""Reads an Eagle board's silkscreen: the layers Place and Names. A damaged text is passed over."""

from contextlib import suppress

import numpy as np

from optplat.board.frame import Frame
from optplat.io.cad.eagle.figures import NAMES, PLACE, drawn_in, layer_of, turn_of
from optplat.io.cad.safe_xml import XmlFault, XmlTag
from optplat.io.recognize.layout import Footprint
from optplat.io.recognize.silkscreen import Lettering, Silkscreen, Stroke

_SIDES = {top + step: side for top in (PLACE, NAMES) for step, side in enumerate(("top", "bottom"))}
_DIGIT_WIDTH = 0.9  # in sizes of the font
_BOARD_AXES = Frame(0.0, 0.0, 0.0)


def _add_text(
    silkscreen: Silkscreen, tag: XmlTag, text: str, index: int | None, frame: Frame = _BOARD_AXES, flip: bool = False
) -> None:
    """Add a text that is placed in `frame`, if it is on a printed layer. `flip` is for one in a mirrored package."""
    with suppress(XmlFault):
        if not (side := _SIDES.get(layer_of(tag, flip))):
            return
        turn = turn_of(tag)
        is_mirrored = turn.is_mirrored != flip
        words = tag.word("align", "bottom-left").split("-")
        x, y = frame.to_board(np.array([tag.number("x") * (-1 if flip else 1), tag.number("y")]))
        lettering = Lettering(
            text=text,
            anchor=(x, y),
            degrees=frame.degrees + (-turn.degrees if is_mirrored else turn.degrees),
            size=(_DIGIT_WIDTH * tag.number("size"), tag.number("size")),
            side=side,
            footprint=index,
            align=(("right" in words) - ("left" in words), ("top" in words) - ("bottom" in words)),
            is_mirrored=is_mirrored,
            stays_upright="S" not in tag.word("rot").upper(),
        )
        silkscreen.texts.append(lettering)


def _add_strokes(silkscreen: Silkscreen, parent: XmlTag, index: int | None, frame: Frame, flip: bool) -> None:
    with suppress(XmlFault):
        for layer, figures in drawn_in(parent, set(_SIDES), flip).figures.items():
            placed = (figure._replace(points=frame.to_board(figure.points)) for figure in figures)
            silkscreen.strokes += [Stroke(figure, _SIDES[layer], index) for figure in placed]


def _add_element(silkscreen: Silkscreen, element: XmlTag, package: XmlTag, footprint: Footprint) -> None:
    """Add what an element prints. One that is smashed places its name and its other fields itself."""
    flip = footprint.side == "bottom"
    _add_strokes(silkscreen, package, footprint.index, footprint.frame, flip)
    fields = {name.upper(): value for name, value in footprint.fields.items()} | {"NAME": footprint.ref}
    for tag in package.all("text"):
        is_field = tag.text.startswith(">")
        if not (is_field and element.word("smashed") == "yes"):
            text = fields.get(tag.text[1:].strip().upper(), "") if is_field else tag.text
            _add_text(silkscreen, tag, text, footprint.index, footprint.frame, flip)
    for tag in element.all("attribute"):
        if tag.word("display") != "off":
            _add_text(silkscreen, tag, fields.get(tag.word("name").upper(), ""), footprint.index)


def silkscreen_of(board: XmlTag, packages: list[XmlTag], footprints: list[Footprint]) -> Silkscreen:
    """Return what the board and its elements print, given each element's package and footprint."""
    silkscreen = Silkscreen()
    _add_strokes(silkscreen, board.child("plain"), None, _BOARD_AXES, flip=False)
    for tag in board.all("plain", "text"):
        _add_text(silkscreen, tag, tag.text, None)
    for element, package, footprint in zip(board.all("elements", "element"), packages, footprints, strict=False):
        _add_element(silkscreen, element, package, footprint)
    return silkscreen
