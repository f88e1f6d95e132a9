"""Power, mass and other values by reference, from a spreadsheet or a KiCad parts list."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from optplat.board import fields
from optplat.board.checks import suggestion
from optplat.board.spreadsheet import NumberReader, Row, read_rows
from optplat.board.validation import refuse

_RESISTANCE = {"k/w": 1.0, "c/w": 1.0, "°c/w": 1.0, "kw": 1.0}
# The board file's key, the headers that mean it, and its units, the default first.
QUANTITIES: dict[str, tuple[str, dict[str, float]]] = {
    "power_w": (
        "power|dissipation|powerdissipation|dissipatedpower|pdiss|pd",
        {"w": 1.0, "watt": 1.0, "watts": 1.0, "mw": 1e-3, "uw": 1e-6, "μw": 1e-6},
    ),
    "mass_g": ("mass|weight", {"g": 1.0, "gram": 1.0, "grams": 1.0, "mg": 1e-3, "kg": 1e3, "oz": 28.3495}),
    "height_mm": ("height", {"mm": 1.0, "cm": 10.0, "in": 25.4, "mil": 0.0254}),
    "steinberg_constant": ("steinberg|steinbergconstant", {"": 1.0}),
    "junction_to_board_k_w": ("junctiontoboard|thetajb|θjb|rthjb|rjb", _RESISTANCE),
    "heat_sink_k_w": ("heatsink", _RESISTANCE),
    "failure_rate_fit": ("failurerate|fit", {"fit": 1.0}),
    "max_temperature_c": ("maxtemperature|maxtemp|tjmax|tmax", {"c": 1.0, "°c": 1.0, "degc": 1.0}),
}
_FLAGS = ("locked", "staked", "populated")
_YES, _NO = ("1", "true", "yes", "y", "x", "ja", "wahr"), ("0", "false", "no", "n", "nein", "falsch")
_REFERENCE = "refs?|references?|designators?|refdes|referencedesignators?"
_BLANK = ("", "-", "–", "—", "~", "n/a", "na", "#n/a", "none", "null")


def _squeeze(header: str) -> str:
    return re.sub(r"[\W_]", "", header.lower())


def meaning(header: str) -> tuple[str, float] | None:
    """The key that a column or a footprint field stands for, and the size of the unit that its name gives."""
    name = _squeeze(header)
    if re.fullmatch(_REFERENCE, name):
        return "ref", 1.0
    if name in (*_FLAGS, "group"):
        return name, 1.0
    for key, (names, units) in QUANTITIES.items():
        for unit, scale in {"": 1.0, **units}.items():
            if re.fullmatch(f"({names})(in)?{re.escape(_squeeze(unit))}", name):
                return key, scale
    return None


def read_value(key: str, scale: float, cell: str, numbers: NumberReader) -> Any:
    """Raises ValueError with the cause."""
    if key == "group":
        return cell
    if key in _FLAGS:
        if cell.lower() not in _YES + _NO:
            raise ValueError(f"{cell!r} is neither yes nor no")
        return cell.lower() in _YES
    number, unit = numbers.quantity(cell)
    units = QUANTITIES[key][1]
    if unit and unit.lower() not in units:
        raise ValueError(f"{cell!r} has an unknown unit; use {', '.join(units) or 'none'}")
    if number < 0 and key != "max_temperature_c":
        raise ValueError(f"{cell!r} is negative")
    return float(f"{number * (units[unit.lower()] if unit else scale):.12g}")


def expand_references(cell: str, known: set[str] | dict[str, Any]) -> list[str]:
    """`R1,R2,R5-R7` as single references. `known` holds the board's, in lower case; those are never split."""
    if cell.casefold() in known:
        return [cell]
    refs = []
    for word in re.split(r"[,;\s]+", re.sub(r"\s*(?:[-–—]|\.\.+)\s*", "-", cell)):
        span = re.fullmatch(r"(\D+)(\d{1,9})-(?:\1)?(\d{1,9})", word, re.IGNORECASE)
        if span and word.casefold() not in known and 0 < int(span[3]) - int(span[2]) < fields.MAX_PARTS:
            width = len(span[2]) if span[2].startswith("0") else 0
            refs += [f"{span[1]}{number:0{width}}" for number in range(int(span[2]), int(span[3]) + 1)]
        elif word:
            refs.append(word)
    return refs


