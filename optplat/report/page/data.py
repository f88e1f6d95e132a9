"""Gathers all that the page's scripts show, as JSON data. `scripts/types.js` repeats its form."""

import datetime
from typing import TypedDict

from optplat.analysis.results import Analysis
from optplat.analysis.rounding import format_chance
from optplat.analysis.view import BoardView
from optplat.board.name_lists import some_of
from optplat.board.schema import Board
from optplat.io.positions import position_at, position_text
from optplat.report import answer
from optplat.report.page.artwork import Artwork, artwork_of
from optplat.report.page.cards import Card, hole_card, plain_card, support_cards
from optplat.report.page.fields import Field, fields_of
from optplat.report.page.layout import Axes, Layout, axes_of, layout_of
from optplat.report.page.modes import Modes, modes_of
from optplat.report.page.part_cards import PartCards, WeakPart
from optplat.report.page.sections import ReportSections
from optplat.report.scales import PARTS, Legend
from optplat.report.wording import printable
from optplat.threads import one_blas_thread
from optplat.version import __version__


class Banner(TypedDict):
    lead: str  # which board the verdict is of, where the page has two; else empty
    verdict: str
    before: str  # the verdict before the changes; empty if there is none
    text: str
    blamed: list[str]  # the references of the parts that are to blame, where the text does not name them


class Cards(TypedDict):
    """A card for each shape of a `Layout`, in its order."""

    parts: list[Card]
    supports: list[Card]
    holes: list[Card]


class Stage(TypedDict):
    """The board at one time: before the changes, or after them."""

    title: str
    view: int | None  # its index in each field's grids; None if it was not analyzed
    layout: Layout
    artwork: Artwork
    modes: Modes | None
    colours: list[str]  # of the parts that were analyzed
    cards: Cards
    weakest: list[WeakPart]


class PageData(TypedDict):
    title_block: list[list[str]]  # labels and values
    banner: Banner
    changes: list[str]  # what was done between the first stage and the last
    axes: Axes
    stages: list[Stage]
    fields: list[Field]
    part_legend: Legend


def _title_block(board: Board) -> list[list[str]]:
    entries = {
        "Revision": board.revision or "not given",
        "Variant": board.source.variant if board.source else "",
        "Analyzed on": datetime.date.today().isoformat(),
        "File": board.file_path.name if board.file_path else "",
        "optplat": __version__,
    }
    return [[label, printable(value)] for label, value in entries.items() if value]


def short_verdict(analysis: Analysis) -> str:
    """Return the verdict in a word, with the chance of failure if that is one of its reasons."""
    if any(reason["kind"] == "loads" for reason in analysis.reasons):
        return f"{analysis.verdict}, {format_chance(analysis.uncertainty['failure_probability'])}"
    return analysis.verdict


def _banner(analyses: list[Analysis], sections: ReportSections) -> Banner:
    last = analyses[-1]
    lines = answer.reason_lines(last) + answer.requirement_lines(last, sections.required)
    blamed = [ref for reason in last.reasons if reason["kind"] == "loads" for ref in reason["refs"]]
    return Banner(
        lead="After the changes" if len(analyses) > 1 or sections.pile else "",
        verdict=last.verdict,
        before=short_verdict(analyses[0]) if len(analyses) > 1 else "",
        text=printable(" ".join(lines)),
        blamed=blamed,
    )


def _change_lines(board: Board, layout: Layout, sections: ReportSections) -> list[str]:
    """Say what was done to make this board. Only a plan of `fix` knows what each step gains."""
    if sections.fix:
        steps = [line for plan in sections.fix.plans[:1] for line in plan["lines"]]
        return [printable(f"{step['text']}: {step['buys']}") for step in steps]
    lines = []
    for support in layout["supports"]:
        if support["is_new"] or support["was"]:
            place = position_text(position_at(board, support["pose"]["x"], support["pose"]["y"]))
            lines.append(
                f"Add {support['label']} at {place}" if support["is_new"] else f"Move {support['label']} to {place}"
            )
    if moved := [part["label"] for part in layout["parts"] if part["was"]]:
        lines.append(f"{'Place' if sections.pile else 'Move'} {some_of(moved)}")
    return lines


def _waiting_cards(board: Board) -> list[Card]:
    return [plain_card("It waits beside the board, so it was not checked") for _ in board.unplaced]


def _pile_stage(board: Board) -> Stage:
    """Return a board before its parts were placed. It may not even stand, so it has no figures."""
    not_analyzed = plain_card("The board was not analyzed before its parts were placed")
    cards = Cards(
        parts=[not_analyzed] * len(board.parts) + _waiting_cards(board),
        supports=[not_analyzed] * len(board.supports),
        holes=[hole_card(hole) for hole in board.spare_holes],
    )
    layout = layout_of(board, board)
    return Stage(
        title="Before",
        view=None,
        layout=layout,
        artwork=artwork_of(board),
        modes=None,
        colours=[],
        cards=cards,
        weakest=[],
    )


def _stage(views: list[BoardView], index: int, sections: ReportSections) -> Stage:
    view = views[index]
    board = view.board
    is_last = index == len(views) - 1
    part_cards = PartCards(view, views[0], sections, is_last)
    cards = Cards(
        parts=[part_cards.card(part) for part in range(len(board.parts))] + _waiting_cards(board),
        supports=support_cards(view),
        holes=[hole_card(hole) for hole in board.spare_holes],
    )
    return Stage(
        title=f"{'After' if is_last else 'Before'}: {view.analysis.verdict}",
        view=index,
        layout=layout_of(board, sections.pile or views[0].board),
        artwork=artwork_of(board),
        modes=modes_of(view),
        colours=part_cards.colours["colours"],
        cards=cards,
        weakest=part_cards.weakest(),
    )


def page_data(views: list[BoardView], sections: ReportSections | None = None) -> PageData:
    """Return what `Viewer.show` needs for one board, or for one before and after."""
    sections = sections or ReportSections()
    first = views[0].board
    plan = sections.supports
    with one_blas_thread():
        stages = [_stage(views, index, sections) for index in range(len(views))]
    return PageData(
        title_block=_title_block(first),
        banner=_banner([view.analysis for view in views], sections),
        changes=_change_lines(views[-1].board, stages[-1]["layout"], sections),
        axes=axes_of(first),
        stages=[_pile_stage(sections.pile), *stages] if sections.pile else stages,
        fields=fields_of(views, plan.gain_map, plan.objective) if plan else fields_of(views),
        part_legend=PARTS.legend(),
    )
