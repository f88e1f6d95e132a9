"""Where large currents flow, and which sides of a board are isolated."""

from optplat.board.components import components_of
from optplat.circuits.finder import find_circuits
from optplat.circuits.power_paths import POWER_PATH_WEIGHT
from tests.helpers.builders import build
from tests.placement.pile.boards import loose, piled

PACKAGES = {
    "TERMINAL": {
        "body_mm": [10, 8, 10],
        "kind": "connector",
        "pins_mm": [[-2.5, 0], [2.5, 0]],
        "pads_mm": [[3, 3], [3, 3]],
    },
    "HARNESS": {"body_mm": [15, 5, 5], "kind": "connector", "pins_mm": [[x, 0] for x in range(-5, 6, 2)]},
    "SHUNT": {"body_mm": [6.3, 3.2, 0.6], "pins_mm": [[-2.9, 0], [2.9, 0]]},
    "DIODE": {"body_mm": [4.3, 2.6, 2], "kind": "diode", "pins_mm": [[-2, 0], [2, 0]]},
    "TOROID": {"body_mm": [35, 35, 20], "kind": "inductor", "pins_mm": [[-8, 0], [8, 0]]},
    "TIE": {"body_mm": [1, 0.5, 0.1], "family": "bare copper", "pins_mm": [[-0.3, 0], [0.3, 0]]},
}


def found(parts, **more):
    board = build(piled(parts, packages=PACKAGES, **more))
    board = board.changed(parts=board.unplaced, unplaced=())
    return find_circuits(board, components_of(board), range(len(parts))), [part.ref for part in board.parts]


def switch():
    return [
        loose("J1", "TERMINAL", "VIN GND"),
        loose("Q1", "D2PAK", "GATE VIN MID"),
        loose("R1", "SHUNT", "MID OUT", value="2m"),
        loose("R2", "R0603", "GATE MID", value="10k"),
        loose("NT1", "TIE", "OUT SENSE"),
        loose("J2", "TERMINAL", "OUT GND"),
    ]


def test_a_path_runs_from_terminal_to_terminal_without_the_small_parts():
    circuits, refs = found(switch())
    paths = {tuple(sorted(refs[pin.part] for pin in path.pins)) for path in circuits.power_paths}
    assert paths == {("J1", "Q1"), ("J2", "R1"), ("Q1", "R1")}
    assert ("NT1", "R1") in [(refs[tie.one.part], refs[tie.other.part]) for tie in circuits.ties]
    assert circuits.isolated_sides == []


def test_a_part_can_be_struck_from_the_paths():
    circuits, refs = found(switch(), circuits=[{"kind": "power path", "parts": ["Q1"], "remove": True}])
    assert {refs[pin.part] for path in circuits.power_paths for pin in path.pins} == {"J2", "R1"}


def test_an_optocoupler_parts_two_sides_unless_something_else_joins_them():
    sides = [[loose(f"R{side}{n}", "R0603", f"{side}{n} {side}{n + 1}") for n in range(3)] for side in "AB"]
    parts = [*sides[0], *sides[1], loose("U1", "SOIC-8", "A0 A3 B0 B3", value="PC817")]
    circuits, refs = found(parts)
    assert [[refs[part][:2] for part in side] for side in circuits.isolated_sides] == [["RA"] * 3, ["RB"] * 3]
    assert found([*parts, loose("R9", "R0603", "A1 B1")])[0].isolated_sides == []


def paths_of(parts):
    circuits, refs = found(parts)
    return [({refs[pin.part] for pin in path.pins}, path.weight) for path in circuits.power_paths]


def test_each_parallel_transistor_has_its_own_way_to_the_terminal():
    parts = [*switch(), loose("Q2", "D2PAK", "GATE2 VIN MID")]
    circuits, refs = found(parts)
    assert [[refs[part] for part in bank] for bank in circuits.banks] == [["Q1", "Q2"]]
    trunks = [ends for ends, weight in paths_of(parts) if weight > POWER_PATH_WEIGHT and "J1" in ends]
    assert trunks == [{"J1", "Q1"}, {"J1", "Q2"}]


def test_a_supply_is_followed_from_among_the_signals_through_its_diode():
    parts = [
        loose("J1", "HARNESS", "RAW GND A B C OUT"),
        loose("D1", "DIODE", "RAW +12V"),
        loose("C1", "C0603", "+12V GND"),
        loose("D2", "DIODE", "OUT +12V"),  # freewheeling
        loose("Q1", "SOT-23", "A GND OUT"),
    ]
    assert [ends for ends, _ in paths_of(parts)] == [{"J1", "D1"}]


def test_a_screw_terminal_is_on_the_trunk_however_small_its_pads_are():
    terminal = PACKAGES["TERMINAL"] | {"pads_mm": [[1.3, 1.3], [1.3, 1.3]]}
    board = build(piled(switch(), packages=PACKAGES | {"TERMINAL": terminal}))
    board = board.changed(parts=board.unplaced, unplaced=())
    paths = find_circuits(board, components_of(board), range(len(board.parts))).power_paths
    assert sum({pin.part for pin in path.pins} == {0, 1} for path in paths) == 2


def fused_supply(loads):
    return [
        loose("F1", "R1206", "RAW FUSED", value="fuse"),
        loose("SW1", "SOT-23", "RAW A B", role="switch"),
        *(loose(f"U{n}", "SOIC-8", f"FUSED GND S{n}") for n in range(1, loads + 1)),
        loose("C1", "C0603", "FUSED GND", value="100n"),
    ]


def test_a_supply_with_few_parts_is_a_chain_and_one_with_many_is_not():
    assert [ends for ends, _ in paths_of(fused_supply(1))] == [{"F1", "U1"}, {"F1", "SW1"}]
    assert [ends for ends, _ in paths_of(fused_supply(5))] == [{"F1", "SW1"}]


def test_a_switch_is_held_more_by_its_own_connector_than_by_its_supply():
    weights = {frozenset(ends): weight for ends, weight in reversed(paths_of(switch()))}
    assert weights[frozenset(("J1", "Q1"))] > weights[frozenset(("Q1", "R1"))] == POWER_PATH_WEIGHT


def test_two_capacitors_in_series_stay_together_at_the_switch_that_they_bridge():
    string = [loose("C1", "C0603", "VIN HALF", value="100n"), loose("C2", "C0603", "HALF MID", value="100n")]
    circuits, refs = found([*switch(), *string])
    assert [refs[circuits.host_of[refs.index(ref)]] for ref in ("C1", "C2")] == ["Q1", "Q1"]
    assert circuits.net_weights["HALF"] > 2


def test_a_transistor_is_on_the_trunk_beside_an_inductor_of_any_size():
    paths = paths_of([loose("Q1", "D2PAK", "GATE VIN MID"), loose("L1", "TOROID", "MID OUT")])
    assert max(weight for ends, weight in paths if ends == {"L1", "Q1"}) > 2 * POWER_PATH_WEIGHT
