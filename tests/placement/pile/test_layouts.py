"""A placed board looks designed: circuits are close, channels alike, connectors outside, and weak parts safe."""

from itertools import combinations

import numpy as np
import pytest

import optplat
from optplat.board.components import components_of
from optplat.circuits.finder import find_circuits
from optplat.io.pile.taking_up import take_up_pile
from optplat.placement.pile.problem import PileProblem
from tests.helpers.builders import GEVS, build, screws
from tests.helpers.sketches import cut, footprint, pad, sketch, soic
from tests.placement.pile.boards import (
    HEADER,
    assert_all_placed_legally,
    centres,
    chain,
    channel,
    controller,
    fixed,
    loose,
    piled,
    pins,
    place,
    poses,
    seen_from,
)


@pytest.fixture(scope="module")
def placed_controller():
    return place(piled(controller()), effort=0.2)


def test_parts_lie_square_on_the_grid(placed_controller):
    steps = np.array([pose[:3] for pose in poses(placed_controller.board).values()])
    steps /= (placed_controller.grid_mm, placed_controller.grid_mm, 90)
    assert placed_controller.grid_mm >= 0.25
    assert steps == pytest.approx(steps.round())


def test_in_kicad_the_anchors_lie_on_the_grid_of_the_sheet(write, tmp_path):
    outline = ((10.13, 20.37), (60.13, 20.37), (60.13, 60.21), (10.13, 60.21))
    pads = [pad(n + 1, 1.27 * n, 0.33, net=f"N{n}") for n in range(3)]
    parts = [footprint("Odd", f"U{n}", 100 + 10 * n, 30, pads) for n in range(4)]
    placement = place(optplat.load(write(sketch(*parts, screws=(), outline=outline), "pile.kicad_pcb")))
    optplat.save(placement.board, tmp_path / "placed.kicad_pcb")
    text = (tmp_path / "placed.kicad_pcb").read_text()
    anchors = [piece.split("(at ")[1].split(")")[0].split()[:2] for piece in text.split("(footprint")[1:]]
    steps = np.array(anchors, float) / placement.grid_mm
    assert steps.shape == (4, 2)
    assert steps == pytest.approx(steps.round(), abs=1e-4)


def test_each_supply_pin_has_a_capacitor_close_by(placed_controller):
    at = pins(placed_controller.board)
    ways = np.abs(np.subtract.outer(at["U1"][[0, 16]], [at["C1"][0], at["C2"][0]])).min(axis=1)
    assert ways.max() < 3.5
    assert placed_controller.wiring["pin_to_capacitor_mm"] == pytest.approx(np.median(ways), abs=0.01)


def test_the_crystal_is_close_to_its_pins(placed_controller):
    at = pins(placed_controller.board)
    assert np.abs(at["U1"][[9, 10]] - at["Y1"]).max() < 6


def test_the_circuits_are_listed(placed_controller):
    assert {"bypass", "crystal"} <= {circuit["kind"] for circuit in placed_controller.circuits}


def test_a_chain_is_wired_short_and_without_crossings():
    wiring = place(piled(chain(12)), effort=0.2).wiring
    assert wiring["ratsnest_mm"] < 11 * 4
    assert wiring["crossings"] <= 1
    assert wiring["share_in_rows"] >= 0.5


def copy_of(board, n):
    return seen_from(board, f"U{n}0", [each["ref"] for each in channel(n)])


@pytest.mark.parametrize("seed", range(3))
def test_the_copies_of_a_channel_are_alike_and_in_line(seed):
    placement = place(piled([*channel(1), *channel(2), *channel(3)], 70, 50), seed=seed, effort=0.1)
    assert_all_placed_legally(placement)
    for n in (2, 3):
        assert copy_of(placement.board, n) == pytest.approx(copy_of(placement.board, 1), abs=1e-4)
    assert np.ptp([poses(placement.board)[f"U{n}0"][:2] for n in (1, 2, 3)], axis=0).min() == 0


@pytest.mark.parametrize(
    "pattern",
    [
        [(20, 20, 90), (26, 19, 90), (26, 23, 180), (20, 26, 0), (14, 26, 270)],
        [(20.1, 20.2, 0), (25.55, 18.73, 90), (25.55, 21.93, 90), (20.37, 25.32, 0), (14.3, 20.2, 0)],
    ],
    ids=["roomy", "off the grid"],
)
def test_the_designers_own_copy_is_the_pattern(pattern):
    keys = ("x_mm", "y_mm", "rotation_deg")
    own = [each | dict(zip(keys, pose, strict=True)) for each, pose in zip(channel(2), pattern, strict=True)]
    placement = place(piled([*channel(1), *own, *channel(3)], 70, 50), effort=0.1)
    assert_all_placed_legally(placement)
    for n in (1, 3):
        assert copy_of(placement.board, n) == pytest.approx(copy_of(placement.board, 2), abs=1e-3)


