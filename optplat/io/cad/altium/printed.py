"""Reads the lines and the texts on an Altium board's overlays. A damaged text is passed over."""

import struct
from contextlib import suppress

from optplat.errors import OptplatError
from optplat.io.cad.altium.contents import Contents
from optplat.io.cad.altium.layer_stack import OVERLAYS
from optplat.io.cad.altium.primitives import TextRecord, degrees_at, lengths_at, read_header
from optplat.io.recognize.layout import Footprint
from optplat.io.recognize.silkscreen import Lettering, Silkscreen, Stroke

_STROKE_FONT = 0
_TRUE_TYPE = 1  # the third kind of font is a bar code
# A digit's width and a capital's height, as shares of a text's stated height.
_FONT_SIZES = {_STROKE_FONT: (0.9, 1.0), _TRUE_TYPE: (0.5, 0.64)}


def _wording(contents: Contents, label: TextRecord, footprint: Footprint | None) -> str:
    """Return what a text shows, which is nothing for a hidden designator or comment."""
    text = (contents.wide_strings.get(label.wide_number) or label.text).replace("\r", "")
    if footprint is None:
        return text
    properties = contents.parts[footprint.index].properties
    if label.is_designator:
        return footprint.ref if properties.flag("NAMEON") else ""
    if label.is_comment:
        return footprint.fields["Value"] if properties.flag("COMMENTON") else ""
    return {".designator": footprint.ref, ".comment": footprint.fields["Value"]}.get(text.strip("'").lower(), text)


def _lettering(contents: Contents, label: TextRecord, footprint: Footprint | None) -> Lettering | None:
    data = label.data
    side = OVERLAYS.get(read_header(data).layer)
    kind = data[43] if len(data) > 43 else _STROKE_FONT
    font = _FONT_SIZES.get(kind)
    text = _wording(contents, label, footprint)
    is_logo = kind == _TRUE_TYPE and len(text) == 1 and text.islower()  # in a font of symbols, which only Altium has
    if not (side and font) or is_logo:
        return None
    x, y, height = lengths_at(data, 13, 3)
    return Lettering(
        text=text,
        anchor=(x, y),
        degrees=degrees_at(data, 27),
        size=(font[0] * height, font[1] * height),
        side=side,
        footprint=footprint.index if footprint else None,
        is_mirrored=data[35:36] == b"\1",
    )


def silkscreen_of(contents: Contents, footprints: list[Footprint]) -> Silkscreen:
    """Return what the board and its parts print. `footprints` start with those of the parts."""
    silkscreen = Silkscreen()
    count = len(contents.parts)
    for drawn in contents.drawn:
        header = drawn.header
        if header.layer in OVERLAYS and drawn.is_solid and not (header.is_helper or header.is_keepout):
            owner = header.part if header.part < count else None
            silkscreen.strokes.append(Stroke(drawn.figure, OVERLAYS[header.layer], owner))
    for label in contents.labels:
        with suppress(OptplatError, struct.error):
            if lettering := _lettering(contents, label, footprints[label.part] if label.part < count else None):
                silkscreen.texts.append(lettering)
    return silkscreen
