"""Rails, and which capacitor serves which pin."""

import pytest

from optplat.circuits.values import amount_in
from tests.circuits.schematics import Found, buck, controller, device, phase


@pytest.mark.parametrize(
    ("value", "farads"),
    [("100n", 1e-7), ("4n7", 4.7e-9), ("2,2 µF", 2.2e-6), (".1uF", 1e-7), ("10u,50V", 1e-5), ("0603 16V 1UF", 1e-6)],
)
def test_a_capacitance_is_read(value, farads):
    assert amount_in(value, needs_prefix=True) == pytest.approx(farads)


@pytest.mark.parametrize(("value", "ohms"), [("4R7", 4.7), ("R010", 0.01), ("1M", 1e6), ("2mR", 0.002), ("1% 22", 22)])
def test_a_resistance_is_read(value, ohms):
    assert amount_in(value) == pytest.approx(ohms)


def test_supplies_are_known_by_name_by_pin_type_or_by_their_capacitors():
    parts = [
        device("U1", "", "+3V3 CORE RAIL 3V3_EN GND", pin_types={"2": "power_in"}),
        device("C1", "1u", "CORE GND"),
        *(device(f"C{n}", "1u", "RAIL GND") for n in (2, 3, 4)),
    ]
    assert Found(parts).supplies == {"+3V3", "CORE", "RAIL"}


def test_an_unnamed_ground_is_the_net_with_most_capacitors():
    parts = [device(f"C{n}", "1u", f"N{n} N0") for n in (1, 2, 3)]
    assert Found(parts).grounds == {"N0"}


def test_the_smallest_capacitors_go_to_the_supply_pins_and_none_to_a_strapped_pin():
    ties = Found(controller()).ties
    live = {pair: weight for pair, weight in ties.items() if pair[0] in ("C1.1", "C2.1", "C3.2")}
    assert live == {("C2.1", "U1.1"): 5, ("C3.2", "U1.8"): 5, ("C1.1", "U1.1"): 1.5}


def test_the_ground_pad_is_tied_to_the_nearest_ground_pin():
    assert Found(controller()).ties["C3.1", "U1.7"] == 1


def test_every_ic_gets_one_before_any_gets_a_second():
    hosts = Found([*controller()[:1], *controller()[2:4], device("U2", "ROM", "+3V3 GND A B")]).hosts
    assert sorted(hosts.values()) == ["U1", "U2"]


def test_a_capacitor_serves_its_own_sheet():
    parts = [
        device("U1", "A", "+5V GND A B", sheet="one"),
        device("U2", "B", "+5V GND A B", sheet="two"),
        device("C1", "100n", "+5V GND", sheet="two"),
        device("C2", "100n", "+5V GND", sheet="one"),
    ]
    assert Found(parts).hosts == {"C1": "U2", "C2": "U1"}


def test_bulk_goes_to_the_regulator():
    parts = [*controller(), device("U2", "LDO", "IN=+5V GND OUT=+3V3"), device("C9", "1u", "+5V GND")]
    assert Found(parts).hosts["C1"] == "U2"


def test_bulk_goes_to_the_inlet_where_there_is_no_regulator():
    assert Found([*controller(), device("J1", "", "+3V3 GND")]).hosts["C1"] == "J1"


def test_a_placed_capacitor_serves_the_pin_that_it_is_near():
    parts = [controller()[0], device("C1", "100n", "+3V3 GND", x_mm=44, y_mm=42), device("C2", "100n", "+3V3 GND")]
    ties = Found(parts, placed=("U1", "C1")).ties
    assert {pair for pair, weight in ties.items() if weight == 5} == {("C1.1", "U1.1"), ("C2.1", "U1.8")}


def test_an_led_with_a_controller_is_bypassed():
    parts = [device("LED1", "RGB", "+5V GND DIN DOUT"), device("C1", "100n", "+5V GND"), device("J1", "", "DIN")]
    assert Found(parts).hosts == {"C1": "LED1"}


