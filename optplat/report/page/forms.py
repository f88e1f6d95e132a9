"""Defines the drawing of a footprint, and makes one from what a board file holds. Lengths are in mm, with y up."""

import json
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple, TypedDict

import numpy as np
import shapely
from shapely import affinity

from optplat.board.copper import LandPattern, PlatedHoles
from optplat.board.frame import Frame
from optplat.board.limits import MAX_PARTS
from optplat.board.parts import Package
from optplat.report.page.inks import Ink, Text, area_path, rounded

_USUAL_PAD_MM = 1.0  # where a package gives none
_PAD_SHARE = 0.6  # of the pitch, at most, for such a pad
_SAME_PAD_MM = 0.3  # between a pad and the package's pin that gives it its number
_NOTHING = shapely.Polygon()


class Shape(TypedDict):
    """A pad's copper or its hole, about the pad's centre."""

    path: str  # as in SVG, in µm
    box: list[float]  # x0, y0, x1, y1


class Form(TypedDict):
    """What like footprints share, in their own axes. Each list of two has the top first, and then the bottom."""

    shapes: list[Shape]
    # The number, x and y, and the places in `shapes` of the top's copper, the bottom's and the hole, or -1 for none.
    pads: list[tuple[str, float, float, int, int, int]]
    silkscreen: list[list[Ink]]


class DrawnPad(NamedTuple):
    """A pad in its footprint's axes, with its shapes about its centre."""

    number: str
    centre: tuple[float, float]
    top: shapely.Geometry
    bottom: shapely.Geometry
    hole: shapely.Geometry = _NOTHING
    net: str | None = None


class Drawing(NamedTuple):
    """One footprint in its own axes, as it lies on its `side`."""

    form: Form
    key: str  # the same for equal forms
    nets: list[str | None]  # of the form's pads
    texts: list[list[Text]]  # on the top, and on the bottom
    side: str


def drawing_of(
    pads: Iterable[DrawnPad],
    side: str,
    silkscreen: list[list[Ink]] | None = None,
    texts: list[list[Text]] | None = None,
) -> Drawing:
    """Return the drawing of a footprint that has these pads."""
    shapes: list[Shape] = []
    places: dict[bytes, int] = {_NOTHING.wkb: -1}

    def place_of(shape: shapely.Geometry) -> int:
        if (key := shape.wkb) not in places:
            places[key] = len(shapes) if shape.area else -1
            shapes.extend([Shape(path=area_path([shape]), box=list(map(rounded, shape.bounds)))] if shape.area else [])
        return places[key]

    rows = []
    nets = []
    for pad in pads:
        x, y = map(rounded, pad.centre)
        rows.append((pad.number, x, y, place_of(pad.top), place_of(pad.bottom), place_of(pad.hole)))
        nets.append(pad.net)
    form = Form(shapes=shapes, pads=rows, silkscreen=silkscreen or [[], []])
    return Drawing(form, json.dumps(form), nets, texts or [[], []], side)


class Pins(NamedTuple):
    """What a package says of its pins, as on the top side."""

    places: tuple[tuple[float, float], ...] = ()
    numbers: tuple[str, ...] = ()
    sizes: tuple[tuple[float, float], ...] = ()  # of each pad, or one for all, or none

    @classmethod
    def of(cls, package: Package) -> "Pins":
        places = package.pins_mm or ()
        return cls(
            places, package.pin_names or tuple(str(pin + 1) for pin in range(len(places))), package.pads_mm or ()
        )


@lru_cache(maxsize=MAX_PARTS)
def drawing_at_leads(package: Pins) -> Drawing:
    """Return a pad at each of a package's leads, as on the top side. A package that gives no leads has no pads."""
    if not package.places:
        return drawing_of([], "top")
    pins, numbers = np.array(package.places), package.numbers
    if package.sizes:
        sizes = np.broadcast_to(package.sizes, pins.shape)
    else:
        points = shapely.points(pins)
        _, gaps = shapely.STRtree(points).query_nearest(points, return_distance=True, exclusive=True)
        sizes = np.full(pins.shape, min([_USUAL_PAD_MM, *_PAD_SHARE * gaps]))
    lands = shapely.box(*-sizes.T / 2, *sizes.T / 2)
    pads = (DrawnPad(number, (x, y), land, _NOTHING) for number, (x, y), land in zip(numbers, pins, lands, strict=True))
    return drawing_of(pads, "top")


def _drills(holes: Iterable[PlatedHoles], frame: Frame) -> list[DrawnPad]:
    """Return plated holes as pads with no copper. The board file does not keep a slot's direction, so all are round."""
    return [
        DrawnPad("", (x, y), _NOTHING, _NOTHING, shapely.Point(0, 0).buffer(each.drill_mm / 2))
        for each in holes
        for x, y in frame.to_local(np.reshape(each.at_mm, (-1, 2)))
    ]


@lru_cache(maxsize=MAX_PARTS)
def drawing_of_pattern(pattern: LandPattern, forms: tuple[str, ...], layer_count: int, package: Pins) -> Drawing:
    """Return the pads that the board's `copper` has for a part. Each takes the number of the pin that lies on it."""
    frame = Frame(pattern.x_mm, pattern.y_mm, pattern.rotation_deg)
    pins = np.reshape(package.places, (-1, 2)) * (-1 if pattern.side == "bottom" else 1, 1)
    lands = {
        (form, degrees): affinity.rotate(shapely.from_wkt(forms[form]), degrees - frame.degrees, origin=(0, 0))
        for form, degrees in {(pad.form, pad.rotation_deg) for pad in pattern.pads}
    }
    pads = []
    for pad in pattern.pads:
        x, y = frame.to_local(pad.at_mm)
        gaps = np.hypot(*(pins - (x, y)).T)
        number = package.numbers[gaps.argmin()] if (gaps < _SAME_PAD_MM).any() else ""
        land = lands[pad.form, pad.rotation_deg]
        top = land if pad.layers[0] == 0 else _NOTHING
        bottom = land if 0 < pad.layers[1] == layer_count - 1 else _NOTHING
        pads.append(DrawnPad(number, (x, y), top, bottom, net=pad.net))
    return drawing_of([*pads, *_drills(pattern.holes, frame)], pattern.side)
