"""Puts single figures and small tables in words, the same in the terminal, the plots and the report."""

import math
import unicodedata
from collections.abc import Callable
from typing import Any

from optplat.analysis.records import SensitivityRow
from optplat.analysis.results import Analysis, Move, PartAnalysis
from optplat.analysis.rounding import two_digits
from optplat.board.contacts import Spot, contact_of, support_name
from optplat.board.geometry import shape_of
from optplat.board.schema import Board
from optplat.io.cad.registry import CAD_FORMATS
from optplat.io.positions import position_of, short_position_text
from optplat.model.units import HOURS_PER_YEAR

_LEAST_LOG10 = -6  # of a probability that people are shown; the tails of the laws mean nothing beyond it
_FREQUENCIES_SHOWN = 4
_WEAR_SHOWN = 3
MODEL_LIMITS = (
    "The fields are checked against finite elements, and against only a few measured boards.",
    "A range is 5 to 95 % over what was not given. It does not cover a wrong load, or a support that is not there.",
    "The board is a linear thin plate. A part stiffens it as a uniform body on elastic joints, mostly by estimate.",
    "All supports move together. The chassis is one resonance at most; cables and mated plugs are not modelled.",
    "Steinberg's limit is empirical: sound for thin boards with small parts, less so for thick boards or large parts.",
    "Heat is steady. Without the board's real copper it spreads in one even sheet, and a hot part may read too cool.",
    "Copper is rerouted only in KiCad files. Impedance and return paths are not checked.",
)


def printable(text: str) -> str:
    """Return a user's text without the characters that would steer a terminal or reorder a line."""
    if text.isprintable():
        return text
    return "".join(
        "\ufffd" if unicodedata.category(c) in ("Cc", "Cs") or "\u202a" <= c <= "\u202e" else c for c in text
    )


def chance_text(log10_hazard: float | None) -> str:
    """Write the chance of failure that a hazard stands for, as a percentage."""
    if log10_hazard is None:
        return "none"
    if log10_hazard < _LEAST_LOG10:
        return "negligible"
    probability = -math.expm1(-(10 ** min(log10_hazard, 2)))
    return "over 99 %" if probability > 0.99 else f"{two_digits(100 * probability)} %"


def _three_digits(value: float) -> str:
    text = f"{value:.3g}"
    return f"{float(text):,.0f}" if 100 <= value < 1e6 else text


def hours_text(value: float | None) -> str:
    """Write a time in hours, or a long one in years. None is unlimited."""
    if value is None:
        return "unlimited"
    if value >= 10 * HOURS_PER_YEAR:
        return f"{_three_digits(value / HOURS_PER_YEAR)} years"
    return f"{_three_digits(value)} h"


def factor_text(value: float | None) -> str:
    """Write a factor. None is unlimited."""
    return "unlimited" if value is None else f"× {_three_digits(value)}"


def part_name(part: PartAnalysis) -> str:
    """Return the part's reference, with a mark if it may not move."""
    return f"{part.ref} (fixed)" if part.fixed else part.ref


def nominal_figures(analysis: Analysis) -> dict[str, str]:
    """Return the nominal board's chances of failure, frequencies and lives, by their labels."""
    survival = analysis.survival
    rows = {
        "Chance of failure": chance_text(survival.log10_hazard),
        "  mechanical": chance_text(survival.log10_mechanical_hazard),
        "  by failure rates": chance_text(survival.log10_thermal_hazard),
    }
    if survival.log10_wear_hazard is not None:
        rows["  wear"] = chance_text(survival.log10_wear_hazard)
    if frequencies := analysis.natural_frequencies_hz[:_FREQUENCIES_SHOWN]:
        rows["Natural frequencies"] = ", ".join(f"{hertz:.0f}" for hertz in frequencies) + " Hz"
    rows["Life at 99 % survival"] = f"{hours_text(analysis.life_hours)} (mission {hours_text(analysis.mission_hours)})"
    if analysis.loads:
        rows["  by fatigue alone"] = f"{factor_text(analysis.mechanical_life_missions)} the mission's loads"
    if any(load["measure"] for load in analysis.loads):
        fails_anyway = analysis.load_factor == 0
        rows["Loads may grow by"] = (
            "nothing: it fails without them" if fails_anyway else factor_text(analysis.load_factor)
        )
    return rows


def load_and_check_figures(analysis: Analysis) -> dict[str, str]:
    """Return the chance of failure under each load, and the result of each check, by their labels."""
    checks = analysis.checks
    parts = analysis.parts
    rows = {}
    for index, (load, hazard) in enumerate(zip(analysis.loads, analysis.survival.log10_hazard_by_load, strict=True)):
        stress = max((part.loads[index].bending_stress_mpa or 0 for part in parts), default=0)
        rows[f"{index + 1}. {load['name']}"] = chance_text(hazard) + (f"; leads {stress:.3g} MPa" if stress else "")
    if checks["peak_microstrain"]:
        rows["Peak board strain"] = f"{checks['peak_microstrain']:.0f} microstrain"
    if margins := [(part.steinberg_margin, part.ref) for part in parts if part.steinberg_margin is not None]:
        rows["Least Steinberg margin"] = "{:+.2f} ({})".format(*min(margins))
    if isolators := checks["isolators"]:
        travel = f" of {isolators['travel_mm']:g}" if isolators["travel_mm"] else ""
        rows["Sway on the isolators"] = f"{two_digits(isolators['sway_mm'])}{travel} mm"
        if isolators["frequencies_hz"]:
            rows["  their six modes"] = ", ".join(f"{hertz:.0f}" for hertz in isolators["frequencies_hz"]) + " Hz"
    if octave := checks["octave_rule"]:
        rows["Octave rule"] = f"{'met' if octave['met'] else 'not met'}: {octave['ratio']:.2f} × the chassis frequency"
    if coating := checks["coating"]:
        rows["Coating defects"] = (
            f"harmless {coating['harmless_mm']:.2f}, failure {coating['failure_mm'] or 0:.2f}, "
            f"limit {coating['limit_mm']:.2f} mm; margin {coating['margin']:.2f}"
        )
    if hole := checks["plated_holes"]:
        rows["Worst plated hole"] = f"damage {hole['damage']:.2g}, drill {hole['drill_mm']:g} mm"
    for wear in sorted(checks["wear"], key=lambda wear: wear["life_years"] or 0)[:_WEAR_SHOWN]:
        rows[f"{wear['ref'] or 'Board'}: {wear['name']}"] = f"{wear['life_years'] or 0:.3g} years at 99 %"
    if analysis.wirelength_mm:
        rows["Wirelength"] = f"{analysis.wirelength_mm:,.1f} mm"
    return rows


