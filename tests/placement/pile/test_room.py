"""Parts leave each other the room that a module, a high voltage, tracks and a soldering iron need."""

import pytest
import shapely

from tests.placement.pile.boards import assert_all_placed_legally, fixed, loose, piled, place, rooms

_ROWS_Y_MM = (-7.6, 7.6)
_MODULE = {
    "body_mm": [20, 18, 8],
    "kind": "module",
    "pins_mm": [[x, y] for y in _ROWS_Y_MM for x in (-2.54, 0, 2.54)],
    "courtyard_boxes_mm": [[0, y, 20, 2.6] for y in _ROWS_Y_MM],
}
_PACKAGES = {
    "MODULE": _MODULE,
    "CAN": {"body_mm": [5, 5, 7], "pins_mm": [[-2, 0], [2, 0]]},
    "PAD": {"body_mm": [4, 4, 0.1], "family": "wire pad", "pins_mm": [[0, 0]], "pads_mm": [[4, 4]]},
}


def _placed_rooms(parts, seed=0):
    placement = place(piled(parts, 80, 60, packages=_PACKAGES), effort=0.1, seed=seed)
    assert_all_placed_legally(placement)
    return {ref: room for (ref, side), room in rooms(placement.board).items() if side == "top"}


@pytest.mark.parametrize("seed", range(3))
def test_only_low_parts_lie_under_a_module(seed):
    parts = [
        fixed("A1", "MODULE", 40, 30, "A B C D E F"),
        loose("A2", "MODULE", "A B C D E F"),
        loose("X1", "CAN", "A D"),
        loose("R1", "R0603", "C F"),
    ]
    room = _placed_rooms(parts, seed)
    spanned = shapely.convex_hull(room["A1"])
    assert not spanned.intersects(shapely.convex_hull(room["A2"]))
    assert not spanned.intersects(room["X1"])
    assert shapely.union(spanned, shapely.convex_hull(room["A2"])).contains(room["R1"])


def test_two_high_voltage_strings_keep_apart():
    parts = [fixed("J1", "R0603", 40, 10, "HV0 HV1"), loose("U1", "SOIC-8", "TAP0 TAP1 GND")]
    for n in range(2):
        parts += [
            loose(f"R{n}1", "R0805", f"HV{n} MID{n}", value=f"{n + 2}00k"),
            loose(f"R{n}2", "R0805", f"MID{n} TAP{n}", value=f"{n + 2}00k"),
        ]
    room = _placed_rooms(parts)
    assert shapely.union(room["R01"], room["R02"]).distance(shapely.union(room["R11"], room["R12"])) >= 1.99


def test_a_wide_bus_leaves_a_channel_between_two_large_ics():
    bus = " ".join(f"D{n}" for n in range(32))
    room = _placed_rooms([fixed("U1", "QFN-32", 40, 30, bus), loose("U2", "QFN-32", bus, value="other")])
    assert room["U1"].distance(room["U2"]) >= 1.19


def test_a_part_leaves_room_for_the_iron_at_a_wire_pad():
    room = _placed_rooms([fixed("W1", "PAD", 40, 30, "OUT"), loose("D1", "1206", "OUT GND", value="SMBJ33A")])
    assert 0.79 <= room["W1"].distance(room["D1"]) < 2


def test_two_large_ics_give_up_their_channel_to_fit_their_region():
    parts = [loose(f"U{n}", "QFN-32", f"N{n}", region_mm=[29.9, 20, 41.1, 26]) for n in range(2)]
    room = _placed_rooms(parts)
    assert room["U0"].distance(room["U1"]) < 1.2
