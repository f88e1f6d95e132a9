"""Crystals, pairs, terminations, protection and hosts."""

import pytest

from tests.circuits.schematics import Found, controller, device


def usb():
    return [
        device("J1", "USB", "USB_D+ USB_D- GND"),
        device("U1", "MCU", "N1 N2 GND CLK"),
        device("U2", "USBLC6", "USB_D+ USB_D- GND"),
        device("R1", "22", "USB_D+ N1"),
        device("R2", "22", "N2 USB_D-"),
    ]


def test_a_crystal_is_at_its_pins_and_its_capacitors_at_it():
    expected = {("Y1.1", "U1.3"): 9, ("Y1.2", "U1.4"): 9, ("C4.1", "Y1.1"): 3, ("C5.1", "Y1.2"): 3}
    assert expected.items() <= Found(controller()).ties.items()


def test_a_crystal_is_sensitive():
    assert Found(controller()).sensitive == {"Y1"}


def test_a_satellites_satellite_and_a_pull_up_have_the_ic_for_a_host():
    assert Found(controller()).hosts == {part["ref"]: "U1" for part in controller()[1:]}


def test_a_pair_is_followed_through_its_series_parts():
    assert Found(usb()).weights == {"USB_D+": 2, "USB_D-": 2, "N1": 2, "N2": 2}


def test_twin_parts_are_tied_side_by_side():
    assert {("R1.1", "R2.2"), ("R1.2", "R2.1")} <= Found(usb()).ties.keys()


def test_protection_is_at_the_connector_and_termination_at_the_ic():
    assert Found(usb()).hosts == {"U2": "J1", "R1": "U1", "R2": "U1"}


def test_a_charge_pumps_pins_are_no_pair():
    assert not Found([device("U1", "", "C1+ C1- GND"), device("C1", "100n", "C1+ C1-")]).weights


def test_a_series_termination_is_at_the_driver_and_a_parallel_one_at_the_receiver():
    parts = [
        device("U1", "big", "LINK_P LINK_N A GND X Y"),
        device("U2", "small", "LINK_P LINK_N B GND", pin_types=dict.fromkeys("123", "output")),
        device("R1", "100", "LINK_P LINK_N"),
        device("R2", "33", "A B"),
    ]
    assert Found(parts).hosts == {"R1": "U1", "R2": "U2"}


def test_a_rails_suppressor_goes_to_the_fuse_through_which_the_rail_enters():
    parts = [
        device("J1", "", "VIN GND"),
        device("F1", "5A", "VIN +28V"),
        device("D1", "SMBJ33A", "+28V GND"),
        device("J2", "", "+28V OUT"),
    ]
    assert Found(parts).hosts["D1"] == "J1"


def test_a_suppressor_behind_series_resistors_still_goes_to_its_connector():
    parts = [
        device("J1", "", "DP DM GND"),
        device("R1", "22", "DP IN_P"),
        device("R2", "22", "DM IN_M"),
        device("U1", "USBLC6-2", "IN_P GND IN_M USB_M VBUS USB_P"),
        device("U2", "MCU", "USB_M USB_P GND VBUS"),
    ]
    assert Found(parts).hosts["U1"] == "J1"


def test_an_antennas_feed_is_followed_through_its_matching_network():
    parts = [
        device("J1", "SMA", "GND ANT GND"),
        device("C1", "10p", "ANT RF"),
        device("U1", "radio", "RF GND DATA"),
        device("J2", "header", "DATA GND"),
    ]
    assert Found(parts).weights == {"ANT": 8, "RF": 8, "DATA": 2}


def test_a_rails_suppressor_goes_to_the_diode_through_which_the_rail_enters():
    parts = [device("J1", "", "IN GND"), device("D1", "SS34", "IN +12V"), device("D2", "SMBJ18A", "+12V GND")]
    assert ("D2.1", "D1.2") in Found(parts).ties


def test_a_flyback_diode_goes_to_its_driver_and_a_supplys_diode_does_not():
    parts = [
        device("J1", "", "VALVE USB GND"),
        device("Q1", "FET", "GATE VALVE GND"),
        device("D1", "SS14", "VALVE +12V"),
        device("U1", "charger", "USB GND GATE"),
        device("C1", "1u", "USB GND"),
        device("D2", "SS14", "USB +12V"),
    ]
    clamps = [text for _, text in Found(parts).texts if "clamps" in text]
    assert clamps == ["D1 (SS14) clamps the output VALVE of Q1"]