def connector(name, pads, body):
    return footprint(name, "J1", 140, 30, pads, body)


def row(count, pitch, y, size, drill=None):
    return [pad(n + 1, pitch * (n - (count - 1) / 2), y, size, f"S{n}", drill) for n in range(count)]


# Each opens towards KiCad's +y, which is the -y of the part's own axes.
CONNECTORS = {
    "USB": connector(
        "USB_Micro-B_Horizontal",
        [
            *row(5, 0.65, -2.4, (0.4, 1.3)),
            *(pad("SH", x, y, (1.2, 1.6), "GND") for x in (-3.2, 3.2) for y in (-1.8, 1)),
        ],
        (7.6, 5.6),
    ),
    "JST": connector(
        "JST_SH_1x04_Horizontal",
        [*row(4, 1.0, -2.0, (0.6, 1.5)), *(pad("MP", x, 1.6, (1.2, 1.8)) for x in (-2.8, 2.8))],
        (6.0, 4.3),
    ),
    "terminal block": connector("TerminalBlock_1x03_P5.08mm", row(3, 5.08, 0, (2.6, 2.6), 1.3), (15.2, 9.8)),
    "header": connector("PinHeader_1x05_P2.54mm_Vertical", row(5, 2.54, 0, (1.7, 1.7), 1.0), (12.7, 2.54)),
}


@pytest.mark.parametrize("name", CONNECTORS)
@pytest.mark.parametrize("side", ["F", "B"])
def test_a_connector_goes_to_an_edge_and_faces_out(write, name, side):
    middle = soic("U1", 50, 30, nets=[f"S{n}" for n in range(5)])
    text = sketch(middle, CONNECTORS[name].replace('"F.', f'"{side}.'))
    board = optplat.load(write(text, "pile.kicad_pcb"))
    placement = place(board, effort=0.2)
    assert_all_placed_legally(placement, may_overhang=["J1"])
    turn = poses(placement.board)["J1"][2] - board.unplaced[0].rotation_deg
    ahead = np.round(-1j * np.exp(1j * np.radians(turn)))
    way_out = {1: 100, 1j: 60, -1: 0, -1j: 0}[ahead] - (centres(placement.board)["J1"] / ahead).real
    depth = min(placement.board.packages[board.unplaced[0].package].body_mm[:2])
    if name == "header":  # it is the same from both sides
        way_out = min(way_out, (100 if ahead.real else 60) - way_out)
    assert way_out < depth / 2 + 2.5
    assert all(0.5 < pin.real < 99.5 and 0.5 < pin.imag < 59.5 for pin in pins(placement.board)["J1"])


def test_both_sides_make_room_but_only_for_light_surface_parts():
    parts = [*chain(30, "R1206"), loose("U1", "HEADER"), loose("L1", "IND-7x7"), loose("D1", "0805", role="light")]
    document = piled(parts, 20, 18, supports=[], packages={"HEADER": HEADER})
    assert place(document).left
    placement = place(document, both_sides=True)
    assert_all_placed_legally(placement)
    below = {ref for ref, pose in poses(placement.board).items() if pose[3] == "bottom"}
    assert below
    assert below.isdisjoint({"U1", "L1", "D1"})


def test_hot_parts_keep_apart():
    def least_distance(power_w):
        parts = [loose(f"Q{n}", "DPAK", "A", value=str(n), power_w=power_w) for n in range(3)]
        at = centres(place(piled(parts, 80, 60), effort=0.2).board)
        return min(abs(one - other) for one, other in combinations(at.values(), 2))

    assert least_distance(1.5) > 1.5 * least_distance(0.0)


@pytest.mark.slow
def test_a_weak_part_goes_to_a_calm_place():
    parts = [fixed("R1", "R0603", 70, 50, "A B"), loose("U1", "BGA-256", "A B", steinberg_constant=2.25)]
    shaken = piled(parts, 140, 100, [GEVS])
    by_wiring = place(piled(parts, 140, 100), effort=0.2).board.changed(mission=build(shaken).mission)

    def damage(analysis):
        return next(each.damage for each in analysis.parts if each.ref == "U1")

    assert damage(place(shaken, effort=0.2).after) < damage(optplat.analyze(by_wiring, nominal=True)) / 3


