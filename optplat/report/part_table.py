"""Writes each part's row in the report's table of parts."""

from typing import NamedTuple

from optplat.analysis.results import PartAnalysis
from optplat.analysis.view import BoardView
from optplat.report import wording
from optplat.report.part_limits import GRADES, MARKS, PartLimits, worst_grade

_LARGEST = 1e308  # it sorts as infinity would, which the page's script could not subtract


class Cell(NamedTuple):
    """One cell of the table."""

    text: str
    value: float | None = None  # to sort by; None sorts by the text
    grade: str | None = None  # exceeded, thin or ample
    ref: str | None = None  # of the part that the cell starts with


def _hazard_and_cause(view: BoardView, part: PartAnalysis) -> tuple[float | None, str]:
    """Return what the report shows of a part. With no power, heat would tell parts apart by their kind alone."""
    return wording.hazard_and_cause(part, by_loads=not view.has_power)


def _number_cell(value: float | None, form: str = ".3g", is_estimate: bool = False) -> Cell:
    if value is None:
        return Cell("", _LARGEST)
    text = format(value, form)
    return Cell(f"≈ {text}" if is_estimate else text, value)


def _junction_cell(part: PartAnalysis) -> Cell:
    text = f"{part.junction_temperature_c:.1f}"
    if part.max_temperature_c is not None:
        limit = _number_cell(part.max_temperature_c, "g", is_estimate="max_temperature_c" in part.estimated)
        text += f" of {limit.text}"
    return Cell(text, part.junction_temperature_c)


def _grade_cell(grade: str | None) -> Cell:
    return Cell(MARKS[grade], GRADES.index(grade), grade) if grade else Cell("", -1)


def _row(views: list[BoardView], limits: PartLimits, index: int) -> dict[str, Cell]:
    """Return a part's cells by their headings. Those that the mission gives nothing for are left out."""
    last = views[-1]
    part = last.board.parts[index]
    figures = last.analysis.parts[index]
    hazard, cause = _hazard_and_cause(last, figures)
    row = {
        "Part": Cell(" (fixed)" if figures.fixed else "", ref=part.ref),
        "Fails with": Cell(wording.chance_text(hazard), -_LARGEST if hazard is None else hazard),
    }
    if last.analysis.loads:
        row["Damage"] = _number_cell(figures.damage)
        if len(views) > 1:
            row["Damage before"] = _number_cell(views[0].analysis.parts[index].damage)
    for load in range(len(last.analysis.loads)):
        row[f"Load {load + 1}"] = _grade_cell(worst_grade(check.grade for check in limits.under_load(index, load)))
    if last.bending_loads:
        strain = f"{figures.peak_microstrain:.0f} of {figures.strain_limit_microstrain:.0f}"
        row["Steinberg margin"] = _number_cell(figures.steinberg_margin, "+.2f")
        row["Microstrain"] = Cell(strain, figures.peak_microstrain)
    if last.has_power:
        row["Junction and limit, °C"] = _junction_cell(figures)
    row["Mass, g"] = _number_cell(last.components[index].mass_g, is_estimate="mass_g" in figures.estimated)
    component = last.components[index]
    row["Height, mm"] = _number_cell(component.height_mm, is_estimate="height_mm" in figures.estimated)
    row["Taken for"] = Cell(component.family.name if component.family else "")
    row["Package"] = Cell(part.package)
    row["Cause"] = Cell(cause if part.populated else "not fitted")
    return row


def part_rows(views: list[BoardView]) -> list[dict[str, Cell]]:
    """Return a row for each part of the last layout, the most damaged first."""
    last = views[-1]

    def weakness(index: int) -> tuple[float, float]:
        figures = last.analysis.parts[index]
        hazard, _ = _hazard_and_cause(last, figures)
        return figures.damage, -_LARGEST if hazard is None else hazard

    limits = PartLimits(last)
    order = sorted(range(len(last.board.parts)), key=weakness, reverse=True)
    return [_row(views, limits, index) for index in order]