def test_a_transceivers_lines_to_its_connector_count_more_than_a_controllers():
    parts = [
        device("J1", "", "BUS SPARE GND"),
        device("U1", "transceiver", "BUS TX GND"),
        device("U2", "MCU", "TX SPARE " + " ".join(f"P{n}" for n in range(24))),
    ]
    assert Found(parts).weights == {"BUS": 2}


def test_a_dividers_string_is_short_from_its_connector_to_its_tap():
    parts = [
        device("J1", "", "HV GND"),
        device("R1", "470k", "HV MID"),
        device("R2", "470k", "TAP MID"),
        device("R3", "1k", "TAP GND"),
        device("U1", "amplifier", "TAP GND OUT"),
        device("R5", "1k", "OUT FAR"),
        device("R4", "1M", "FAR NEXT"),
    ]
    assert Found(parts).weights == {"HV": 12, "MID": 12, "TAP": 12}


def test_the_nets_of_an_isolated_island_count_more():
    island = [device("R10", "1k", "A B"), device("R11", "1k", "B C"), device("R12", "1k", "C A")]
    barrier = device("U9", "ISO7721", "A B RESET GND")
    assert Found([*controller(), barrier, *island]).weights == {"A": 6, "B": 6, "C": 6}


def test_a_pair_that_reaches_its_ic_directly_counts_more_at_a_connector():
    parts = [device("J1", "CAN", "CAN_H CAN_L GND"), device("U1", "transceiver", "CAN_H CAN_L GND TX")]
    assert Found(parts).weights == {"CAN_H": 3.5, "CAN_L": 3.5}


def test_a_feed_is_known_by_the_name_of_its_net_or_its_pin():
    parts = [
        device("U1", "splitter", "/GPS/RF_IN N1 GND RF1_CS ANT_EN"),
        device("U2", "GPS", "/GPS/RF_IN ANT=N1 GND RF1_CS ANT_EN"),
    ]
    assert Found(parts).weights == {"/GPS/RF_IN": 8, "N1": 8}


def test_a_relays_diode_and_its_switch_go_to_the_relay():
    parts = [
        device("K1", "relay", "COIL +12V COM"),
        device("D1", "1N4148", "COIL +12V"),
        device("Q1", "NPN", "B=DRIVE C=COIL E=GND"),
    ]
    found = Found(parts)
    assert found.hosts["D1"] == "K1"
    assert {("D1.1", "K1.1"), ("Q1.2", "K1.1")} <= found.ties.keys()


def test_a_capacitor_across_two_terminals_goes_to_them():
    parts = [device("J1", "terminal", "PV1 PV2"), device("C1", "10n", "PV1 PV2"), device("R1", "1k", "PV2 GND")]
    assert Found(parts).hosts["C1"] == "J1"


@pytest.mark.parametrize(
    ("pin", "upper", "is_delicate"), [("A0", "180k", True), ("A0", "4k7", False), ("IN+", "4k7", True)]
)
def test_a_node_of_large_resistors_or_an_amplifiers_input_is_short(pin, upper, is_delicate):
    parts = [device("U1", "IC", f"{pin}=TAP GND OUT"), device("R1", upper, "TAP IN"), device("R2", "348k", "TAP GND")]
    assert ("TAP" in Found(parts).weights) == is_delicate


def test_a_buzzer_is_noisy():
    assert Found([*controller(), device("BZ1", "buzzer", "RESET GND", role="sounder")]).noisy == {"BZ1"}


def test_a_suppressor_goes_to_the_connector_that_has_the_ground_too():
    parts = [device("J1", "", "VIN"), device("J2", "", "VIN GND"), device("D1", "SMBJ33A", "VIN GND")]
    assert Found(parts).ties == {("D1.1", "J2.1"): 5}


def test_only_a_string_of_several_resistors_is_taken_to_carry_a_high_voltage():
    string = [device("R1", "470k", "HV MID"), device("R2", "470k", "TAP MID"), device("R3", "1k", "TAP GND")]
    single = [device("R4", "100k", "BATTERY SENSE"), device("R5", "10k", "SENSE GND")]
    assert Found([device("J1", "", "HV BATTERY GND"), *string, *single]).high_voltage == {"R1", "R2"}


def test_a_clamp_for_many_inner_lines_is_not_drawn_to_the_connector_of_one():
    parts = [
        device("J1", "", "A GND"),
        device("U1", "SP720", "A B C D E F GND"),
        device("U2", "MCU", "A B C D E F GND"),
    ]
    assert "protection" not in Found(parts).kinds


def test_a_motors_lines_count_more_than_other_lines_to_the_outside():
    parts = [device("J1", "", "U V W"), device("U1", "driver", "VM=+12V GND U V W UH UL VH VL WH WL")]
    assert Found(parts).weights == {"U": 4, "V": 4, "W": 4}
