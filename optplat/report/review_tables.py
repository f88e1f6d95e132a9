"""Writes the tables that a design review reads: the loads, the stack-up, the margins, the modes and the forces."""

import math
from typing import NamedTuple

from optplat.analysis.records import Margin
from optplat.analysis.results import Analysis
from optplat.analysis.rounding import two_digits
from optplat.board.schema import CopperLayer
from optplat.board.sheet import sheet_of
from optplat.report.wording import support_title

_MODES_LISTED = 8
_NOTABLE_MASS_SHARE = 0.02  # a higher mode is listed too if it has this much
_LARGEST_MARGIN = 100.0  # beyond it, the models say nothing more
_LOADS_A_TABLE = 6  # so that the forces fit the width of a page
# A smaller margin is within what the uncertain inputs usually move it by. Both are judgements.
THIN_ON_LEVEL = 1.0
THIN_ON_CYCLES_OR_TRAVEL = 3.0
_LIMITS = {"strain": "board strain", "yield": "yield of leads", "plated_holes": "plated hole", "crack": "cracking"}


class MarginCell(NamedTuple):
    """One margin as the page shows it. `grade` says in a word what its colour says."""

    grade: str  # exceeded, thin or ample
    value: str
    weakest: str


class MarginRow(NamedTuple):
    """One load's margins. It has a cell for each of x, y and z, which may be None, or one alone for thermal cycles."""

    load: str
    cells: list[MarginCell | None]


class ForceTable(NamedTuple):
    """The forces under some of the loads. A row has the support's name, and then an axial and a shear force a load."""

    load_numbers: list[int]
    rows: list[list[str]]


def load_rows(analysis: Analysis) -> list[list[str]]:
    """Return a row for each load: its number and name, its levels with what is assumed, its axes and its length."""
    mission = analysis.board.mission
    rows = []
    for number, load in enumerate(mission.loads, 1):
        levels = [load.summary if load.name else "", load.details]
        if load.damage_factor != 1:
            levels.append(f"damage × {load.damage_factor:g}")
        levels += [note.rpartition(": ")[2] for note in load.estimate_notes("it")]  # less the profile's name
        amount = load.exposure(mission.length_hours).text
        levels_text = "; ".join(filter(None, levels))
        rows.append([f"{number}.", load.title, levels_text, ", ".join(load.axes), amount])
    return rows


def load_path_text(analysis: Analysis) -> str:
    """Say how the loads reach the supports."""
    mission = analysis.board.mission
    if not (mission.chassis_frequency_hz and mission.chassis_damping_ratio):
        return "The loads reach the supports as they are."
    return (
        f"The loads pass through a chassis that resonates at {mission.chassis_frequency_hz:g} Hz, "
        f"with a damping ratio of {mission.chassis_damping_ratio:g}."
    )


def _marked(text: str, is_estimate: bool) -> str:
    return f"≈ {text}" if is_estimate else text


def laminate_rows(analysis: Analysis) -> list[list[str]]:
    """Return a label and a value for each property of the laminate as it was solved, with ≈ before an estimate."""
    given = analysis.board.board
    model = analysis.solved.model
    sheet = model.sheet
    x0, y0, x1, y1 = model.shape.bounds
    assumed = {*given.estimated, *sheet_of(given).estimated}
    assumed |= {"thickness_mm", "damping_ratio", "material"} - given.model_fields_set
    if "material" in given.estimated:
        assumed |= {"youngs_modulus_gpa", "density_kg_m3"}
    material = given.material if isinstance(given.material, str) else given.material.name
    modulus = f"{sheet.youngs_modulus_gpa:.3g} GPa"
    if sheet.youngs_modulus_y_gpa != sheet.youngs_modulus_gpa:
        modulus += f" along x, {sheet.youngs_modulus_y_gpa:.3g} along y"
    of_parts_g = sum(component.mass_g for component in model.components)
    is_mass_estimated = "density_kg_m3" in assumed or any("mass_g" in each.estimated for each in model.components)
    return [
        ["Size", f"{x1 - x0:.1f} × {y1 - y0:.1f} mm"],
        ["Thickness", _marked(f"{model.laminate.thickness_mm:.3g} mm", "thickness_mm" in assumed)],
        ["Material", _marked(material, "material" in assumed)],
        ["Modulus", _marked(modulus, "youngs_modulus_gpa" in assumed)],
        ["Density", _marked(f"{sheet.density_kg_m3:,.0f} kg/m³", "density_kg_m3" in assumed)],
        ["Damping ratio", _marked(f"{model.laminate.damping_ratio:.3g}", "damping_ratio" in assumed)],
        ["Mass", _marked(f"{analysis.mass_g:.3g} g, with {of_parts_g:.3g} g of parts", is_mass_estimated)],
    ]


