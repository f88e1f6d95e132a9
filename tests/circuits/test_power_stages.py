"""Switch nodes, hot loops, gates and feedback."""

import pytest

from optplat.board.components import components_of
from optplat.circuits.finder import find_circuits
from tests.circuits.schematics import Found, board_of, buck, device, inverter


def ring(found):
    return {pair for pair, weight in found.ties.items() if weight == 6}


def test_a_bucks_hot_loop_runs_through_its_smallest_input_capacitor():
    assert ring(Found(buck())) == {("C21.1", "U20.2"), ("D20.1", "U20.4"), ("C21.2", "D20.2"), ("L20.1", "U20.4")}


def test_the_switch_node_is_weighed():
    assert Found(buck()).weights == {"N1": 10}


def test_the_output_capacitor_is_at_the_inductor():
    assert ("C23.1", "L20.2") in Found(buck()).ties


def test_the_bootstrap_capacitor_is_tied_to_both_its_pins():
    assert {("C22.1", "U20.1"), ("C22.2", "U20.4")} <= Found(buck()).ties.keys()


def test_the_divider_is_at_the_controller():
    assert {("R20.2", "U20.5"), ("R21.1", "U20.5")} <= Found(buck()).ties.keys()


def test_a_converter_is_one_block():
    assert Found(buck()).blocks == [{part["ref"] for part in buck()}]


def test_a_boosts_hot_loop_runs_through_its_output_capacitor():
    parts = [
        device("U1", "boost", "N1 GND +5V"),
        device("L1", "COIL103R-4R7(4.7uH/DCR<0.1R)", "+5V N1"),
        device("D1", "", "N1 +12V"),
        device("C1", "1u", "+5V GND"),
        device("C2", "1u", "+12V GND"),
    ]
    assert ring(Found(parts)) == {("C2.1", "D1.2"), ("U1.1", "D1.1"), ("C2.2", "U1.2"), ("L1.2", "U1.1")}


def test_a_bridges_hot_loop_runs_through_its_shunt():
    assert {("C31.1", "Q31.2"), ("Q32.2", "Q31.3"), ("R33.1", "Q32.3"), ("C31.2", "R33.2")} <= ring(Found(inverter()))


def test_a_gate_resistor_is_at_its_gate():
    assert Found(inverter()).ties["R42.2", "Q42.1"] == 3


def test_a_driver_is_tied_to_each_gate_through_its_resistor():
    assert {other for one, other in Found(inverter()).ties if one.startswith("U30")} >= {"Q31.1", "Q42.1"}


def test_a_gate_is_told_without_pin_names():
    assert ring(Found([part | {"pin_functions": {}} for part in inverter()])) == ring(Found(inverter()))


def test_the_bridges_and_their_driver_are_noisy():
    assert Found(inverter()).noisy == {part["ref"] for part in inverter()}


def test_a_supply_filter_is_no_power_stage():
    parts = [device("U1", "ADC", "AVDD=N1 GND A"), device("L1", "10uH", "N1 +5V"), device("C1", "1u", "+5V GND")]
    assert "power stage" not in Found(parts).kinds


def test_a_shunt_is_tied_to_its_amplifier():
    parts = [device("U1", "INA186", "+12V LOAD GND OUT"), device("R1", "10m", "+12V LOAD")]
    assert Found(parts).ties.keys() == {("R1.1", "U1.1"), ("R1.2", "U1.2")}


@pytest.mark.parametrize(("net", "watched"), [("T_SHUNT", "R"), ("TEMP_FETS", "Q"), ("ADC3", "Q"), ("T_BATTERY", "")])
def test_a_thermistor_is_tied_to_what_its_net_names(net, watched):
    parts = [*inverter(), device("RT1", "10k", f"{net} GND"), device("U1", "MCU", f"{net} GND")]
    assert "".join(other[0] for one, other in Found(parts).ties if one == "RT1.1") == watched


def test_a_thermistor_is_known_by_its_value_too():
    parts = [*inverter(), device("R9", "47k NTC", "T_FET GND"), device("U1", "MCU", "T_FET GND")]
    assert [other[0] for one, other in Found(parts).ties if one == "R9.1"] == ["Q"]


def test_a_converters_first_bulk_capacitor_is_held_at_its_inductor():
    ties = Found([*buck(), device("C24", "1u", "+5V GND"), device("C25", "100u", "+5V GND")]).ties
    assert [ties[f"C{number}.1", "L20.2"] for number in (24, 23, 25)] == [5, 3, 1.5]


def test_a_net_tie_between_the_grounds_of_a_hot_loop_is_part_of_it():
    parts = [each for each in buck() if each["ref"] not in ("C20", "C21")]
    parts += [device("C21", "1u", "+12V PGND"), device("NT1", "NetTie", "PGND GND")]
    board = board_of(parts)
    packages = board.packages | {"N-2": board.packages["N-2"].changed(family="bare copper")}
    board = board.changed(packages=packages)
    refs = [part.ref for part in board.parts]
    ties = find_circuits(board, components_of(board), range(len(refs))).ties
    assert {refs[tie.other.part] for tie in ties if refs[tie.one.part] == "NT1"} == {"C21", "D20"}
