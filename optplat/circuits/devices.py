"""Parts as a schematic shows them: what each is, and what is known of its pins."""

import math
import re
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from optplat.board.components import Component
from optplat.board.geometry import Array, place
from optplat.circuits.values import amount_in

DeviceKind = Literal[
    "resistor",
    "capacitor",
    "inductor",
    "bead",
    "diode",
    "led",
    "transistor",
    "ic",
    "crystal",
    "connector",
    "switch",
    "fuse",
    "suppressor",
    "copper",
    "other",
]

_SUPPRESSOR = re.compile(
    r"TVS|ESD|USBLC|^SM[ABCF]J?\d|^P[46]KE|^1\.5KE|^TPD\d|^PRTR|^SRV05|^SP0?[357]\d\d|^NUP\d|^SM712|RCLAMP|varistor",
    re.IGNORECASE,
)
_BEAD = re.compile(r"^FB|^BLM|bead|ferrite|MHz|\dR\b|ohm", re.IGNORECASE)
_FARADS = re.compile(r"\d ?[pnuµμ]F\b")
_HENRIES = re.compile(r"\d ?[nuµμm]H(?!z)")
_REGULATOR = re.compile(r"^[A-Z]{0,3}(7[89][LM]?\d\d|1117|3[13]7|108[456])", re.IGNORECASE)
_KINDS: dict[str, DeviceKind] = {
    **{kind: kind for kind in get_args(DeviceKind)},
    "ceramic_capacitor": "capacitor",
    "module": "ic",
}
LEAST_POWER_SWITCH_MM2 = 8.0
_MOST_SHUNT_OHMS = 0.5


def is_wire_pad(component: Component) -> bool:
    """Tell whether a footprint is bare copper that a wire is soldered to."""
    family = component.family.name if component.family else ""
    return family == "wire pad" or (family == "bare copper" and (component.part.value or "").lower().startswith("conn"))


def _kind_of(component: Component, letters: str, net_count: int) -> DeviceKind:
    """Return what a part does in a circuit, which its package alone does not tell."""
    value = component.part.value or ""
    family = component.family.name if component.family else ""
    function = component.family.function if component.family else ""
    if component.kind == "connector" or function in ("connector", "card edge") or family == "board outline":
        return "connector"
    if family == "bare copper":
        return "copper" if net_count <= 4 and not is_wire_pad(component) else "connector"
    if letters in ("TVS", "ESD", "MOV") or _SUPPRESSOR.search(value) or (letters, family) == ("RV", "disc"):
        return "suppressor"
    if "fuse" in family or (letters in ("F", "FUSE") and not _FARADS.search(value)):
        return "fuse"
    is_in_ohms = _BEAD.search(value) and not _HENRIES.search(value) and "power" not in family
    if letters == "FB" or (component.kind == "inductor" and is_in_ohms) or "choke" in family:
        return "bead"
    if function == "light" or letters == "LED":
        return "led"
    if letters in ("RT", "TH"):
        return "resistor"
    if "relay" in family:
        return "other"
    if letters == "Q" and component.kind == "ic":
        return "transistor"
    if component.kind == "transistor" and letters != "Q" and (letters in ("VR", "REG") or _REGULATOR.search(value)):
        return "ic"
    if component.kind == "other" and net_count > 3:
        return "ic"
    return _KINDS.get(component.kind, "other")