def test_a_capacitor_on_the_analogue_ground_serves_the_ic_on_that_ground():
    parts = [
        device("U1", "MCU", "VDD=+3V3 GND A"),
        device("U2", "memory", "VDD=+3V3 GND A"),
        device("U3", "ADC", "VDD=+3V3 GNDA A"),
        device("C1", "100n", "+3V3 GNDA"),
        device("C2", "100n", "+3V3 GND"),
        device("C3", "100n", "+3V3 GND"),
    ]
    assert Found(parts).hosts == {"C1": "U3", "C2": "U1", "C3": "U2"}


def test_a_socket_gets_a_capacitor_that_no_ic_needs():
    parts = [
        device("U1", "sensor", "VDD=+3V3 GND SCK MISO"),
        device("J1", "card", "+3V3 GND SCK MISO"),
        device("C1", "100n", "+3V3 GND"),
    ]
    assert Found(parts).hosts == {"C1": "U1"}
    assert Found([*parts, device("C2", "100n", "+3V3 GND")]).hosts == {"C1": "U1", "C2": "J1"}


def test_small_capacitors_that_are_drawn_with_a_converter_go_to_its_loads_bare_pins():
    supply = [each | {"sheet": "power"} for each in buck()]
    small = [device(f"C{n}", "100n", "+5V GND", sheet="power") for n in (30, 31, 32)]
    load = device("U1", "SoC", "VDD=+5V GND VDD=+5V GND VDD=+5V", sheet="core")
    hosts = Found([*supply, *small, load]).hosts
    assert [hosts[ref] for ref in ("C30", "C31", "C32", "C23")] == ["U1", "U1", "U1", "U20"]


def test_a_supplys_bead_and_a_link_between_grounds_go_to_the_ic_behind_them():
    parts = [
        *controller(),
        device("U2", "ADC", "VDDA=+3V3A GNDA RESET"),
        device("C10", "100n", "+3V3A GNDA"),
        device("FB1", "600R", "+3V3 +3V3A"),
        device("R10", "0", "GND GNDA"),
    ]
    assert {("FB1.2", "U2.1"), ("R10.2", "U2.2")} <= Found(parts).ties.keys()


def test_the_only_bulk_capacitor_stays_at_the_inductor_and_not_at_the_next_regulator():
    regulator = [
        device("U2", "LDO", "IN=+5V GND OUT=+3V3"),
        device("C2", "1u", "+5V GND"),
        device("C3", "1u", "+3V3 GND"),
    ]
    ties = Found([*buck(), *regulator]).ties
    assert {("C23.1", "L20.2"), ("C2.1", "U2.1")} <= ties.keys()


@pytest.mark.parametrize(
    "load",
    [
        device("U1", "radio", "VDD=+5V GND RX TX", role="radio", sheet="/load/"),
        device("U1", "SoC", "VDD=+5V GND VDD=+5V GND VDD=+5V", sheet="/load/"),
    ],
    ids=["radio", "large IC"],
)
def test_a_heavy_load_gets_a_bulk_capacitor_that_is_drawn_with_its_converter(load):
    small = [device(f"C{n}", "100n", "+5V GND") for n in range(1, 4)]
    hosts = Found([*buck(), load, *small, device("C24", "47u", "+5V GND")]).hosts
    assert [hosts[ref] for ref in ("C1", "C2", "C3", "C23", "C24")] == ["U1", "U1", "U1", "U20", "U1"]


def test_a_motors_driver_gets_the_bulk_capacitor_before_a_logic_ic():
    parts = [
        device("U1", "logic", "VCC=+5V GND A B VCC=+5V VCC=+5V"),
        device("U2", "driver", "VM=+5V GND A B C D E U V W"),
        *(device(f"C{n}", value, "+5V GND") for n, value in enumerate(("100n", "100n", "22u"), start=1)),
    ]
    assert Found(parts).hosts["C3"] == "U2"