def test_parallel_transistors_stand_side_by_side_however_hot_they_are():
    parts = [loose(f"Q{n}", "DPAK", f"G{n} IN OUT IN", value="NMOS", power_w=1.5) for n in range(3)]
    board = place(piled(parts, 80, 60), effort=0.2).board
    first, second, third = centres(board).values()
    assert len({turn for _, _, turn, _ in poses(board).values()}) == 1
    assert second - first == pytest.approx(third - second, abs=0.6)
    assert abs(second - first) < 10


def test_nothing_stands_between_a_placed_connector_and_its_edge():
    header = HEADER | {"kind": "connector"}
    parts = [fixed("J1", "HEADER", 25, 9, "A B C"), *(loose(f"R{n}", "R0603", f"{n} GND", value=n) for n in "ABC")]
    parts += [loose(f"D{n}", "R0805", f"{n} GND", value=n) for n in "ABC"]
    at = centres(place(piled(parts, packages={"HEADER": header}), effort=0.2).board)
    assert [ref for ref, centre in at.items() if abs(centre.real - 25) < 3.8 and centre.imag < 8] == []


def test_the_parts_on_a_second_ground_gather():
    parts = [
        fixed("R90", "R0603", 12, 20, "- GNDA"),
        *(fixed(f"R8{n}", "R0603", 70, 10 + 4 * n, "GND GND") for n in range(4)),
    ]
    parts += [loose(f"R{n}", "R0603", f"N{n} GNDA", value=f"{n}k") for n in range(4)]
    at = centres(place(piled(parts, 80, 40), effort=0.2).board)
    assert max(abs(at[f"R{n}"] - at["R90"]) for n in range(4)) < 12


def test_a_sensor_keeps_away_from_a_screw():
    def way_from_screw(**role):
        parts = [fixed("R1", "R0603", 16, 26, "A -"), loose("U1", "QFN-32", "A", **role)]
        board = place(piled(parts, supports=screws((20, 20))), effort=0.2).board
        return abs(centres(board)["U1"] - (20 + 20j))

    assert way_from_screw(role="sensor") > 11 > way_from_screw() - 2


def test_a_capacitor_that_only_one_copy_of_a_channel_has_moves_with_that_copy():
    extra = loose("C19", "C0603", "IN1 GND", value="1n", sheet="/channel 1/")
    pile = take_up_pile(build(piled([*channel(1), *channel(2), *channel(3), extra], 70, 50)))
    circuits = find_circuits(pile.board, components_of(pile.board), pile.loose)
    problem = PileProblem(pile.board, pile.loose, circuits, [], allows_both_sides=False)
    unit_of = dict(zip((part.ref for part in pile.board.parts), problem.units.unit_of, strict=True))
    crowds = problem.arrays.crowds
    crowd = crowds.satellites_of[unit_of["U10"]]
    assert unit_of["C19"] in crowds.members[crowds.first[crowd] : crowds.first[crowd + 1]]


def test_a_bus_does_not_pull_a_radio_from_its_antenna():
    bus = " ".join(f"D{n}" for n in range(12))
    parts = [
        fixed("U1", "SOIC-16", 85, 20, bus),
        fixed("R1", "R0603", 15, 20, "ANT -"),
        loose("U2", "SOIC-16", f"{bus} ANT"),
    ]
    at = pins(place(piled(parts, 100, 40), effort=0.2).board)
    assert abs(at["U2"][12] - at["R1"][0]) < 12


def test_a_shaft_encoder_goes_to_the_middle_and_a_note_says_so():
    parts = [fixed("R1", "R0603", 10, 12, "A B"), loose("U1", "SOIC-8", "A B", value="AS5600")]
    placement = place(piled(parts), effort=0.2)
    assert centres(placement.board)["U1"] == pytest.approx(25 + 20j, abs=0.3)
    assert any("U1 seems to be a shaft encoder" in note for note in placement.notes)


def test_wire_pads_leave_room_for_the_iron():
    wire_pad = {"body_mm": [4, 4, 0.1], "family": "wire pad", "pins_mm": [[0, 0]], "pads_mm": [[4, 4]]}
    parts = [loose(f"W{n}", "PAD", "OUT") for n in range(3)]
    pile = take_up_pile(build(piled(parts, packages={"PAD": wire_pad}, rules={"clearance_mm": 0.0})))
    circuits = find_circuits(pile.board, components_of(pile.board), pile.loose)
    assert PileProblem(pile.board, pile.loose, circuits, [], False).arrays.pairs.least_gap.min() == 0.8


