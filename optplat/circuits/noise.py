"""Tells the parts that make noise from those that suffer from it."""

import re

from optplat.circuits.devices import Device
from optplat.circuits.findings import Findings

# The part numbers of common amplifiers, references and converters.
_ANALOGUE = re.compile(
    r"^(OPA|INA|LMV|LMP|TL0[678]|TLV[29]\d{3}|TSV|MCP[346]\d\d|LM3(24|58)|LM404|ADA4|AD[5-8]\d\d|ADS\d|ADR\d|REF\d|AMC1|HX71)",
    re.IGNORECASE,
)
AMPLIFIER_INPUT = re.compile(r"^[-+]$|^[-+]IN|^IN\w?[-+]$")


def noisy_parts(findings: Findings) -> set[Device]:
    """Return the parts of the power stages, with those at their gates, and the buzzers."""
    stages = {device for each in findings.listed if each.kind == "power stage" for device in each.devices}
    drives = [each.devices for each in findings.listed if each.kind == "gate drive" and each.devices[0] in stages]
    buzzers = [each for each in findings.netlist.devices if each.component.part.role == "sounder"]
    return stages.union(buzzers, *drives)


def _is_sensitive(device: Device) -> bool:
    role = device.component.part.role
    is_thermistor = role == "sensor" and len(device.nets) <= 2  # which is often there to watch a power stage
    if device.kind == "crystal" or (role in ("sensor", "radio", "antenna") and not is_thermistor):
        return True
    is_amplifier = any(device.has_pin(net, AMPLIFIER_INPUT) for net in device.nets)
    return device.kind == "ic" and (is_amplifier or bool(_ANALOGUE.search(device.value)))


def sensitive_parts(findings: Findings, noisy: set[Device]) -> set[Device]:
    """Return the crystals, sensors, references, amplifiers and radios, but for those that belong at a shunt."""
    at_shunts = {each.devices[0] for each in findings.listed if each.kind == "current sense"}
    return set(filter(_is_sensitive, findings.netlist.devices)) - noisy - at_shunts