def copper_rows(analysis: Analysis) -> list[list[str]]:
    """Return a row for each copper layer from the top: its name, its thickness and its coverage."""
    laminate = analysis.board.board
    layers = (CopperLayer(), CopperLayer()) if laminate.copper_layers is None else laminate.copper_layers
    rows = []
    for index, layer in enumerate(layers):
        place = "top" if index == 0 else "bottom" if index == len(layers) - 1 else "inner"
        given = set() if "copper_layers" in laminate.estimated else layer.model_fields_set
        thickness = _marked(f"{layer.thickness_um:.3g} µm", "thickness_um" not in given)
        coverage = _marked(f"{100 * layer.coverage:.0f} %", "coverage" not in given)
        rows.append([f"{index + 1}, {place}", thickness, coverage])
    return rows


def margin_cell(entry: Margin) -> MarginCell:
    """Grade a margin and write it. It is rounded down, so that it never reads better than it is."""
    margin = entry["margin"]
    if margin is None:
        return MarginCell("ample", "no limit", "")
    limit = entry["limit"] or ""
    weakest = f"{entry['weakest']}: {_LIMITS.get(limit, limit)}"
    if margin > _LARGEST_MARGIN:
        return MarginCell("ample", f"over +{_LARGEST_MARGIN:g}", weakest)
    thin = THIN_ON_LEVEL if entry["axis"] and limit != "travel" else THIN_ON_CYCLES_OR_TRAVEL
    grade = "exceeded" if margin < 0 else "thin" if margin < thin else "ample"
    decimals = 2 if margin < 1 else 1 if margin < 10 else 0
    rounded_down = math.floor(margin * 10**decimals) / 10**decimals
    return MarginCell(grade, f"{rounded_down:+.{decimals}f}".replace("-", "−"), weakest)


def margin_rows(analysis: Analysis) -> list[MarginRow]:
    """Return a row of margins for each load."""
    rows = []
    for index, load in enumerate(analysis.board.mission.loads):
        by_axis = {each["axis"]: margin_cell(each) for each in analysis.margins if each["load"] == index}
        cells = [by_axis.get(axis) for axis in ("xyz" if load.axes else [None])]
        rows.append(MarginRow(f"{index + 1}. {load.title}", cells))
    return rows


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def mode_rows(analysis: Analysis) -> list[list[str]]:
    """Return a row for each low or heavy mode: its frequency, its effective mass, and the running sum."""
    rows = []
    listed = 0.0
    for number, mode in enumerate(analysis.modes, 1):
        share = mode["effective_mass_share"]
        if number <= _MODES_LISTED or share >= _NOTABLE_MASS_SHARE:
            listed += share
            grams = f"{share * analysis.mass_g:.2f} g"
            rows.append([str(number), f"{mode['frequency_hz']:,.0f} Hz", grams, _percent(share), _percent(listed)])
    rest = max(1 - listed, 0.0)
    return [*rows, ["All others", "", f"{rest * analysis.mass_g:.2f} g", _percent(rest), _percent(1.0)]]


def rigid_body_rows(analysis: Analysis) -> list[list[str]]:
    """Return a row for each mode on the isolators: its main motion, its frequency and its mass along x, y and z."""
    return [
        [mode["motion"].capitalize(), f"{mode['frequency_hz']:,.1f} Hz", *map(_percent, mode["effective_mass_shares"])]
        for mode in analysis.rigid_body_modes
    ]


def force_text(newtons: float) -> str:
    """Write a force in N, without its unit."""
    return two_digits(round(newtons, 3))


def force_tables(analysis: Analysis) -> list[ForceTable]:
    """Return the peak forces on each support under the loads that move the board, a few loads to a table."""
    board = analysis.board
    moving = [index for index, load in enumerate(board.mission.loads) if load.axes]
    tables = []
    for start in range(0, len(moving), _LOADS_A_TABLE):
        loads = moving[start : start + _LOADS_A_TABLE]
        rows = []
        for index, forces in enumerate(analysis.supports):
            row = [support_title(board, index)]
            for load in loads:
                row += [force_text(forces["loads"][load]["axial_n"]), force_text(forces["loads"][load]["shear_n"])]
            rows.append(row)
        tables.append(ForceTable([load + 1 for load in loads], rows))
    return tables