def parts_by_reference(parts: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    """By reference in lower case. `C7` also finds `C7#2`, the name an import gives to a second `C7`."""
    found = defaultdict(list)
    for part in parts:
        ref = part["ref"].casefold()
        for name in {ref, re.sub(r"#\d+$", "", ref)}:
            found[name].append(part)
    return dict(found)


def _header(rows: list[Row]) -> tuple[int, int]:
    """How many columns of the header row are understood, and that row's index."""
    for index, (_, cells) in enumerate(rows[:50]):
        keys = [found[0] for cell in cells[:200] if (found := meaning(cell))]
        if "ref" in keys:
            return len(keys), index
    return 0, 0


def apply_parts_csv(path: Path, parts: list[dict[str, Any]], warnings: list[str]) -> None:
    """Lay the file's values over `parts`, the board file's entries."""
    rows, delimiter = read_rows(path, warnings, lambda rows: _header(rows)[0])
    understood, start = _header(rows)
    if understood < 2:
        wanted = ", ".join([*QUANTITIES, *_FLAGS, "group"])
        raise refuse(str(path), [f"no header row with a `ref` column and at least one of {wanted}"])
    header, body = rows[start][1], [row for row in rows[start + 1 :] if row[1] != rows[start][1]]
    columns = {index: found for index, cell in enumerate(header) if (found := meaning(cell))}
    keys = [key for key, _ in columns.values()]
    faults = [f"line {rows[start][0]}: two columns give {key}" for key in dict.fromkeys(keys) if keys.count(key) > 1]
    unused = [cell + suggestion(cell, QUANTITIES) for index, cell in enumerate(header) if cell and index not in columns]
    if unused:
        warnings.append(f"{path.name}: columns not used: {', '.join(unused)}")
    ref_column = next(index for index in columns if columns[index][0] == "ref")
    del columns[ref_column]
    numbers = NumberReader((cells[at] for _, cells in body for at in columns if at < len(cells)), delimiter)
    by_ref, given, unmatched = parts_by_reference(parts), dict[tuple[str, str], tuple[int, Any]](), []
    for line, cells in body:
        if any(cells[len(header) :]):
            faults.append(
                f"line {line}: more cells than the header has; put quotes round a cell that holds {delimiter!r}"
            )
            continue
        cells = cells + [""] * len(header)
        refs = expand_references(cells[ref_column], by_ref)
        unmatched += [f"{ref} (line {line})" for ref in refs if ref.casefold() not in by_ref]
        refs = [ref for ref in refs if ref.casefold() in by_ref]
        for index, (key, scale) in columns.items():
            if cells[index].lower() in _BLANK or not refs:
                continue
            try:
                value = read_value(key, scale, cells[index], numbers)
            except ValueError as error:
                faults.append(f"line {line}, column {header[index]!r}: {error}")
                continue
            for ref in refs:
                first_line, first = given.setdefault((ref.casefold(), key), (line, value))
                if first != value:
                    faults.append(f"line {line}: {ref} already has another {key} from line {first_line}")
                for part in by_ref[ref.casefold()]:
                    part[key] = value
    if faults:
        raise refuse(str(path), faults)
    if not given:
        warnings.append(f"{path.name}: it gives no value for any part")
    if unmatched:
        more = f" and {len(unmatched) - 20} more" if len(unmatched) > 20 else ""
        warnings.append(f"{path.name}: no part matches {', '.join(unmatched[:20])}{more}")
