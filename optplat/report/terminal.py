"""Prints results in the terminal. Everything is plain text, so a name can hold no markup."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from optplat.analysis.locked_parts import locked_part_lines
from optplat.analysis.records import AdviceRow, ImportSummary, SensitivityRow, ShakerPlan, TradeoffRow
from optplat.analysis.results import Analysis, Fix, Placement, Result
from optplat.io.positions import position_at, position_text
from optplat.report import answer, learning, placing, wording

if TYPE_CHECKING:
    from optplat.fixes.add_supports import SupportPlan

_MOVES_SHOWN = 20
_FEW_SHOWN = 3
_LINES_SHOWN = 6
_OPTIONS_SHOWN = 2
_COLUMNS = 100  # where the output goes to a file or a pipe
_STYLES = {"pass": "bold green", "marginal": "bold yellow", "incomplete": "bold magenta", "fail": "bold red"}


def _analyses_to_show(job: "Result | Fix | SupportPlan") -> list[Analysis]:
    """Return the analyses before and after a job, or only the first if it left the board as it was."""
    return [job.before, job.after] if job.changes_board else [job.before]


class Terminal:
    """Prints the verdict, why, and what to do next. `verbose` adds the nominal figures and the estimates."""

    def __init__(self, verbose: bool = False) -> None:
        self.verbose = verbose
        self.console = Console(highlight=False)
        if not self.console.is_terminal:
            self.console.width = _COLUMNS

    def line(self, text: str = "", style: str = "") -> None:
        self.console.print(Text(wording.printable(text), style), soft_wrap=True)

    def table(self, title: str, header: Sequence[str], rows: Iterable[Sequence[str]], whole_columns: int = 0) -> None:
        """Print a table, or nothing if it has no rows. `header` has an entry for each column, which may be empty.

        The cells of the first `whole_columns` are never wrapped, so that they can be copied.
        """
        table = Table(box=None, show_header=any(header), header_style="dim", pad_edge=False)
        for column, name in enumerate(header):
            table.add_column(Text(name), overflow="fold", no_wrap=column < whole_columns)
        for row in rows:
            table.add_row(*(Text(wording.printable(cell)) for cell in row))
        if table.row_count:
            self.line()
            if title:
                self.line(title, "bold")
            self.console.print(Padding(table, (0, 0, 0, 2), expand=False))

    def listing(self, title: str, lines: Sequence[str], most: int = 1000) -> None:
        """Print a list of at most so many lines, or nothing if it is empty."""
        shown = list(lines[:most])
        if len(lines) > most:
            shown.append(f"and {len(lines) - most} more; --report and --json list them all")
        self.table(title, ["", ""], (["-", line] for line in shown))

    def verdict(self, analyses: list[Analysis], required: float | None = None, gain: list[float] | None = None) -> None:
        """Print the verdict of the last analysis with its main figures. An earlier one is the board before."""
        first = analyses[0]
        last = analyses[-1]
        was = f" (before: {first.verdict})" if len(analyses) > 1 else ""
        gravest, *others = answer.reason_lines(last)
        self.line(f"{last.name}: {last.verdict.upper()}{was}. {gravest}", _STYLES[last.verdict])
        for reason in (*others, *answer.requirement_lines(last, required)):
            self.line(reason)
        rows = answer.main_figures(last)
        if gain and last.loads and len(analyses) > 1:
            rows = {"Gain in life": answer.gain_text(gain)} | rows
        self.table("", ["", ""], rows.items())
        self.table("Checked", ["", ""], answer.checked_rows(last))
        self.table(
            "Most likely to break first under the loads", ["", "", ""], answer.first_to_break_rows(last, _FEW_SHOWN)
        )
        if taken_for := answer.taken_for_rows(last, _FEW_SHOWN):
            self.table(f"What they were taken for ({answer.HOW_TO_CORRECT})", [""] * len(taken_for[0]), taken_for)

    def next_steps(self, analysis: Analysis, advice: Sequence[AdviceRow] = (), *, offers_fix: bool = True) -> None:
        """Print what to do next, beginning with the options of `advice` that surely help."""
        helpful = [option for option in advice if option["helps"]]
        if not self.verbose:
            helpful = helpful[:_OPTIONS_SHOWN]
        steps = [
            f"{text[0].upper()}{text[1:]}: {verdict}; {gain}." for text, verdict, gain in answer.advice_rows(helpful)
        ]
        self.listing("What to do next", steps + answer.next_steps(analysis, offers_fix))

    def _weakest_table(self, title: str, analysis: Analysis, *, by_loads: bool) -> None:
        rows = []
        for part in wording.weakest_parts(analysis, by_loads=by_loads):
            hazard, cause = wording.hazard_and_cause(part, by_loads=by_loads)
            rows.append([wording.part_name(part), wording.chance_text(hazard), f"{part.damage:.3g}", cause])
        self.table(title, ["Part", "Fails with", "Damage", "Cause"], rows)

    def _nominal_tables(self, analyses: list[Analysis]) -> None:
        last = analyses[-1]
        header = ["", "before", "after"] if len(analyses) > 1 else ["", ""]
        self.table("What widens the life", ["Uncertain input", "Range", "Life"], answer.driver_rows(last))
        figures = wording.side_by_side(analyses, wording.nominal_figures)
        self.table("The nominal board, with the median of each range", header, figures)
        self._weakest_table("Weakest parts under the loads", last, by_loads=True)
        if wording.heat_adds_parts(last):
            self._weakest_table("Weakest parts from any cause", last, by_loads=False)
        checks = wording.side_by_side(analyses, wording.load_and_check_figures)
        self.table("Chance of failure under each load, and checks", header, checks)

    def caveats(self, analyses: list[Analysis]) -> None:
        """Print the warnings, the broken rules, and what was estimated."""
        last = analyses[-1]
        calibration = analyses[0].checks["calibration"]
        self.listing("Warnings", last.warnings)
        self.listing("Calibration", [calibration] if calibration else [])
        self.listing("Learned from the test", learning.learned_notes(analyses[0].board))
        self.table("", learning.INPUT_HEADER, learning.learned_rows(analyses[0].board))
        if not last.board.rules.keep_existing_violations:
            self.listing("Violations", last.violations, _LINES_SHOWN)
        elif self.verbose:
            self.listing("Violations that the board came with", last.violations, _LINES_SHOWN)
        if self.verbose:
            self._nominal_tables(analyses)
            self.listing("Estimated, not given", last.estimates)
            self.listing("Limits of the model", wording.MODEL_LIMITS)
            return
        self.line()
        hint = "--verbose has the rest."
        if kinds := answer.estimated_kinds(last):
            hint = f"Estimated, not given: {kinds}. {hint}"
        self.line(hint, "dim")

    def _new_supports(self, after: Analysis, positions: list[dict[str, float]]) -> None:
        """Print the places of the board's last supports, which are new and all of one type."""
        if positions:
            self.listing(f"New {after.board.supports[-1].type}s", [position_text(each) for each in positions])

    def search_result(self, result: Result, required: float | None) -> None:
        """Print what `optimize` did: the verdict, the new screws and the main moves."""
        self.verdict(_analyses_to_show(result), required, result.life_gain_range)
        self._new_supports(result.after, result.added)
        most = _MOVES_SHOWN if self.verbose else _FEW_SHOWN
        rows = [
            [
                move.ref,
                f"centre to {position_text(position_at(result.board, *move.to_mm))}",
                f"{move.distance_mm:.2f} mm",
                wording.turn_text(move),
                wording.move_gain_text(move),
            ]
            for move in result.moves[:most]
        ]
        title = f"Moves ({len(result.moves)}), by what undoing each alone would lose"
        if len(result.moves) > most:
            title += "; --moves-csv lists them all"
        self.table(title, ["", "", "", "", ""], rows)
        self.listing("Notes", [*answer.net_lines(result.rerouted_nets, result.unrouted_nets), *result.notes])

    def search_background(self, result: Result) -> None:
        """Print which parts the search left in place, and how it was run."""
        locked = locked_part_lines(result.before.solved.components)
        self.listing("Kept in place; --free REFS lets them move", locked)
        if self.verbose:
            self.listing("Search", [f"seed {result.seed}, starts {result.starts}, evaluations {result.evaluations}"])

    def placement(self, placement: Placement, required: float | None) -> None:
        """Print what `place` did: the verdict, the wiring, the screws and the circuits that it found."""
        self.verdict([placement.after], required)
        self.table("Placed", ["", ""], placing.figure_rows(placement))
        self.listing("Screws", [position_text(screw) for screw in placement.screws])
        title = "Circuits found; `circuits` in --setup corrects them"
        if self.verbose:
            self.listing(title, [circuit["text"] for circuit in placement.circuits])
        else:
            self.table(f"{title}, and --verbose lists them all", ["", "", ""], placing.circuit_rows(placement))
        self.listing("Notes", placement.notes)

    def fix_plan(self, plan: Fix) -> None:
        """Print what `fix` did."""
        analyses = _analyses_to_show(plan)
        self.verdict(analyses, None, plan.life_gain_range)
        for index, each in enumerate(plan.plans):
            self.table(answer.plan_title(each, is_taken=not index), ["", ""], answer.plan_rows(each))
        self.listing("What stands in the way", plan.obstacles)
        self.listing("Notes", [*answer.net_lines(plan.rerouted_nets, plan.unrouted_nets), *plan.notes])
        if plan.after.verdict != "pass" or not plan.actions:
            self.next_steps(plan.after, offers_fix=False)
        self.caveats(analyses)

    def support_plan(self, plan: "SupportPlan", required: float | None) -> None:
        """Print what `supports` did."""
        analyses = _analyses_to_show(plan)
        self.verdict(analyses, required, plan.life_gain_range)
        self._new_supports(plan.after, plan.added)
        self.listing(
            "Moved supports", [f"from {position_text(screw['from'])} to {position_text(screw)}" for screw in plan.moved]
        )
        self.listing("Notes", [*answer.net_lines(plan.rerouted_nets, []), *plan.notes])
        self.next_steps(plan.after, offers_fix=False)
        header = ["Support", f"Nominal chance of failure without it ({plan.objective})", "First mode"]
        self.table(
            "The supports that were there, the one that matters least first",
            header,
            wording.existing_support_rows(plan.before.board, plan.existing),
        )
        self.caveats(analyses)

    def test_plan(self, plan: ShakerPlan) -> None:
        self.table("To test it", ["", ""], learning.plan_rows(plan))

    def sensitivity(self, rows: list[SensitivityRow]) -> None:
        self.table("Sensitivity", *wording.sensitivity_table(rows))

    def tradeoff(self, points: list[TradeoffRow], objective: str) -> None:
        """Print the best layout within each wirelength budget."""
        key = "log10_hazard" if objective == "combined" else f"log10_{objective}_hazard"
        rows = (
            [
                f"{100 * point['budget']:g} %",
                f"{100 * point['wirelength_increase']:+.1f} %",
                wording.chance_text(point["survival"][key]),
                f"{point['damage']:.3g}",
                str(point["moves"]),
                point["file"] or "",
            ]
            for point in points
        )
        header = ["Budget", "Used", f"Chance of failure ({objective})", "Worst damage", "Moves", "File"]
        self.table("Survival against wirelength", header, rows)

    def import_summary(self, summary: ImportSummary) -> None:
        """Print what `import` found."""
        self.line(f"{summary['name']}: imported", "bold")
        rows = {
            "Board": (
                "{width_mm:.1f} × {height_mm:.1f} × {thickness_mm:g} mm, {area_mm2:.0f} mm², "
                "{cutouts} cut-outs, {copper_layers} copper layers"
            ),
            "Supports": "{supports}" if summary["supports"] else "none found: say how it is held before you analyze",
            "Parts": (
                "{parts} ({bottom_parts} on the bottom), about {mass_g:.3g} g, of which {movable} may move; "
                "{bare_footprints} more footprints are bare pads or not fitted"
            ),
            "Wiring": "{nets} nets, {groups} groups, {tethers} ties from capacitors and crystals to their pins",
            "Power": "{power_w:.3g} W"
            if summary["power_w"]
            else "none given, so self-heating is not being assessed; use --parts FILE.csv",
        }
        self.table("Found", ["", ""], ([label, text.format(**summary)] for label, text in rows.items()))
        self.listing("Ways to hold it", summary["ways_to_hold"])
        holes = [[hole["name"] or "", position_text(hole), "a screw"] for hole in summary["screws"]]
        holes += [
            [hole["name"], position_text(hole), f"not taken ({hole['found_as']})"] for hole in summary["spare_holes"]
        ]
        self.table("Holes; --holes NAME takes one, and --holes -NAME drops it", ["", "", ""], holes)
        self.listing("Estimated, those that matter most first", summary["estimates"])
        self.listing("Warnings", summary["warnings"])
