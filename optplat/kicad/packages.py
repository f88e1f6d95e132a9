"""A footprint as a board file's package: its real pads and courtyard, and estimates for the rest."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
import shapely

from optplat.board.geometry import Array
from optplat.kicad import graphics
from optplat.kicad.families import CAN, Family, chip_size, recognize
from optplat.kicad.footprints import Footprint

MARGIN_MM = 0.1  # round the pads, where a courtyard is missing
_MOST_FAR_BOXES = 8
_NO_PART = re.compile(r"net.?tie|solder.?(jumper|pad|wire)|^sj$|test.?p(oint|ad)|fiducial|tag.?connect", re.I)


class Recognized(NamedTuple):
    package: dict[str, Any]
    centre: Array  # of the body, in the footprint's coordinates
    is_part: bool  # False for bare copper: test points, solder jumpers, net ties
    by_name: bool
    has_courtyard: bool


def _body(footprint: Footprint) -> Array:
    """The drawing on the fabrication layer where it is plausible, else what the courtyard or the pads suggest."""
    pads = graphics.bounds([pad.box for pad in footprint.pins])
    chip = chip_size(footprint)
    if chip:
        along_x = np.ptp([pin.centre for pin in footprint.pins], axis=0).argmax() == 0
        return pads.mean(axis=0) + np.outer([-0.5, 0.5], chip if along_x else chip[::-1])
    for layer in ("Fab", "CrtYd", "SilkS"):
        lines = footprint.drawn(layer, footprint.side)
        box = graphics.bounds(lines) + (np.array([[0.25], [-0.25]]) if layer == "CrtYd" else 0) if lines else pads * 0
        if (box[1] - box[0] > 0.35 * (pads[1] - pads[0])).all():
            return box
    return pads.mean(axis=0) + np.outer([-0.5, 0.5], np.maximum(0.85 * (pads[1] - pads[0]), 0.1))


def _height(footprint: Footprint, family: Family, size: Array) -> float:
    stated = re.search(r"_H(\d+(?:\.\d+)?)(?:mm|$|_)", footprint.name) or (
        family.name == CAN.name and re.search(r"\dx(\d+(?:\.\d+)?)", footprint.name)
    )
    if stated and 0.2 < float(stated[1]) < 60:
        return float(stated[1])
    ratio, least, most = family.height
    return float(np.clip(ratio * size.min(), least, most))


def _junction_to_board(footprint: Footprint, family: Family, size: Array) -> float:
    areas = [abs(math.prod(pin.size)) for pin in footprint.pins]
    if family.heat_pad or (len(areas) > 4 and max(areas) > 5 * np.median(areas)):
        return float(np.clip(60 / max(areas), 1.3, 20))
    return min((80 if family.cycling_life_factor == 1 else 200) / math.sqrt(size.prod()), 200.0)


def _far_side(footprint: Footprint) -> list[Array]:
    other = "bottom" if footprint.side == "top" else "top"
    drawn = footprint.drawn("CrtYd", other) + footprint.barred(other)
    pads = [shapely.box(*pad.box.ravel()) for pad in footprint.pads if other in pad.sides]
    reach = 0.8
    while (
        len(clusters := shapely.get_parts(shapely.union_all(shapely.buffer(pads, reach, join_style="mitre"))))
        > _MOST_FAR_BOXES
    ):
        reach *= 2
    shrink = np.array([[1], [-1]]) * (reach - MARGIN_MM)
    return [np.reshape(c.bounds, (2, 2)) + shrink for c in clusters] + ([graphics.bounds(drawn)] if drawn else [])


def package_for(footprint: Footprint, bare: bool = False) -> Recognized:
    """`bare` keeps only the pads, for a footprint that is the board itself."""
    family, by_name = recognize(footprint)
    body = footprint.pins[0].box if bare else _body(footprint)
    centre, size = body.mean(axis=0).round(6), np.maximum(body[1] - body[0], 0.1)
    flip = np.array([-1 if footprint.side == "bottom" else 1, -1])

    def local(point: Any) -> list[float]:
        return (((point - centre) * flip).round(6) + 0.0).tolist()

    def sides(box: Array) -> list[float]:
        return np.maximum(box[1] - box[0], 0.01).round(6).tolist()

    package: dict[str, Any] = {
        "body_mm": [*size.round(3).tolist(), 0.1],
        "pins_mm": [local(p.centre) for p in footprint.pins],
    }
    drawn = footprint.drawn("CrtYd", footprint.side)
    if not bare:
        near = [pad.box for pad in footprint.pads if footprint.side in pad.sides]
        # Circles are drawn as inscribed polygons, which may fall a little short of KiCad's own.
        taken = [line if len(line) < 6 else graphics.bounds([line]) + np.array([[-0.011], [0.011]]) for line in drawn]
        taken = taken or [graphics.bounds([body, *near]) + np.array([[-MARGIN_MM], [MARGIN_MM]])]
        courtyard = graphics.bounds([*taken, *near, *footprint.barred(footprint.side)])
        package |= {"courtyard_mm": sides(courtyard), "courtyard_offset_mm": local(courtyard.mean(axis=0))}
        if far := _far_side(footprint):
            package["far_side_mm"] = [[*local(box.mean(axis=0)), *sides(box)] for box in far]
    numbers = {pin.number for pin in footprint.pins}
    is_part = (
        not bare and (len(numbers) > 1 or bool(footprint.node.child("model"))) and not _NO_PART.search(footprint.name)
    )
    if is_part:
        height = _height(footprint, family, size)
        lands = [math.pi * pin.drill[0] * 1.6 or abs(math.prod(pin.size)) / 2 for pin in footprint.pins]
        estimates = {
            "mass_g": family.density * 1e-3 * size.prod() * height,
            "steinberg_constant": family.steinberg_constant,
            "junction_to_board_k_w": _junction_to_board(footprint, family, size),
            "cycling_life_factor": family.cycling_life_factor,
        }
        package["body_mm"][2] = round(height, 2)
        package |= {"kind": family.kind, **{key: float(f"{value:.3g}") for key, value in estimates.items()}}
        package["joint"] = {"area_mm2": float(f"{max(np.mean(lands), 1e-3):.3g}")}
        package["estimated"] = ["body_mm", *estimates, "joint", *([] if drawn else ["courtyard_mm"])]
    return Recognized(package, centre, is_part, by_name, bool(drawn))
