"""What is found in a board's nets. A part is an index into `board.parts`, and a pin one into that part's `nets`."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Pin(NamedTuple):
    part: int
    pin: int


class Tie(NamedTuple):
    """Two pins that should be near each other, beyond what their nets ask."""

    one: Pin
    other: Pin
    weight: float  # a millimetre between them is as bad as so many of an ordinary track


class PowerPath(NamedTuple):
    """Some large parts' pins on one net, whose shortest tree should be short."""

    pins: list[Pin]
    weight: float  # as for a tie


class Circuit(NamedTuple):
    """One circuit, as it is listed for the user."""

    kind: str
    parts: tuple[int, ...]
    text: str  # such as "C3 (100n) and C4 (10u) bypass pin 8 of U1"


@dataclass(frozen=True, kw_only=True)
class Circuits:
    """The circuits of a board, and all that a placer needs to know of them."""

    listed: list[Circuit] = field(default_factory=list)
    grounds: frozenset[str] = frozenset()  # nets that a plane will carry
    supplies: frozenset[str] = frozenset()
    switch_nodes: frozenset[str] = frozenset()
    net_weights: dict[str, float] = field(default_factory=dict)  # over an ordinary net's, as for a switch node
    ties: list[Tie] = field(default_factory=list)
    power_paths: list[PowerPath] = field(default_factory=list)
    banks: list[list[int]] = field(default_factory=list)  # like transistors or shunts in parallel
    isolated_sides: list[list[int]] = field(default_factory=list)  # sets of parts that only isolators join
    high_voltage: list[int] = field(default_factory=list)  # the resistors that share a high voltage in a string
    host_of: dict[int, int] = field(default_factory=dict)  # the part that a small part serves; a host has no host
    blocks: list[list[int]] = field(default_factory=list)  # parts that work together; a part is in one at most
    noisy: frozenset[int] = frozenset()  # the parts of power stages
    sensitive: frozenset[int] = frozenset()  # crystals, sensors, references, amplifiers and radios
    # [kind of channel][copy][member]. The copies' members match one to one, and the first member leads its copy.
    # A part is in one copy at most.
    channels: list[list[list[int]]] = field(default_factory=list)
