"""Writes the card of each part of an analyzed board, and ranks the weakest parts."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypedDict

from optplat.analysis.findings import Finding
from optplat.analysis.part_figures import PartFigures
from optplat.analysis.rounding import format_chance, two_digits
from optplat.analysis.view import BoardView
from optplat.report import wording
from optplat.report.page.cards import BlamedPad, Block, Card, Row, block, plain_card
from optplat.report.page.remedies import Threat, change_rows, help_blocks
from optplat.report.page.sections import ReportSections
from optplat.report.part_limits import GRADES, Check, PartLimits, damage_text
from optplat.report.scales import NEAR, part_colours

_WEAKEST_LISTED = 8
_THREATS = {
    "strain": Threat.BENDING,
    "crack": Threat.BENDING,
    "yield": Threat.WEIGHT,
    "implausible_part": Threat.WEIGHT,
    "temperature": Threat.HEAT,
    "wear": Threat.HEAT,
}
_NOT_CHECKED = "It was not checked, since there is no load and no power"
_NOMINAL_NOTE = (
    "These take the middle of each range. The verdict also counts the unlucky ends, so its chance is higher."
)


def _before_and_after(label: str, before: str, after: str, unit: str = "") -> Row:
    return Row(label, f"{after}{unit}, as before" if before == after else f"{before} → {after}{unit}")


class WeakPart(TypedDict):
    ref: str
    text: str  # why it is listed


class PartCards:
    """The cards of one board's parts. `first` is the board before any change, which may be this one."""

    def __init__(self, view: BoardView, first: BoardView, sections: ReportSections, is_last: bool) -> None:
        self._view = view
        self._sections = sections if is_last else replace(sections, advice=None)
        self._earlier = {} if first is view else {part.ref: part for part in first.analysis.parts}
        self._figures = PartFigures(view)
        self.colours = part_colours(view)
        limits = PartLimits(view)
        parts = range(len(view.components))
        loads = range(len(view.analysis.loads))
        self._by_load = [[limits.under_load(part, load) for load in loads] for part in parts]
        self._of_heat = [limits.of_heat(part) for part in parts]
        self._shares = {row["ref"]: row["share"] for row in view.analysis.uncertainty["weakest"]}
        self._findings: dict[str, list[Finding]] = {}
        for finding in view.uncertainty_analysis.findings:
            for ref in finding.refs:
                self._findings.setdefault(ref, []).append(finding)

    def _checks(self, part: int) -> list[Check]:
        return [*(check for checks in self._by_load[part] for check in checks), *self._of_heat[part]]

    def _findings_on(self, part: int) -> list[Finding]:
        return self._findings.get(self._view.components[part].ref, [])

    def _grade(self, part: int) -> str | None:
        """Return the grade that the part's colour stands for, or None if nothing was checked of it."""
        if not (self._checks(part) or self._findings_on(part)):
            return None
        share = self.colours["shares"][part]
        return "exceeded" if share >= 1 else "thin" if share >= NEAR else "ample"

    def _threat_of_loads(self, part: int) -> tuple[Threat | None, BlamedPad | None]:
        """Return how the loads would break a part, and at which pad if the board's bending does it."""
        place = self._figures.worst_place(part)
        if place is None:
            return None, None
        load, point = place
        effect = self._view.solution.effects.get(load)
        if effect is None:
            return Threat.CYCLING, None
        if effect.log_inertia_damage[part] > effect.log_damage[point]:
            return Threat.WEIGHT, None
        component = self._view.components[part]
        pin = int(self._view.model.stress_points.pin[point])
        names = component.package.pin_names
        name = wording.printable(names[pin]) if names else str(pin + 1)
        x, y = component.pins_mm[pin].round(3).tolist()
        return Threat.BENDING, BlamedPad(label=f"pad {name}".strip(), x=x, y=y)

    def _threats(self, part: int, of_loads: Threat | None) -> list[Threat]:
        """Return what brings the part near a limit or into the verdict, the gravest first."""
        kinds = [finding.kind for finding in self._findings_on(part)]
        kinds += [check.kind for check in self._checks(part) if check.grade != "ample"]
        if not kinds and self._grade(part) in ("thin", "exceeded"):
            kinds = [self.colours["limits"][part]]
        threats = (of_loads if kind in ("loads", "survival") else _THREATS.get(kind) for kind in kinds)
        return [threat for threat in dict.fromkeys(threats) if threat]

    def _share_text(self, ref: str) -> str:
        if self._shares[ref] == 1:
            return "is the weakest under the loads"
        return f"is the weakest in {max(100 * self._shares[ref], 1):.0f} % of the cases"

    def _verdict_block(self, part: int) -> Block:
        ref = self._view.components[part].ref
        rows = [Row("", finding.text) for finding in self._findings_on(part) if finding.kind != "loads"]
        if ref in self._shares:
            chance = format_chance(self._view.analysis.uncertainty["failure_probability"])
            ranges = ", over the ranges of what was not given" if self._view.analysis.uncertainty["unknowns"] else ""
            rows.append(Row("", f"The board's chance of failure under its loads is {chance}{ranges}."))
            rows.append(Row("", f"This part {self._share_text(ref)}."))
        return block("In the verdict", rows)

    def _cause_block(self, part: int) -> Block:
        figures = self._view.analysis.parts[part]
        _, cause = wording.hazard_and_cause(figures, by_loads=not self._view.has_power)
        causes = [each for each in dict.fromkeys([figures.mechanical_cause, cause]) if each]
        return block("How it would break", [Row("", f"{each[0].upper()}{each[1:]}.") for each in causes])

    def _limits_block(self, part: int) -> Block:
        rows = []
        loads = self._view.board.mission.loads
        headings = [*(f"{number}. {load.title}" for number, load in enumerate(loads, 1)), "Heat"]
        for heading, checks in zip(headings, [*self._by_load[part], self._of_heat[part]], strict=True):
            if checks:
                rows += [Row(heading, ""), *(Row(check.label, check.text, check.grade) for check in checks)]
        analysis = self._view.analysis
        seems_to_differ = analysis.uncertainty["unknowns"] and any(
            finding.kind == "loads" for finding in self._findings_on(part)
        )
        return block("Its limits, at the nominal values", rows, _NOMINAL_NOTE if seems_to_differ else "")

    def _change_block(self, part: int) -> Block:
        now = self._view.analysis.parts[part]
        rows = list(change_rows(now.ref, self._sections))
        note = "A gain in life is that of the whole board." if rows else ""
        if was := self._earlier.get(now.ref):
            if was.damage or now.damage:
                rows.append(_before_and_after("Nominal damage", damage_text(was.damage), damage_text(now.damage)))
            if was.peak_microstrain or now.peak_microstrain:
                strains = f"{was.peak_microstrain:,.0f}", f"{now.peak_microstrain:,.0f}"
                rows.append(_before_and_after("Peak strain", *strains, " microstrain"))
            if self._view.has_power:
                celsius = f"{was.junction_temperature_c:.0f}", f"{now.junction_temperature_c:.0f}"
                rows.append(_before_and_after("Junction", *celsius, " °C"))
        return block("Before and after", rows, note)

    def _taken_for_rows(self, part: int) -> Iterator[Row]:
        component = self._view.components[part]
        figures = self._view.analysis.parts[part]
        yield Row("Family", component.family.name if component.family else component.kind.replace("_", " "))
        for label, key, value, ends, unit in (
            ("Mass", "mass_g", component.mass_g, component.mass_range_g, "g"),
            ("Height", "height_mm", component.height_mm, component.height_range_mm, "mm"),
        ):
            text = f"≈ {two_digits(value)} {unit}" if key in component.estimated else f"{value:.4g} {unit}"
            yield Row(label, f"{text} ({two_digits(ends[0])} to {two_digits(ends[1])})" if ends else text)
        if component.part.power_w:
            yield Row("Power", f"{component.part.power_w:.3g} W")
        if figures.fixed:
            yield Row("Stays in place", figures.fixed_because)

    def card(self, part: int) -> Card:
        """Return the card of the part with this index."""
        component = self._view.components[part]
        if not component.part.populated:
            return plain_card("It is not fitted, so it cannot fail")
        grade = self._grade(part)
        of_loads, pad = self._threat_of_loads(part)
        threats = self._threats(part, of_loads)
        has_estimates = component.estimated.keys() & {"mass_g", "height_mm"}
        note = "≈ marks an estimate. Correct it on the live page, or with --parts." if has_estimates else ""
        blocks = [
            self._verdict_block(part),
            self._cause_block(part),
            self._change_block(part),
            *(help_blocks(self._view, part, threats, self._sections) if threats else ()),
            self._limits_block(part),
            block("What it was taken for", self._taken_for_rows(part), note),
        ]
        standing = self.colours["texts"][part].removesuffix(".") if grade else _NOT_CHECKED
        return Card(standing=standing, grade=grade, pad=pad, blocks=[each for each in blocks if each["rows"]])

    def _why_weak(self, part: int) -> str:
        ref = self._view.components[part].ref
        kinds = [finding.kind for finding in self._findings_on(part)]
        if not kinds and self._grade(part) != "ample":
            kinds = [self.colours["limits"][part]]
        if ref in self._shares and kinds[:1] in ([], ["loads"]):
            return self._share_text(ref)
        if "wear" in kinds[:1]:
            return self._view.analysis.parts[part].cause
        if "plated_holes" in kinds[:1]:
            return "has the worst plated hole"
        if "implausible_part" in kinds[:1]:
            return "what holds it is not known"
        if "loads" in kinds[:1]:
            return self._view.analysis.parts[part].mechanical_cause
        checks = [*self._of_heat[part], *self._checks(part)]
        worst = max(checks, key=lambda check: GRADES.index(check.grade), default=None)
        return f"{worst.label.lower()} {worst.text}" if worst else "the verdict names it"

    def weakest(self) -> list[WeakPart]:
        """Return the parts that the verdict blames, then any near a limit, then others that may break first."""
        view = self._view
        index_of = {component.ref: index for index, component in enumerate(view.components)}
        # The worst part of each reason comes before the second worst of any.
        blamed = [pair for finding in view.uncertainty_analysis.findings for pair in enumerate(finding.refs)]
        refs = [ref for _, ref in sorted(blamed, key=lambda pair: pair[0])]
        nearness = dict(zip(index_of, self.colours["shares"], strict=True))
        refs += sorted((ref for ref in index_of if nearness[ref] >= NEAR), key=lambda ref: -nearness[ref])
        refs += self._shares
        refs += [part.ref for part in wording.weakest_parts(view.analysis, by_loads=False) if view.has_power]
        listed = [ref for ref in dict.fromkeys(refs) if ref in index_of][:_WEAKEST_LISTED]
        return [WeakPart(ref=ref, text=wording.printable(self._why_weak(index_of[ref]))) for ref in listed]
