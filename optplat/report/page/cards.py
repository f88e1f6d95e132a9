"""The form of a card, which the page shows for what is selected, and the cards of all but the analyzed parts."""

from collections.abc import Iterable
from typing import NamedTuple, TypedDict

from optplat.analysis.view import BoardView
from optplat.board.supports import SpareHole
from optplat.report.review_tables import force_text
from optplat.report.wording import printable


class Row(NamedTuple):
    """A label and its text. With no label the text is a sentence, and with no text the label is a heading."""

    label: str
    text: str
    grade: str | None = None  # exceeded, thin or ample


class Block(TypedDict):
    title: str
    rows: list[Row]
    note: str


class BlamedPad(TypedDict):
    """The pad at which a part would break, in mm in the part's own axes."""

    label: str
    x: float
    y: float


class Card(TypedDict):
    standing: str  # how it stands, in a few words
    grade: str | None
    pad: BlamedPad | None
    blocks: list[Block]


def block(title: str, rows: Iterable[Row], note: str = "") -> Block:
    """Return a titled part of a card, with the users' text in it made fit to be shown."""
    cleaned = [Row(printable(row.label), printable(row.text), row.grade) for row in rows]
    return Block(title=title, rows=cleaned, note=note)


def plain_card(standing: str, *blocks: Block) -> Card:
    """Return the card of something that has no limit to stand against."""
    return Card(standing=standing, grade=None, pad=None, blocks=[each for each in blocks if each["rows"]])


def support_cards(view: BoardView) -> list[Card]:
    """Return a card for each support, with its forces under each load that moves the board."""
    loads = view.board.mission.loads
    note = "Axial is normal to the board. Each is under the load's worst axis, with no preload or factor of safety."
    cards = []
    for support in view.analysis.supports:
        rows = []
        for number, (load, forces) in enumerate(zip(loads, support["loads"], strict=True), 1):
            if load.axes:
                rows.append(Row(f"{number}. {load.title}", ""))
                rows.append(Row("Axial", f"{force_text(forces['axial_n'])} N"))
                rows.append(Row("Shear", f"{force_text(forces['shear_n'])} N"))
        standing = "It holds the board" if rows else "No load moves the board, so it has no forces"
        cards.append(plain_card(standing, block("Peak forces, at the nominal values", rows, note)))
    return cards


def hole_card(hole: SpareHole) -> Card:
    """Return the card of a hole that could take a screw."""
    rows = [Row("Washer", f"≈ {hole.diameter_mm:g} mm")]
    if hole.found_as:
        rows.append(Row("Found as", hole.found_as))
    if hole.part:
        rows.append(Row("Belongs to", hole.part))
    note = printable(f"If a screw goes through it, say so on the live page, or with --holes {hole.name}.")
    return plain_card("It is not taken as a support", block("A spare hole", rows, note))