class Device:
    """One part. Devices sort and hash by `rank`, their place in the order of references, and never by the file's."""

    def __init__(self, component: Component, index: int, rank: int, is_loose: bool) -> None:
        self.component = component
        self.index = index
        self.rank = rank
        self.is_loose = is_loose
        self.ref = component.ref
        self.sheet = component.part.sheet
        self.value = (component.part.value or "").strip()
        self.area = math.prod(component.size_mm)
        self.points: list[list[float]] = component.pins_mm.tolist()
        self.numbers = component.package.pin_names or tuple(str(pin + 1) for pin in range(len(self.points)))
        self.pins: dict[str, list[int]] = {}  # by net
        for pin, net in enumerate(component.part.nets):
            if net and not net.startswith("unconnected-"):
                self.pins.setdefault(net, []).append(pin)
        self.nets = sorted(self.pins)
        self.letters = re.split(r"[^A-Z]", self.ref.upper(), maxsplit=1)[0]
        self.kind = _kind_of(component, self.letters, len(self.nets))

    def __hash__(self) -> int:
        return self.rank

    def __lt__(self, other: "Device") -> bool:
        return self.rank < other.rank

    def __str__(self) -> str:
        return f"{self.ref} ({self.value})" if self.value and len(self.nets) <= 2 else self.ref

    @cached_property
    def amount(self) -> float | None:
        """Its value in ohms, farads or henries, if that can be read."""
        return amount_in(self.value, needs_prefix=self.kind != "resistor")

    @cached_property
    def farads(self) -> float:
        """A capacitor's value. Where none is given, the size of its body decides between a small and a bulk one."""
        return self.amount or (1e-6 if self.area < 4 else 1e-5)

    @cached_property
    def label(self) -> tuple[str, str, str, str]:
        """What two parts must have in common for one to take the other's place in a layout."""
        part = self.component.part
        is_passive = self.kind in ("resistor", "capacitor", "inductor")
        value = f"{self.amount:.3g}" if is_passive and self.amount is not None else self.value.casefold()
        return (self.kind, part.package.partition("#")[0], part.side, "" if self.kind in ("led", "copper") else value)

    @property
    def is_shunt(self) -> bool:
        family = self.component.family
        is_low = self.amount is not None and 0 < self.amount <= _MOST_SHUNT_OHMS
        return self.kind == "resistor" and (is_low or bool(family and family.name == "shunt"))

    @property
    def is_power_switch(self) -> bool:
        return self.kind == "transistor" and len(self.nets) >= 3 and self.area >= LEAST_POWER_SWITCH_MM2

    def is_two_terminal(self, *kinds: DeviceKind) -> bool:
        """Tell whether it joins two nets, and is of one of the kinds if any are given."""
        return len(self.nets) == 2 and (not kinds or self.kind in kinds)

    def beyond(self, net: str) -> str:
        """Return the net at the other end of a part with two."""
        return self.nets[self.nets[0] == net]

    def name_of(self, pin: int) -> str:
        """Return a pin's name in the schematic, in capitals and without a trailing pin number. It may be empty."""
        number = self.numbers[pin]
        return self.component.part.pin_functions.get(number, "").removesuffix(f"_{number}").upper()

    def type_of(self, pin: int) -> str:
        return self.component.part.pin_types.get(self.numbers[pin], "")

    def has_pin(self, net: str, name: re.Pattern[str]) -> bool:
        """Tell whether one of its pins on a net has such a name."""
        return any(name.search(self.name_of(pin)) for pin in self.pins.get(net, ()))

    def drives(self, net: str) -> bool:
        return any(self.type_of(pin) in ("output", "power_out") for pin in self.pins.get(net, ()))

    def pin_on(self, net: str, near: int | None = None) -> int:
        """Return its pin on a net that is nearest to the pin `near`, or else to the middle of them all."""
        pins = self.pins[net]
        if len(pins) == 1:
            return pins[0]
        target = np.mean([self.points[pin] for pin in pins], axis=0) if near is None else self.points[near]
        return min(pins, key=lambda pin: round(math.dist(self.points[pin], target), 3))

    def span(self, one: int, other: int) -> float:
        """Return the distance between two of its pins in mm."""
        return round(math.dist(self.points[one], self.points[other]), 3)

    @cached_property
    def on_board(self) -> Array:
        """Where its pins lie on the board [pin, (x, y)], in mm. Only a part that is not loose has a place."""
        assert not self.is_loose
        part = self.component.part
        return place(self.component.pins_mm, np.array([part.x_mm, part.y_mm, math.radians(part.rotation_deg)]))
