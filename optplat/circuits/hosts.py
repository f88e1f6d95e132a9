"""Gives a host to the small parts that no circuit has claimed, such as pull-ups and compensation networks."""

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings

_MOST_ON_A_LOCAL_NET = 8  # a net with more parts does not say whom one of them serves
_PREFERENCE = {"led": 0, "transistor": 0, "switch": 1, "ic": 1, "connector": 2}
_MOST_STEPS = 3  # from a host, through other small parts


def _host_for(findings: Findings, device: Device, is_direct: bool) -> Device | None:
    """Return the host that a part is most closely wired to: itself, or else through a neighbour that has one."""
    netlist = findings.netlist
    choices = []
    for net in netlist.signals_of(device):
        neighbours = netlist.on(net)
        for other in neighbours if len(neighbours) <= _MOST_ON_A_LOCAL_NET else ():
            host = findings.root_of(other)
            if host.kind in _PREFERENCE and (other.kind in _PREFERENCE or not is_direct):
                is_elsewhere = device.sheet != other.sheet
                is_switched = findings.net_weights.get(net, 0.0)
                choices.append(
                    (is_elsewhere, is_switched, _PREFERENCE[host.kind], len(neighbours), len(host.nets), host)
                )
    # A part on another sheet than all its neighbours is drawn with something else.
    return min(choices)[-1] if choices and not min(choices)[0] else None


def find_hosts(findings: Findings) -> None:
    """Attach the unclaimed passives and diodes, outwards from the hosts."""
    small = findings.netlist.of_kind("resistor", "capacitor", "diode", "bead", "inductor", "suppressor")
    # A thermistor's or a trimmer's place is its function, and so is that of a part on a power path.
    waiting = [
        each for each in small if each not in findings.claimed and each.component.part.role in (None, "power stage")
    ]
    waiting = [each for each in waiting if not any(each in findings.on_power_path(net) for net in each.nets)]
    for step in range(_MOST_STEPS):
        found = {device: _host_for(findings, device, is_direct=step == 0) for device in waiting}
        for device, host in found.items():
            if host:
                findings.attach(device, host)
        waiting = [device for device in waiting if not found[device]]
