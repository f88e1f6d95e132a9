"""Small schematics, written as one line for each part."""

from optplat.board.components import components_of
from optplat.circuits.finder import find_circuits
from tests.helpers.builders import build, plain

_BODIES = {"U": [6, 6, 1], "Q": [5, 6, 1], "L": [4, 4, 2], "J": [8, 4, 4]}


def device(ref, value, nets, **more):
    """Return a part whose pins are given as `NET` or `NAME=NET`, 2 mm apart in a row."""
    pins = [each.rpartition("=") for each in nets.split()]
    names = {str(number): name for number, (name, _, _) in enumerate(pins, start=1) if name}
    place = {"x_mm": 50, "y_mm": 40, "package": f"{ref[0]}-{len(pins)}"}
    return {"ref": ref, "value": value, "nets": [net for _, _, net in pins], "pin_functions": names} | place | more


def board_of(parts, families=None, **more):
    packages = {
        part["package"]: {
            "body_mm": _BODIES.get(part["ref"][0], [1.6, 0.8, 0.5]),
            "pins_mm": [[2 * pin - len(part["nets"]) + 1, 0] for pin in range(len(part["nets"]))],
        }
        for part in parts
    }
    for package, family in (families or {}).items():
        packages[package]["family"] = family
    return build(plain(parts, packages=packages, **more))


class Found:
    """The circuits of a schematic, by references and pin numbers."""

    def __init__(self, parts, placed=(), **more):
        board = board_of(parts, **more)
        refs = [part.ref for part in board.parts]
        found = find_circuits(board, components_of(board), [i for i, ref in enumerate(refs) if ref not in placed])

        def named(indexes):
            return [refs[index] for index in indexes]

        def pin(end):
            return f"{refs[end.part]}.{end.pin + 1}"

        self.ties = {(pin(tie.one), pin(tie.other)): tie.weight for tie in found.ties}
        self.hosts = {refs[part]: refs[host] for part, host in found.host_of.items()}
        self.blocks = [set(named(block)) for block in found.blocks]
        self.channels = [[named(copy) for copy in channel] for channel in found.channels]
        self.texts = [(circuit.kind, circuit.text) for circuit in found.listed]
        self.kinds = {circuit.kind for circuit in found.listed}
        self.high_voltage = set(named(found.high_voltage))
        self.noisy = set(named(found.noisy))
        self.sensitive = set(named(found.sensitive))
        self.weights = found.net_weights
        self.supplies = found.supplies
        self.grounds = found.grounds


def controller():
    return [
        device("U1", "MCU", "VDD=+3V3 VSS=GND XI XO EN=+3V3 RESET VSS=GND VDD=+3V3"),
        device("C1", "10u", "+3V3 GND"),
        device("C2", "100n", "+3V3 GND"),
        device("C3", "100n", "GND +3V3"),
        device("Y1", "8MHz", "XI XO"),
        device("C4", "18p", "XI GND"),
        device("C5", "18p", "XO GND"),
        device("R1", "10k", "RESET +3V3"),
    ]


def buck():
    return [
        device("U20", "buck", "BOOT +12V GND N1 N2"),
        device("L20", "10uH", "N1 +5V"),
        device("D20", "SS14", "N1 GND"),
        device("C20", "22u", "+12V GND"),
        device("C21", "1u", "+12V GND"),
        device("C22", "100n", "BOOT N1"),
        device("C23", "47u", "+5V GND"),
        device("R20", "52k3", "+5V N2"),
        device("R21", "10k", "N2 GND"),
    ]


def phase(n, **more):
    """Return a half bridge on a shunt. The passives of every other one are drawn the other way round."""

    def ends(*nets):
        return " ".join(nets[:: 1 if n % 2 else -1])

    return [
        device(f"Q{n}1", "FET", f"G=GH{n} D=VBAT S=OUT{n}", **more),
        device(f"Q{n}2", "FET", f"G=GL{n} D=OUT{n} S=LOW{n}", **more),
        device(f"R{n}1", "10", ends(f"GH{n}", f"H{n}"), **more),
        device(f"R{n}2", "10", ends(f"GL{n}", f"L{n}"), **more),
        device(f"R{n}3", "2m", ends(f"LOW{n}", "GND"), **more),
        device(f"C{n}1", "1u", ends("VBAT", "GND"), **more),
    ]


def inverter():
    return [device("U30", "driver", "H3 L3 H4 L4 H5 L5 GND"), *phase(3), *phase(4), *phase(5)]
