"""Says what would help a part, by what threatens it. A gain is named only where the run has worked it out."""

from collections.abc import Iterator
from enum import Enum, auto

from optplat.analysis.results import Fix
from optplat.analysis.view import BoardView
from optplat.report import answer, wording
from optplat.report.page.cards import Block, Row, block
from optplat.report.page.sections import ReportSections

_OPTIONS_SHOWN = 3


class Threat(Enum):
    """What does the harm."""

    BENDING = auto()  # of the board under the part
    WEIGHT = auto()  # the part's own
    CYCLING = auto()  # of the temperature
    HEAT = auto()


# The options of --advice that can act on each threat.
_STIFFENING = {"use_hole", "bumper", "rib", "screw", "thickness", "moves"}
_COOLING = {"copper", "vias", "heat_sink", "gap_pad", "heavier copper", "moves"}
_OPTIONS = {
    Threat.BENDING: {"staking", *_STIFFENING},
    Threat.WEIGHT: {"staking", "strap", *_STIFFENING},
    Threat.CYCLING: _COOLING,
    Threat.HEAT: _COOLING,
}


def _usual_remedies(view: BoardView, index: int, threat: Threat) -> Iterator[str]:
    part = view.board.parts[index]
    figures = view.analysis.parts[index]
    if threat is Threat.BENDING:
        yield "Make the board bend less under it, with another support, a rib or a thicker board."
        if not figures.fixed:
            yield "Move it to where the strain is lower. That is seldom right beside a screw."
    elif threat is Threat.WEIGHT:
        remedy = "Strap it down" if part.staked else "Stake it or strap it down"
        yield f"{remedy}, so that its joints carry less of its weight."
        if "mass_g" in figures.estimated:
            yield "Weigh it, since its mass is an estimate. If a clip or a bracket carries it, say that it is held."
    elif threat is Threat.CYCLING:
        yield "Choose a smaller package or one with leads, or narrow the swing in temperature."
    else:
        if part.power_w:
            yield "Lower its power, or lead its heat away with copper, vias, a heat sink or a gap pad."
        else:
            yield "It has no power of its own. Cool its surroundings, or choose a part that stands more heat."
        if "max_temperature_c" in figures.estimated:
            yield "Give its data sheet's max_temperature_c, since its limit is an estimate."


def help_blocks(view: BoardView, index: int, threats: list[Threat], sections: ReportSections) -> Iterator[Block]:
    """Yield the usual remedies for a part's threats, and the options of --advice that act on them."""
    remedies = [Row("", text) for threat in threats for text in _usual_remedies(view, index, threat)]
    is_worked_out = sections.advice or sections.job
    yield block("What would help", remedies, "" if is_worked_out else "optplat fix works out what these would gain.")
    names = {name for threat in threats for name in _OPTIONS[threat]}
    options = [option for option in sections.advice or [] if option["helps"] and option["option"] in names]
    rows = [Row("", f"{text}: {gain} ({verdict})") for text, verdict, gain in answer.advice_rows(options)]
    yield block("Options that were tried", rows[:_OPTIONS_SHOWN], "Each gain is that of the whole board.")


def _plan_rows(fix: Fix, ref: str) -> Iterator[Row]:
    """Yield the lines of the plan that was taken which do something to this part."""
    types = set()
    for action in fix.actions:
        if ref in (action.get("ref"), *(move["ref"] for move in action.get("moves", ()))):
            types.add(action["type"])
    for plan in fix.plans[:1]:
        yield from (Row("", f"{line['text']}: {line['buys']}") for line in plan["lines"] if line["type"] in types)


def change_rows(ref: str, sections: ReportSections) -> Iterator[Row]:
    """Yield what the job did to a part, with what that gains the board."""
    if sections.fix:
        yield from _plan_rows(sections.fix, ref)
    for move in sections.search.moves if sections.search else []:
        if move.ref == ref:
            yield Row("Moved", f"{move.distance_mm:.1f} mm; {wording.move_gain_text(move)}")