def test_a_power_manager_leaves_the_small_capacitor_to_its_load():
    converters = [
        *(device(f"L{n}", "1uH", f"SW{n} +{n}V") for n in (1, 2)),
        *(device(f"C{n}", "10u", f"+{n}V GND") for n in (1, 2)),
    ]
    parts = [
        device("U1", "PMIC", "GND SW1 +5V SW2 SDA SCL IRQ +1V8"),
        *converters,
        *(device(f"C{n}", "4u7", "+5V GND") for n in (5, 6)),
        device("C3", "10u", "+1V8 GND"),
        device("C4", "100n", "+1V8 GND"),
        device("U2", "SoC", "+1V8 GND SDA SCL IRQ", sheet="/soc/"),
    ]
    hosts = Found(parts).hosts
    assert (hosts["C3"], hosts["C4"]) == ("U1", "U2")


def test_all_of_a_bridges_bulk_capacitors_are_held_at_it():
    cans = [device(f"C{n}", "390u", "VBAT GND") for n in (1, 2)]
    ties = Found([*phase(3), *cans]).ties
    assert ties["C1.1", "Q31.2"] == ties["C2.1", "Q31.2"] == 3


def test_two_regulators_between_the_same_rails_share_their_capacitors():
    parts = [
        device("U1", "LDO", "+5V GND +3V3"),
        device("U2", "other LDO", "ENABLE +5V GND +3V3 ADJUST"),
        device("C1", "10u", "+5V GND"),
        device("C2", "10u", "+3V3 GND"),
    ]
    served = {(one[:2], other[:2]) for (one, other), weight in Found(parts).ties.items() if weight == 3}
    assert served == {("C1", "U1"), ("C1", "U2"), ("C2", "U1"), ("C2", "U2")}


def test_an_ic_with_no_capacitor_goes_near_the_one_that_it_is_wired_to():
    parts = [
        device("U1", "transceiver", "VDD=+3V3 VSS=GND A B"),
        device("U2", "MCU", "VDD=+3V3 VSS=GND CLOCK DATA A"),
        device("U3", "flash", "VDD=+3V3 VSS=GND CLOCK DATA SELECT", sheet="/memory/"),
        device("C1", "100n", "+3V3 GND"),
        device("C2", "100n", "+3V3 GND"),
    ]
    assert {pair: weight for pair, weight in Found(parts).ties.items() if pair[1] == "U3.1"} == {("U2.1", "U3.1"): 1.5}


def test_a_bootstrap_capacitor_is_held_at_its_driver_through_its_resistor():
    parts = [
        device("U1", "driver", "BOOT NODE GND"),
        device("R1", "2R2", "BOOT MID"),
        device("C1", "100n", "MID NODE"),
        device("L1", "10u", "NODE OUT"),
    ]
    ties = Found(parts).ties
    assert ties["R1.1", "U1.1"] == ties["C1.2", "U1.2"] == 3


def test_the_few_capacitors_on_the_far_side_all_go_under_the_ball_grid():
    parts = [
        device("U1", "SoC", "VDD=+3V3 VSS=GND A B"),
        device("U2", "flash", "VDD=+3V3 VSS=GND A VDD=+3V3 VDD=+3V3"),
        *(device(f"C{n}", "100n", "+3V3 GND", side="bottom" if n > 3 else "top") for n in range(1, 6)),
    ]
    hosts = Found(parts, families={"U-4": "ball grid"}).hosts
    assert hosts == {"C1": "U2", "C2": "U2", "C3": "U2", "C4": "U1", "C5": "U1"}


def test_a_sensor_takes_no_bulk_capacitor_from_the_converter():
    supply = [each | {"sheet": "/supply/"} for each in [*buck(), device("C24", "47u", "+5V GND")]]
    sensor = device("U1", "IMU", "VDD=+5V VSS=GND VDD=+5V A VDD=+5V", role="sensor")
    hosts = Found([*supply, sensor, device("C1", "100n", "+5V GND")]).hosts
    assert hosts["C23"] == hosts["C24"] == "U20"
