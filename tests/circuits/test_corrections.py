"""The board's `circuits`, and `stays_with`."""

import json

import pytest

import optplat
from optplat.board.components import components_of
from optplat.circuits.finder import find_circuits
from optplat.errors import OptplatError
from tests.circuits.schematics import Found, board_of, buck, controller, device, inverter


def test_a_capacitor_is_given_to_a_pin_and_the_others_make_way():
    ties = Found(controller(), circuits=[{"kind": "bypass", "parts": ["U1", "C3"], "pin": "1"}]).ties
    assert {("C3.2", "U1.1"), ("C2.1", "U1.8")} <= ties.keys()


@pytest.mark.parametrize(("kind", "ref"), [("power stage", "L20"), ("crystal", "Y1"), ("feedback", "U20")])
def test_a_circuit_is_struck_out(kind, ref):
    assert kind not in Found([*buck(), *controller()], circuits=[{"kind": kind, "parts": [ref], "remove": True}]).kinds


def test_a_given_hot_loop_takes_the_place_of_the_found_one():
    found = Found(buck(), circuits=[{"kind": "power stage", "parts": ["U20", "D20", "C20"]}])
    ring = {pair for pair, weight in found.ties.items() if weight == 6}
    assert ring == {("D20.1", "U20.4"), ("D20.2", "C20.2"), ("C20.1", "U20.2")}


def test_a_given_channel_is_led_by_its_largest_part():
    found = Found(inverter(), circuits=[{"kind": "channel", "copies": [["R31", "Q31"], ["R41", "Q41"]]}])
    assert found.channels[0] == [["Q31", "R31"], ["Q41", "R41"]]


def test_a_given_block_brings_its_satellites():
    parts = [*controller(), *buck()]
    found = Found(parts, circuits=[{"kind": "block", "parts": ["U1", "U20"]}])
    assert found.blocks == [{part["ref"] for part in parts}]


def test_a_given_pair_is_weighed():
    parts = [device("U1", "", "A B GND"), device("R1", "0", "A C"), device("R2", "0", "D B")]
    found = Found(parts, circuits=[{"kind": "differential pair", "parts": ["R1", "R2"]}])
    assert found.ties.keys() == {("R1.1", "R2.2"), ("R1.2", "R2.1")}


def test_stays_with_names_the_host():
    parts = [*controller(), device("U2", "ROM", "+3V3 GND A"), device("C9", "22u", "+3V3 GND", stays_with="U2")]
    assert Found(parts).hosts["C9"] == "U2"


def test_parts_that_stay_with_each_other_have_one_host():
    parts = [device("R1", "1k", "A B", stays_with="R2"), device("R2", "1k", "B C", stays_with="R1")]
    assert Found(parts).hosts == {"R1": "R2"}


def test_a_part_that_stays_with_nothing_has_no_tie():
    found = Found([*controller(), device("C9", "10n", "+3V3 GND", stays_with=False)])
    assert not [pair for pair in found.ties if pair[0].startswith("C9")]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"kind": "bypass", "parts": ["U1", "c2"]}, r"circuits\[0\].parts: there is no part 'c2'; did you mean 'C2'"),
        ({"kind": "bypass", "parts": ["U1", "C2"], "pin": "99"}, "U1 has no pin '99'"),
        ({"kind": "bypass", "parts": ["U1", "C2"], "pin": "3"}, "none of the other parts is connected"),
        ({"kind": "bypass", "parts": ["U1"]}, "two to add"),
        ({"kind": "block", "parts": ["U1", "U1"]}, "U1 is named twice"),
        ({"kind": "channel", "copies": [["C1", "C2"], ["C3"]]}, "same number of parts"),
        ({"kind": "channel", "copies": [["C1"], ["U1"]]}, "U1 has another package than C1"),
        ({"kind": "differential pair", "parts": ["U1", "R1"]}, "two series parts"),
    ],
)
def test_a_bad_correction_is_named(entry, message):
    with pytest.raises(OptplatError, match=message):
        Found(controller(), circuits=[entry])


def test_a_setup_file_gives_corrections(tmp_path):
    optplat.save(board_of(controller()), tmp_path / "board.json")
    setup = tmp_path / "setup.json"
    setup.write_text(json.dumps({"circuits": [{"kind": "Crystal", "parts": ["Y1"], "remove": True}]}))
    board = optplat.load(tmp_path / "board.json", setup=setup)
    found = find_circuits(board, components_of(board), range(len(board.parts)))
    assert "crystal" not in {circuit.kind for circuit in found.listed}
