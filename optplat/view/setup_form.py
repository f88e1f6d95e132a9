"""Describes the setup for the page's forms: what can be chosen, and what is chosen now."""

from collections import Counter
from typing import Any

from optplat.board import profiles
from optplat.board.components import components_of
from optplat.board.name_lists import all_of
from optplat.board.schema import Board
from optplat.board.supports import Rail, Screw, SpareHole
from optplat.io.mounting_spec import WAYS, holding_connectors
from optplat.io.overlays.mounting import split_words
from optplat.io.overlays.setup_file import part_entries
from optplat.io.positions import position_at, short_position_text
from optplat.view.history import Step
from optplat.view.setup_edits import PART_VALUES, own_loads

_PROFILE_GROUPS: dict[str, dict[str, Any]] = {
    "Random vibration": profiles.RANDOM,
    "Whole campaigns": profiles.CAMPAIGNS,
    "Shock": profiles.SHOCK,
    "Shock response spectra": profiles.SHOCK_SPECTRA,
    "Sine sweeps": profiles.SWEEPS,
    "Steady acceleration": profiles.STEADY,
}


def profile_groups() -> dict[str, dict[str, str]]:
    """Return the titles of the standard loads by their names, in a group for each type."""
    return {group: {name: each.title for name, each in named.items()} for group, named in _PROFILE_GROUPS.items()}


def _holes(step: Step) -> list[dict[str, Any]]:
    """List the holes that `holes` can name, and whether each has a screw."""
    board = step.base
    held_by = {word.casefold() for word in split_words(step.setup.get("hold") or [])}
    screws = [each for each in board.supports if isinstance(each, Screw)]
    holes: list[Screw | SpareHole] = [*screws, *board.spare_holes]
    rows: list[dict[str, Any]] = [
        {
            "name": hole.name,
            "place": short_position_text(position_at(board, hole.x_mm, hole.y_mm)),
            "hasScrew": isinstance(hole, Screw),
        }
        for hole in holes
        if hole.name and hole.name.casefold() not in held_by
    ]
    return sorted(rows, key=lambda row: (len(row["name"]), row["name"]))


def _ways(step: Step) -> list[dict[str, Any]]:
    """List the other ways to hold the board, and whether each is used."""
    used = split_words(step.setup.get("hold") or [])
    ways = WAYS | {"guides:clamped": "in two wedge locks"}
    if connectors := holding_connectors(step.base):
        ways[",".join(connectors)] = f"by its connectors {', '.join(connectors)}"
    listed = split_words(list(ways))
    ways |= {way: f"by {way}" for way in used if way not in listed}
    return [{"way": way, "text": text, "isUsed": set(split_words(way)) <= set(used)} for way, text in ways.items()]


def _held_by(board: Board) -> str:
    """Count the supports of each type, as in `4 screws and 1 pin`. The text is empty if there are none."""
    kinds = Counter("rail" if isinstance(each, Rail) else each.type for each in board.supports)
    counts = [f"{count} {kind}{'s' if count > 1 else ''}" for kind, count in kinds.items()]
    return all_of(counts) if counts else ""


def _part_values(step: Step) -> dict[str, dict[str, dict[str, str]]]:
    """Return, by reference and key, what the user typed for a part and what holds if nothing is typed."""
    typed = {entry["ref"]: entry for entry in part_entries(step.setup.get("parts", [])) or []}
    every = step.board.changed(parts=(*step.board.parts, *step.board.unplaced))
    values: dict[str, dict[str, dict[str, str]]] = {}
    for component in components_of(every):
        values[component.ref] = {}
        for key in PART_VALUES:
            given = typed.get(component.ref, {}).get(key)
            now = component.part.power_w if key == "power_w" else getattr(component, key)
            hint = f"{'≈ ' if key in component.estimated else ''}{now:.3g}" if now else "none"
            values[component.ref][key] = {"typed": "" if given is None else f"{given:g}", "hint": hint}
    return values


def describe_setup(step: Step) -> dict[str, Any]:
    """Return all that the forms show."""
    board = step.board
    removable = len(own_loads(step.setup))
    cooling = board.cooling
    return {
        "loads": [{"text": load.label, "isOwn": index < removable} for index, load in enumerate(board.mission.loads)],
        "setAside": [load.label for load in board.replaced_loads],
        "holes": _holes(step),
        "heldBy": _held_by(board),
        "ways": _ways(step),
        "isHeld": bool(board.supports or board.unplaced_screws),
        "ambientC": cooling.ambient_c,
        "coolingMode": "" if cooling.has_coefficients else cooling.mode or "natural",
        "parts": _part_values(step),
        "pileSize": len(board.unplaced) + len(board.unplaced_screws),
    }
