"""Finds all the circuits of a board."""

from collections.abc import Collection, Iterable
from typing import get_args

from optplat.board.circuits import CircuitKind
from optplat.board.components import Component
from optplat.board.name_lists import some_of
from optplat.board.schema import Board
from optplat.circuits.antenna_feeds import find_antenna_feeds
from optplat.circuits.blocks import find_blocks
from optplat.circuits.bypass import find_bypass
from optplat.circuits.channels import find_channels
from optplat.circuits.corrections import apply_corrections
from optplat.circuits.crystals import find_crystals
from optplat.circuits.delicate_inputs import find_delicate_inputs
from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings, Terminal
from optplat.circuits.flying_capacitors import find_flying_capacitors
from optplat.circuits.hosts import find_hosts
from optplat.circuits.isolation import isolated_sides, weigh_islands
from optplat.circuits.likeness import make_alike
from optplat.circuits.local_supplies import find_local_supplies
from optplat.circuits.netlist import Netlist
from optplat.circuits.noise import noisy_parts, sensitive_parts
from optplat.circuits.outside_lines import find_outside_lines
from optplat.circuits.pairs import find_pairs
from optplat.circuits.power_paths import find_kelvin_ties, find_power_paths
from optplat.circuits.power_stages import find_power_stages
from optplat.circuits.protection import find_flyback_diodes, find_protection, find_switch_capacitors
from optplat.circuits.rail_filters import find_rail_filters
from optplat.circuits.records import Circuit, Circuits, Pin, PowerPath, Tie
from optplat.circuits.sensing import find_current_sensing, find_feedback
from optplat.circuits.terminations import find_terminations
from optplat.circuits.thermistors import find_thermistors
from optplat.circuits.transistors import find_gate_drives


def _indexes(devices: Iterable[Device]) -> list[int]:
    return [device.index for device in devices]


def _pin(terminal: Terminal) -> Pin:
    return Pin(terminal.device.index, terminal.pin)


def _list_groups(findings: Findings, channels: list[list[list[Device]]], blocks: list[list[Device]]) -> None:
    for channel in channels:
        first = some_of([device.ref for device in channel[0]])
        leaders = some_of([copy[0].ref for copy in channel[1:]])
        findings.add("channel", [device for copy in channel for device in copy], f"{first}, repeated at {leaders}")
    for block in blocks:
        findings.add("block", block, some_of([device.ref for device in block]))


def find_circuits(board: Board, components: list[Component], loose: Collection[int]) -> Circuits:
    """Return the board's circuits. The `loose` parts are still to be placed, so their positions mean nothing.

    Raises OptplatError if the board's `circuits` name a part or a pin that it does not have.
    """
    netlist = Netlist(components, loose)
    findings = Findings(netlist)
    # The first circuit to claim a part keeps it, so the surest go first.
    given = apply_corrections(board, findings)
    find_crystals(findings)
    find_power_stages(findings)
    find_gate_drives(findings)
    find_feedback(findings)
    find_current_sensing(findings)
    find_kelvin_ties(findings)
    find_power_paths(findings)
    find_thermistors(findings)
    find_antenna_feeds(findings)
    find_terminations(findings, find_pairs(findings))
    find_flyback_diodes(findings)
    find_protection(findings)
    find_bypass(findings)
    find_flying_capacitors(findings)
    find_rail_filters(findings)
    find_switch_capacitors(findings)
    find_hosts(findings)
    channels = find_channels(findings, given.channels)
    make_alike(findings, channels)
    blocks = find_blocks(findings, channels, given.blocks)
    _list_groups(findings, channels, blocks)
    find_outside_lines(findings)
    find_local_supplies(findings)
    find_delicate_inputs(findings)
    sides = isolated_sides(netlist)
    weigh_islands(findings, sides)
    noisy = noisy_parts(findings)
    listed = sorted(findings.listed, key=lambda each: (get_args(CircuitKind).index(each.kind), each.devices))
    return Circuits(
        listed=[Circuit(each.kind, tuple(_indexes(each.devices)), each.text) for each in listed],
        grounds=frozenset(netlist.grounds),
        supplies=frozenset(netlist.supplies),
        switch_nodes=frozenset(findings.switch_nodes),
        net_weights=findings.net_weights,
        ties=[Tie(_pin(link.one), _pin(link.other), link.weight) for link in findings.links],
        power_paths=[PowerPath(list(map(_pin, ends)), weight) for ends, weight in findings.power_paths],
        banks=[_indexes(bank) for bank in findings.banks],
        isolated_sides=[_indexes(side) for side in sides],
        high_voltage=_indexes(sorted(findings.high_voltage)),
        host_of={device.index: host.index for device, host in sorted(findings.host_of.items())},
        blocks=[_indexes(block) for block in blocks],
        noisy=frozenset(_indexes(noisy)),
        sensitive=frozenset(_indexes(sensitive_parts(findings, noisy))),
        channels=[[_indexes(copy) for copy in channel] for channel in channels],
    )
