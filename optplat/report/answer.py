"""Puts the answer in words: the verdict, why, and what to do next. The terminal and the report share these."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from optplat.analysis.overheating import peak_junctions
from optplat.analysis.records import AdviceRow, Percentiles, PlanRow
from optplat.analysis.results import Analysis, PartAnalysis
from optplat.analysis.rounding import format_chance, two_digits
from optplat.analysis.uncertainty.inputs import uncertain_inputs_of
from optplat.analysis.verdict import wear_out_chance
from optplat.board.name_lists import some_of
from optplat.board.uncertain_inputs import (
    DAMPING,
    ISOLATOR_DAMPING,
    ISOLATOR_LATERAL,
    LEAD_LENGTH,
    MASS,
    MODULUS,
    MOUNTING,
    PART_DAMPING,
    SEATING,
    SHEAR,
    STAKING,
    STRENGTH,
    THICKNESS,
)
from optplat.io.mounting_spec import mounting_question
from optplat.report import wording

HOW_TO_CORRECT = "--parts FILE.csv corrects mass_g, height_mm and held; --setup a family"
_PLAN_NAMES = {"cheapest": "the cheapest", "same-board": "with no new board", "same-chassis": "in the same chassis"}
_LARGEST_SHOWN = 1e6  # a life in missions, or a gain, beyond which the models say nothing more
_SMALLEST_SHOWN = 1e-3
# The word for each group of uncertain inputs.
_INPUT_GROUPS = {
    "mounting": (*MOUNTING, ISOLATOR_LATERAL),
    "damping": (DAMPING, PART_DAMPING, ISOLATOR_DAMPING),
    "laminate": (MODULUS, SHEAR, THICKNESS),
    "masses": (MASS,),
    "staking": (STAKING,),
    "leads": (SEATING, LEAD_LENGTH),
    "strengths": (STRENGTH,),
}


def _times(value: float | None) -> str:
    """Write a life in missions, or a factor on it. None is endless."""
    if value is None or value > _LARGEST_SHOWN:
        return "over a million"
    return f"under {_SMALLEST_SHOWN:g}" if value < _SMALLEST_SHOWN else two_digits(value)


def _range_text(ends: Percentiles, unit: str, write_number: Callable[[Any], str] = _times) -> str:
    low, median, high = map(write_number, ends)
    return f"{median} {unit}" if low == high else f"{low} to {high} {unit}, median {median}"


def gain_text(ends: Percentiles) -> str:
    """Write the range of a gain in life. One near 1 gets a further digit."""
    return _range_text(ends, "times", lambda value: f"{value:.2f}" if 0.1 < value < 2 else _times(value))


def reason_lines(analysis: Analysis) -> list[str]:
    """Say why the verdict is what it is, the gravest reason first."""
    if analysis.reasons:
        return [reason["text"] for reason in analysis.reasons]
    if not analysis.loads:
        return ["It stays within its temperature limits. No vibration or shock was checked."]
    text = "It survives its loads"
    if analysis.uncertainty_analysis.uncertain_inputs:
        text += ", over the ranges of what was not given"
    elif analysis.uncertainty_analysis.is_nominal:
        text += " at the nominal values only (--nominal)"
    if analysis.checked["heat"]:
        text += ", and stays within its temperature limits"
    return [f"{text}."]


def checked_rows(analysis: Analysis) -> list[list[str]]:
    """Say what the verdict covers, as rows of a label and a text."""
    checked = analysis.checked
    parts = f"{checked['parts']} fitted"
    if left_out := checked["parts_left_out"]:
        parts += f"; {len(left_out)} more were left out: {some_of(left_out)}"
    phase = max(analysis.phases, key=lambda each: (each["power_w"], each["ambient_c"]))
    heat = f"no self-heating, since no part has a power (--parts FILE.csv); ambient {phase['ambient_c']:g} °C"
    if checked["heat"]:
        heat = f"{phase['power_w']:.3g} W at an ambient of {phase['ambient_c']:g} °C"
    if len(analysis.phases) > 1:
        heat += f", in one of {len(analysis.phases)} phases"
    first_load, *other_loads = [load["text"] for load in checked["loads"]] or ["none (--profile NAME)"]
    return [["Loads", first_load], *(["", text] for text in other_loads), ["Heat", heat], ["Parts", parts]]


def what_survival_misses(analysis: Analysis) -> str | None:
    """Say what was not checked, or which part melts or cracks. A probability of survival tells nothing of those."""
    for finding in analysis.uncertainty_analysis.findings:
        if finding.verdict in ("fail", "incomplete") and finding.kind not in ("loads", "plated_holes", "wear"):
            return f"the verdict is {analysis.verdict}. {finding.text}"
    return None


def why_unmet(analysis: Analysis, required: float) -> str | None:
    """Say why a required survival is not met, or return None if it is."""
    if cause := what_survival_misses(analysis):
        return cause
    survival = analysis.uncertainty_analysis.survival
    return f"survival {survival:.6f} is below {required:.10g}" if survival < required else None


def requirement_lines(analysis: Analysis, required: float | None) -> list[str]:
    """Say whether the required survival is met, if there is one."""
    if not required:
        return []
    met = "not met" if why_unmet(analysis, required) else "met"
    failing = format_chance(1 - analysis.uncertainty_analysis.survival)
    wanted = f"{100 * required:.10g} %"
    return [f"The required survival of {wanted} is {met}; the chance of failure from all causes is {failing}."]


def _junction_text(part: PartAnalysis) -> str:
    limit = "estimated limit" if "max_temperature_c" in part.estimated else "limit"
    return f"{part.junction_temperature_c:.1f} °C ({part.ref}), {limit} {part.max_temperature_c:g} °C"


def _junction_figures(analysis: Analysis) -> dict[str, str]:
    """Describe the hottest junction, and the one nearest its limit if that is another."""
    peaks = zip(analysis.parts, peak_junctions(analysis.solved).celsius, strict=True)
    at_peak = [replace(part, junction_temperature_c=float(celsius)) for part, celsius in peaks]
    fitted = [part for part in at_peak if part.max_temperature_c is not None]
    if not (fitted and analysis.solved.has_power):
        return {}
    hottest = max(fitted, key=lambda part: part.junction_temperature_c)
    nearest = max(fitted, key=lambda part: part.junction_temperature_c - (part.max_temperature_c or 0))
    rows = {"Hottest junction": _junction_text(hottest)}
    if nearest is not hottest:
        rows["Nearest its limit"] = _junction_text(nearest)
    return rows


def _strain_text(analysis: Analysis) -> str:
    """Describe the strain under the part that is nearest its limit."""
    shares = analysis.uncertainty_analysis.strain_shares
    part = analysis.parts[shares.index(max(shares))]
    limit = part.strain_limit_microstrain or 0.0
    return f"{two_digits(part.peak_microstrain)} microstrain under {part.ref}, limit {limit:,.0f}"


def main_figures(analysis: Analysis) -> dict[str, str]:
    """Return the figures that stand under the verdict, by their labels."""
    solved = analysis.solved
    uncertainty = analysis.uncertainty
    findings = analysis.uncertainty_analysis.findings
    rows = {}
    if analysis.natural_frequencies_hz:
        rows["First mode"] = _range_text(uncertainty["first_mode_hz"], "Hz", "{:,.0f}".format)
    if uncertainty["lowest_mode_hz"] != uncertainty["first_mode_hz"]:
        rows["  with sideways modes"] = _range_text(uncertainty["lowest_mode_hz"], "Hz", "{:,.0f}".format)
    breaks_at_once = any(each.verdict == "fail" and each.kind in ("crack", "yield") for each in findings)
    if analysis.loads and not breaks_at_once:  # else its fatigue would never come to count
        rows["Life at 99 % survival"] = _range_text(uncertainty["mechanical_life_missions"], "missions")
        rows["Chance of failure"] = f"{format_chance(uncertainty['failure_probability'])} under the loads"
    if any(not law.is_handbook_rate for law in solved.model.failure.aging_laws):
        rows["Chance of wearing out"] = format_chance(wear_out_chance(solved))
    if solved.bending_loads and analysis.parts:
        rows["Board strain"] = _strain_text(analysis)
    rows |= _junction_figures(analysis)
    if analysis.failure_rate_fit:
        mtbf = wording.hours_text(analysis.mtbf_hours)
        rows["Handbook failure rate"] = f"{analysis.failure_rate_fit:,.0f} FIT, MTBF {mtbf}"
    return rows


def first_to_break_rows(analysis: Analysis, count: int) -> list[list[str]]:
    """Return a row for each of the weakest parts: its name, how often it breaks first, and its nominal cause."""
    parts = {part.ref: part for part in analysis.parts}
    return [
        [wording.part_name(parts[row["ref"]]), f"{max(100 * row['share'], 1):.0f} %", row["cause"]]
        for row in analysis.uncertainty["weakest"][:count]
    ]


def _value_text(value: float, unit: str, is_estimate: bool) -> str:
    return f"{'≈ ' if is_estimate else ''}{two_digits(value)} {unit}"


def taken_for_rows(analysis: Analysis, count: int) -> list[list[str]]:
    """Return a row for each of the weakest parts that has estimates: its family, mass, height and package."""
    components = {component.ref: component for component in analysis.solved.components}
    rows = []
    for weakest in analysis.uncertainty["weakest"][:count]:
        component = components[weakest["ref"]]
        estimated = component.estimated
        if component.family and estimated.keys() & {"mass_g", "height_mm", "steinberg_constant"}:
            mass = _value_text(component.mass_g, "g", "mass_g" in estimated)
            height = _value_text(component.height_mm, "mm tall", "height_mm" in estimated)
            rows.append([component.ref, component.family.name, mass, height, component.part.package])
    return rows


def _what_to_find_out(analysis: Analysis) -> list[str]:
    """Name the one thing that would narrow the answer most, if anything would."""
    lines = []
    for driver in analysis.uncertainty["drivers"][:1]:
        remedy = driver["remedy"]
        if driver["name"] in (*MOUNTING, DAMPING, ISOLATOR_DAMPING) and not analysis.board.learned:
            remedy = "a tap or a shaker run measures it; see --test-plan and --measured"
        lines.append(f"The {driver['label']} moves the life {_times(driver['life_factor'])} times: {remedy}.")
    return lines


def driver_rows(analysis: Analysis) -> list[list[str]]:
    """Return a row for each driver: its name, its range, and how far it moves the life."""
    return [
        [row["label"], "{:.3g} to {:.3g} ".format(*row["range"]) + row["unit"], f"{_times(row['life_factor'])} times"]
        for row in analysis.uncertainty["drivers"]
    ]


def estimated_kinds(analysis: Analysis) -> str:
    """Name the kinds of value that were estimated. The text is empty if none was."""
    named = []
    if analysis.natural_frequencies_hz or analysis.loads:
        keys = {each.key for each in uncertain_inputs_of(analysis.board, analysis.solved.components)}
        named = [word for word, group in _INPUT_GROUPS.items() if keys.intersection(group)]
    if any("max_temperature_c" in part.estimated for part in analysis.parts):
        named.append("temperature limits")
    if analysis.estimates and not named:
        return "some package values"
    return ", ".join(named)


def net_lines(rerouted: list[str], unrouted: list[str]) -> list[str]:
    """Name the nets that were rerouted, and those that are left to the designer."""
    lines = []
    if rerouted:
        lines.append(f"nets rerouted: {some_of(rerouted)}")
    if unrouted:
        lines.append(f"nets left to route: {some_of(unrouted)}")
    return lines


def plan_kinds(plan: PlanRow) -> str:
    """Say which plan this is, as in `the cheapest, with no new board`."""
    return ", ".join(_PLAN_NAMES[name] for name in plan["names"]) if plan["passes"] else "the nearest to a pass"


def plan_title(plan: PlanRow, is_taken: bool) -> str:
    """Say which plan this is, and what it costs."""
    kinds = plan_kinds(plan)
    if is_taken:
        return f"The plan ({kinds}). It needs {plan['needs']}."
    return f"Or {kinds} (--plan {plan['names'][0]}). It needs {plan['needs']}."


def plan_rows(plan: PlanRow) -> list[list[str]]:
    """Return a numbered row for each line of a plan, with what it buys."""
    lines = enumerate(plan["lines"], 1)
    return [[f"{number}.", f"{line['text']}: {line['buys']}"] for number, line in lines]


def advice_rows(advice: list[AdviceRow]) -> list[list[str]]:
    """Return a row for each option: what it is, the verdict with it, and what it gains."""
    rows = []
    for option in advice:
        gain = option["cools"] or f"life {gain_text(option['life_gain_range'])}"
        if not option["helps"]:
            gain += " (no sure help)"
        rows.append([option["text"], option["verdict"], gain])
    return rows


def next_steps(analysis: Analysis, offers_fix: bool) -> list[str]:
    """Say what to do about the verdict, and what would narrow the answer most."""
    findings = analysis.uncertainty_analysis.findings
    if not findings:
        return [f"Nothing more is needed for what was checked. {line}" for line in _what_to_find_out(analysis)]
    faults = [finding for finding in findings if finding.verdict != "incomplete"]
    kinds = {finding.kind for finding in faults}
    steps = []
    if len(faults) < len(findings):
        steps.append("Give what is missing, as said above, and run it again: an incomplete verdict meets no gate.")
    if kinds & {"loads", "strain", "crack", "yield"} and (question := mounting_question(analysis.board)):
        steps.append(question)
    if "temperature" in kinds:
        steps.append(
            "Lower the power or cool it better. If a limit is an estimate, give the data sheet's: a part's "
            "max_temperature_c in --parts FILE.csv, or the laminate's board.max_temperature_c."
        )
    if "wear" in kinds:
        steps.append("Cool what wears out, or choose a part with a longer life.")
    if "plated_holes" in kinds:
        steps.append(
            "Spare the plated holes with wider drills, thicker plating (copper.plating_um), or a laminate that expands "
            "less (board.material.through_expansion_ppm_k)."
        )
    if offers_fix and faults:
        steps.append("`optplat fix` finds the cheapest change that passes; --advice compares the options.")
    if kinds - {"temperature", "wear"}:
        steps += _what_to_find_out(analysis)
    return steps
