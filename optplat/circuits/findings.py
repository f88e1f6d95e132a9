"""What has been found so far. The first circuit to claim a part keeps it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from optplat.board.circuits import CircuitKind
from optplat.circuits.devices import Device
from optplat.circuits.netlist import Netlist

_MOST_SATELLITE_MM2 = 60.0  # a larger part is placed on its own, unless its host is larger still


class Terminal(NamedTuple):
    device: Device
    pin: int

    @property
    def net(self) -> str:
        nets = self.device.component.part.nets
        return (nets[self.pin] or "") if nets else ""

    def __str__(self) -> str:
        return f"pin {self.device.numbers[self.pin]} of {self.device.ref}"


class Link(NamedTuple):
    """A tie, from the pin that serves to the pin that is served."""

    one: Terminal
    other: Terminal
    weight: float


class Finding(NamedTuple):
    kind: CircuitKind
    devices: list[Device]
    text: str


def in_words(things: Iterable[object]) -> str:
    """Join things as in `C1, C2 and C3`."""
    *first, last = map(str, things)
    return f"{', '.join(first)} and {last}" if first else last


class Findings:
    """The circuits, ties and hosts that the finders have added."""

    def __init__(self, netlist: Netlist) -> None:
        self.netlist = netlist
        self.listed: list[Finding] = []
        self.links: list[Link] = []
        self.host_of: dict[Device, Device] = {}
        self.claimed: dict[Device, CircuitKind | None] = {}  # None for a part with `stays_with`
        self.given: set[Device] = set()  # those whose circuit the user has settled
        self.struck: dict[CircuitKind, set[Device]] = defaultdict(set)
        self.net_weights: dict[str, float] = {}
        self.power_paths: list[tuple[list[Terminal], float]] = []  # each with its weight
        self.banks: list[list[Device]] = []
        self.high_voltage: set[Device] = set()
        self.switch_nodes: set[str] = set()
        self.reservoirs: dict[str, list[Terminal]] = defaultdict(list)  # by rail: where power stages want its bulk

    def allowed(self, kind: CircuitKind, devices: Iterable[Device]) -> list[Device]:
        """Return those of the devices that the user has not struck out of this kind of circuit."""
        return [device for device in devices if device not in self.struck[kind]]

    def free(self, kind: CircuitKind, devices: Iterable[Device]) -> list[Device]:
        """Return those of the devices that a circuit of this kind may still claim."""
        return [device for device in self.allowed(kind, devices) if device not in self.claimed]

    def on_power_path(self, net: str) -> set[Device]:
        """Return the devices between which a net carries a large current."""
        return {end.device for ends, _ in self.power_paths for end in ends if end.net == net}

    def add(self, kind: CircuitKind, devices: Iterable[Device], text: str) -> None:
        self.listed.append(Finding(kind, list(dict.fromkeys(devices)), text))

    def claim(self, kind: CircuitKind | None, device: Device, host: Device | None) -> None:
        """Give a device to a circuit, and make it the host's satellite if it is small."""
        self.claimed[device] = kind
        if host:
            self.attach(device, host)

    def attach(self, device: Device, host: Device) -> None:
        if device.area <= max(_MOST_SATELLITE_MM2, host.area) and self.root_of(host) is not device:
            self.host_of[device] = host

    def root_of(self, device: Device) -> Device:
        """Return the host at the end of a chain of hosts, which is the device itself if it has none."""
        while device in self.host_of:
            device = self.host_of[device]
        return device

    def tie(self, device: Device, served: Device, net: str, weight: float, near: int | None = None) -> None:
        """Tie two devices by their pins on a net, if both are on it. The served pin is the one nearest `near`."""
        is_let_go = device.component.part.stays_with is False and not self.claimed.get(device)
        if not is_let_go and device is not served and net in device.pins and net in served.pins:
            one = Terminal(device, device.pin_on(net))
            self.links.append(Link(one, Terminal(served, served.pin_on(net, near)), weight))

    def weigh(self, net: str, weight: float) -> None:
        self.net_weights[net] = max(weight, self.net_weights.get(net, 0.0))
