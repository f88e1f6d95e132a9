"""Rewords the advice that names a flag or a command, where the live page has a control for the same thing."""

from optplat.report.answer import HOW_TO_CORRECT
from optplat.report.page.data import PageData

# What the commands say, and what the page says for it. A test checks that the commands still say it.
PAGE_WORDS = {
    "as `optplat place` does": "by dragging them or with Place",
    "`optplat place --all` starts afresh": "Place can put every unlocked part anew",
    "--all places every unlocked part anew": "Tick the box under Place to place every unlocked part anew",
    "`optplat fix` finds the cheapest change that passes; --advice compares the options": (
        "Fix finds the cheapest change that passes"
    ),
    "`optplat fix` tries other means": "Fix tries other means",
    "optplat fix works out": "Fix works out",
    "name a load with --profile": "choose a load under Setup",
    "none (--profile NAME)": "none",
    "power with --parts FILE.csv": "power in their cards",
    "has a power (--parts FILE.csv)": "has a power",
    "give its mass_g, as with --parts FILE.csv": "type its mass into its card",
    "max_temperature_c in --parts FILE.csv": "limit in its card",
    HOW_TO_CORRECT: "correct a mass or a height in the part's card, and the rest in the setup file",
    "Correct it on the live page, or with --parts": "Correct it in the fields above",
    "say so on the live page, or with --holes": "press the button above, or under Setup tick",
    "add --hold guides, or guides:clamped for wedge locks": "say so under Setup",
    "add that with --hold or --holes": "say so under Setup",
    "to take one: --holes": "to take one, under Setup tick",
    "if so: --hold": "if so, under Setup hold it by",
}


def in_page_words(text: str) -> str:
    """Return a text with the page's controls in place of the flags and the commands that do the same."""
    for of_commands, of_page in PAGE_WORDS.items():
        text = text.replace(of_commands, of_page)
    return text


def reword(data: PageData) -> None:
    """Put the verdict and the notes of the cards into the page's words."""
    data["banner"]["text"] = in_page_words(data["banner"]["text"])
    for stage in data["stages"]:
        for card in (*stage["cards"]["parts"], *stage["cards"]["holes"]):
            for block in card["blocks"]:
                block["note"] = in_page_words(block["note"])