def side_by_side(analyses: list[Analysis], figures_of: Callable[[Analysis], dict[str, str]]) -> list[list[str]]:
    """Return rows of a label and one value for each analysis."""
    tables = [figures_of(analysis) for analysis in analyses]
    labels = dict.fromkeys(label for table in tables for label in table)
    return [[label, *(table.get(label, "") for table in tables)] for label in labels]


def hazard_and_cause(part: PartAnalysis, *, by_loads: bool) -> tuple[float | None, str]:
    """Return the part's log10(hazard) and its cause of failure, under the loads alone or from any cause."""
    if by_loads:
        return part.log10_mechanical_hazard, part.mechanical_cause
    return part.log10_hazard, part.cause


def weakest_parts(analysis: Analysis, *, by_loads: bool, count: int = 5) -> list[PartAnalysis]:
    """Return the parts that are most likely to fail, under the loads alone or from any cause."""
    ranked = []
    for part in analysis.parts:
        hazard, _ = hazard_and_cause(part, by_loads=by_loads)
        if hazard is not None:
            ranked.append((hazard, part))
    ranked.sort(key=lambda pair: -pair[0])
    return [part for _, part in ranked[:count]]


def _fails_by_loads(part: PartAnalysis) -> bool:
    """Return whether the loads make at least half of the part's hazard."""
    if part.log10_mechanical_hazard is None or part.log10_hazard is None:
        return False
    return part.log10_mechanical_hazard >= part.log10_hazard - math.log10(2)


def heat_adds_parts(analysis: Analysis) -> bool:
    """Return whether heat, and not the loads, is what threatens some of the weakest parts."""
    return analysis.solved.has_power and not all(map(_fails_by_loads, weakest_parts(analysis, by_loads=False)))


def turn_text(move: Move) -> str:
    """Write by how much a move turns its part. The text is empty if it does not."""
    degrees = round(move.to_rotation_deg - move.from_rotation_deg, 3) % 360
    return f"{degrees - 360 if degrees > 180 else degrees:+g}°" if degrees else ""


def move_gain_text(move: Move) -> str:
    """Write what a move gains in life, or else why it was made."""
    if move.reason != "gain":
        return move.reason
    return (
        f"life {factor_text(move.life_gain)}" if move.life_gain > 1.1 else f"life +{100 * (move.life_gain - 1):.2g} %"
    )


def _hertz(value: float | None) -> str:
    return "" if value is None else f"{value:.0f} Hz"


def sensitivity_table(cases: list[SensitivityRow]) -> tuple[list[str], list[list[str]]]:
    """Return the header and the rows of the table of `--sensitivity`."""
    header = ["Case", "First mode", "Chance of failure", "Worst damage"]
    if "before" in cases[0]:
        header += ["Damage before", "Gain survives"]
    rows = []
    for case in cases:
        first_mode = _hertz(case["first_frequency_hz"])
        row = [case["case"], first_mode, chance_text(case["log10_hazard"]), f"{case['damage']:.3g}"]
        if "before" in case:
            row += [f"{case['before']['damage']:.3g}", "yes" if case["gain_survives"] else "no"]
        rows.append(row)
    return header, rows


def tool_title(board: Board) -> str:
    """Name the CAD tool that the board was drawn in. The text is empty for a board that came from none."""
    if board.source is None:
        return ""
    titles = {cad.name: cad.title for cad in CAD_FORMATS}
    return board.source.tool.capitalize() or titles.get(board.source.format, board.source.format)


def support_label(board: Board, index: int) -> str:
    """Name a support, as in `screw H1`."""
    support = board.supports[index]
    return f"{support.type} {support.name or index + 1}"


def support_title(board: Board, index: int) -> str:
    """Name a support with its place, which is in the CAD tool's coordinates if there is one."""
    support = board.supports[index]
    shape = shape_of(board.board)
    if board.source is None or not isinstance(contact_of(support, shape), Spot):
        return support_name(index, support, shape)
    place = short_position_text(position_of(board, support))
    return f"{support_label(board, index)} at {place} mm in {tool_title(board)}"


def existing_support_rows(board: Board, existing: list[dict[str, Any]]) -> list[list[str]]:
    """Return a row for each support of a plan's `existing`: its name, and how the board does without it."""
    rows = []
    for entry in existing:
        title = support_title(board, entry["index"])
        if entry["needed_to_hold"]:
            rows.append([title, "the board needs it to stand", ""])
        else:
            hertz = entry["first_frequency_without_hz"]
            rows.append([title, chance_text(entry["log10_hazard_without"]), f"{hertz:.0f} Hz"])
    return rows
