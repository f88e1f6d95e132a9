"""Lays a setup file over a board document."""

import copy
from pathlib import Path
from typing import Any, NamedTuple

from optplat.board.family_catalogue import families
from optplat.board.faults import error_listing
from optplat.board.migrate import migrate
from optplat.board.values import Document
from optplat.io.board_json import rebase_spectra
from optplat.io.json_reader import read_json_object
from optplat.io.overlays.given_values import GivenValues
from optplat.io.overlays.mounting import MOUNTING_KEYS
from optplat.io.values.quantities import DECISIVE
from optplat.io.values.references import expand_references

# Keys that cannot stand together: giving one drops the others from underneath.
_RIVALS = (
    ({"width_mm", "height_mm"}, {"outline_mm"}),
    ({"mode"}, {"top_w_m2k", "bottom_w_m2k"}),
    ({"lead"}, {"steinberg_constant"}),
    ({"temperature_factor"}, {"activation_energy_ev"}),
)
_ADDED_LISTS = ("keepouts", "confirmed")
_RANGES = {"mass_g": "mass_range_g", "body_mm": "height_range_mm"}  # a given value supersedes its range


class Setup(NamedTuple):
    """The content of a setup file, which the live page may not have written yet."""

    path: Path
    content: Document
    faults: tuple[str, ...] = ()  # of its JSON


def read_setup(path: Path, warnings: list[str]) -> Setup:
    """Read a setup file. Its keys are checked only when it is laid over a board."""
    return Setup(path, *read_json_object(path, warnings))


def own_setup_of(board_path: Path) -> Path:
    """Return the setup file that belongs to a board. The live page writes it, and the commands read it unasked."""
    named = board_path.resolve() if board_path.name in ("", "..") else board_path
    return named.with_name(f"{named.name}.optplat.json")


def _superseded_keys(given: Document) -> set[str]:
    """Return the keys that cannot stay beside the given ones."""
    superseded = {its_range for key, its_range in _RANGES.items() if key in given}
    for one, other in _RIVALS:
        if one & given.keys():
            superseded |= other
        if other & given.keys():
            superseded |= one
    return superseded


def _estimates_by_family(package: Document) -> set[str]:
    """Return the keys of a package that only its family gave it, and that another family must give anew."""
    constants = {key for family in families().values() for key in family.constants}
    return {"kind", *constants.intersection(package.get("estimated", ()))}


def _merge(base: Document, over: Document) -> None:
    """Merge the object `over` into `base`, key by key."""
    superseded = _superseded_keys(over)
    if "family" in base and over.get("family", base["family"]) != base["family"]:
        superseded |= _estimates_by_family(base)
    for key in superseded:
        base.pop(key, None)
    if isinstance(base.get("estimated"), list):
        base["estimated"] = [key for key in base["estimated"] if key not in over and key not in superseded]
    for key, value in over.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict):
            _merge(base[key], value)
        elif key in _ADDED_LISTS and isinstance(value, list):
            base[key] = [*value, *(each for each in base.get(key, []) if each not in value)]
        else:
            base[key] = value


def _settle_thickness(document: Document) -> None:
    """Drop the range and the notes with which an import doubted the thickness."""
    if "thickness_mm" not in document["board"].get("estimated", ()):
        return
    (document.get("ranges") or {}).pop("thickness_factor", None)
    if "notes" in document:
        document["notes"] = [note for note in document["notes"] if "board.thickness_mm" not in note]


def part_entries(parts: Any) -> list[Document] | None:
    """Return a setup's `parts`, which is a list or an object by reference, as a list. Return None if it is neither."""
    if isinstance(parts, dict):
        parts = [{**values, "ref": ref} if isinstance(values, dict) else None for ref, values in parts.items()]
    if isinstance(parts, list) and all(isinstance(each, dict) and isinstance(each.get("ref"), str) for each in parts):
        return parts
    return None


def _unused_packages(document: Document, entries: list[Document], packages: Any) -> list[str]:
    """Return those of a setup's packages that no part has, as happens when a name is misspelt."""
    used = [each.get("package") for each in (*document.get("parts", ()), *document.get("unplaced", ()), *entries)]
    return [name for name in packages if name not in used] if isinstance(packages, dict) else []


def _apply_part_entries(
    document: Document, entries: list[Document], packages: Any, file_name: str, warnings: list[str]
) -> None:
    given = GivenValues(document, file_name, word_for_no="false")
    for name in _unused_packages(document, entries, packages):
        if isinstance(packages[name], dict) and any(packages[name].get(key) for key in DECISIVE):
            given.report(f"gives a mass or limit to the package {name!r}, which no part has", [], "Correct its name.")
    for entry in entries:
        values = {key: value for key, value in entry.items() if key != "ref"}
        for ref in expand_references(entry["ref"].strip(), given.known):
            if ref.casefold() not in given.known:
                warnings.append(f"{file_name}: no part matches {ref}")
            given.add(ref, values)
    given.update_unchecked()


def apply_setup(document: Document, folder: Path, given: Setup, warnings: list[str]) -> Document:
    """Lay a setup over a board document, whose relative file names start in `folder`.

    Objects merge key by key, and parts by reference. Keep-outs and `confirmed` add; any other list replaces, and
    `own_mission` then brings back the loads and phases that stay. The keys `holes` and `hold`
    need the board that results, so they are returned and not applied.
    """
    path, content, faults = given
    setup = migrate(copy.deepcopy(content), str(path))
    rebase_spectra(setup, path.parent, folder)
    entries = part_entries(setup.pop("parts", []))
    if entries is None:
        raise error_listing(str(path), [*faults, "parts: must be a list of objects, each with a `ref`"])
    if faults:
        raise error_listing(str(path), list(faults))
    _apply_part_entries(document, entries, setup.get("packages"), path.name, warnings)
    if isinstance(setup.get("board"), dict) and "thickness_mm" in setup["board"]:
        _settle_thickness(document)
    mounting = {key: setup.pop(key) for key in MOUNTING_KEYS if key in setup}
    _merge(document, setup)
    return mounting