def test_a_power_resistor_keeps_away_from_a_crystal():
    def gap(letter):
        body = {"body_mm": [10, 8, 4], "pins_mm": [[-4, 0], [4, 0]]}
        parts = [fixed("Y1", "1206", 40, 30, "A B", value="8MHz"), loose(f"{letter}1", "LARGE", "A -", value="40")]
        at = centres(place(piled(parts, 80, 60, packages={"LARGE": body}), effort=0.2).board)
        return abs(at[f"{letter}1"] - at["Y1"])

    assert gap("R") > gap("D") + 5


def test_a_footprint_with_its_pins_numbered_backwards_is_turned_to_match_its_channel():
    forwards = {"body_mm": [3.2, 1.6, 0.5], "pins_mm": [[-1.4, 0], [1.4, 0]]}
    packages = {"CHIP": forwards, "CHIP#2": forwards | {"pins_mm": forwards["pins_mm"][::-1]}}
    parts = [each for n in (1, 2, 3) for each in channel(n)]
    for each in (each for each in parts if each["ref"].endswith("3")):
        each["package"] = "CHIP#2" if each["ref"] == "R23" else "CHIP"
    at = pins(place(piled(parts, 70, 50, packages=packages), effort=0.1).board)
    ways = [abs(at[f"R{n}3"][0] - at[f"U{n}0"][0]) for n in (1, 2, 3)]
    assert ways == pytest.approx([ways[0]] * 3)


def test_a_note_names_a_capacitor_that_has_to_lie_far_from_its_pin():
    def notes(**confined):
        parts = [fixed("U1", "SOIC-8", 10, 20, "+3V3 GND"), loose("C1", "C0402", "+3V3 GND", value="100n", **confined)]
        return [note for note in place(piled(parts)).notes if "mm from U1" in note]

    assert notes() == []
    assert "C1 (3" in notes(region_mm=[40, 15, 48, 25])[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_loose_wire_pad_is_copied_with_its_bridge(seed):
    wire_pad = {"body_mm": [4, 4, 0.1], "family": "wire pad", "pins_mm": [[0, 0]], "pads_mm": [[4, 4]]}
    parts = [fixed("U1", "SOIC-8", 25, 24, "HIGH0 LOW0 HIGH1 LOW1 HIGH2 LOW2 GND")]
    for n in range(3):
        sheet = {"sheet": f"/phase {n}/"}
        parts += [
            loose(f"W{n}", "PAD", f"OUT{n}", **sheet),
            loose(f"Q{n}1", "SOT-23", f"HIGH{n} OUT{n} +12V", value="P", **sheet),
            loose(f"Q{n}2", "SOT-23", f"LOW{n} GND OUT{n}", value="N", **sheet),
            loose(f"R{n}1", "R0603", f"LOW{n} GND", value="10k", **sheet),
        ]
    board = place(piled(parts, packages={"PAD": wire_pad}), seed=seed, effort=0.2).board
    copies = [seen_from(board, f"W{n}", [f"Q{n}1", f"Q{n}2", f"R{n}1"]) for n in range(3)]
    assert copies[1] == pytest.approx(copies[0], abs=1e-4)
    assert copies[2] == pytest.approx(copies[0], abs=1e-4)


def test_a_ceramic_capacitor_keeps_away_from_a_screw_although_its_wire_leads_there():
    parts = [fixed("R1", "R0603", 9, 5, "A B"), loose("C1", "C0603", "A B", value="100n")]
    board = place(piled(parts, 80, 60), effort=0.2).board
    washer = min(board.supports, key=lambda screw: screw.x_mm + screw.y_mm)
    assert abs(centres(board)["C1"] - complex(washer.x_mm, washer.y_mm)) > washer.diameter_mm / 2 + 5


def test_a_note_says_that_an_island_is_left_empty(write):
    moat = cut((44, 1.5), (45, 1.5), (45, 16), (65, 16), (65, 1.5), (66, 1.5), (66, 17), (44, 17))
    placement = place(optplat.load(write(sketch(moat, soic("U1", 150, 8)), "pile.kicad_pcb")))
    assert any("island" in note for note in placement.notes)
