"""Reads the text files of an ODB++ job: their units, numbers and attributes. Points are complex numbers, in mm."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from optplat.errors import OptplatError
from optplat.io.disk import decoded

INCH_MM = 25.4
FARTHEST_MM = 1e5
_UNIT = re.compile(rb"^[ \t]*(?:UNITS[ \t]*=|U[ \t])[ \t]*(MM|INCH)\b", re.I | re.M)
_UNITS_MM = {b"MM": 1.0, b"INCH": INCH_MM}
_HEADER_BYTES = 1 << 16
Entry = TypeVar("Entry")


class BadRecord(ValueError):
    """A fault in one record. The text is the cause, and `JobFile.reading` adds the file and the line."""


def parse_number(text: str, scale: float = 1.0) -> float:
    try:
        value = float(text) * scale
    except ValueError:
        raise BadRecord(f"{text[:40]!r} is not a number") from None
    if not -FARTHEST_MM <= value <= FARTHEST_MM:
        raise BadRecord(f"{text[:40]!r} is beyond the limit of {FARTHEST_MM:g}")
    return value


def parse_integer(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise BadRecord(f"{text[:40]!r} is not a whole number") from None


def parse_positive(text: str | None) -> float | None:
    """Return an attribute's positive number, or None. Nothing, zero and nonsense all stand for unknown."""
    try:
        return max(parse_number(text or ""), 0) or None
    except BadRecord:
        return None


def look_up(table: dict[int, Entry], text: str, kind: str) -> Entry:
    """Return the entry that a record refers to by its number. `kind` names it in the refusal."""
    if (key := parse_integer(text)) not in table:
        raise BadRecord(f"{kind} {key} is not defined")
    return table[key]


class JobFile:
    """One text file of a job. It may state its own unit; if not, it has `default_unit_mm`."""

    def __init__(self, data: bytes, place: str, notes: list[str], default_unit_mm: float) -> None:
        self.place = place
        self._notes = notes
        self._data = data
        unit = _UNIT.search(data, 0, _HEADER_BYTES)
        self.states_unit = bool(unit)
        self.unit_mm = _UNITS_MM[unit[1].upper()] if unit else default_unit_mm
        self.texts: dict[str, str] = {}  # that attributes name by number; known once the file is read
        self._line_number = 0
        self._attribute_names: dict[str, str] = {}
        self._attributes: dict[str, dict[str, str]] = {}

    def _lines(self) -> Iterator[str]:
        """Yield the records without the comments, and note the names and texts of attributes on the way."""
        text = io.StringIO(decoded(self._data, self.place, self._notes), newline=None)
        for self._line_number, line in enumerate(text, 1):
            line = line.strip()
            if line.startswith("@"):
                key, _, name = line[1:].partition(" ")
                self._attribute_names[key] = name.strip().lower()
            elif line.startswith("&"):
                key, _, wording = line[1:].partition(" ")
                self.texts[key] = wording
            elif line and line[0] != "#":
                yield line

    @contextmanager
    def reading(self) -> Iterator[Iterator[str]]:
        """Give the file's records. A fault that is raised while one is read is refused with its line."""
        try:
            yield self._lines()
        except (BadRecord, IndexError) as error:
            cause = "the record has too few fields" if isinstance(error, IndexError) else error
            raise OptplatError(f"{self.place}, line {self._line_number}: {cause}") from None

    def length(self, text: str) -> float:
        return parse_number(text, self.unit_mm)

    def point(self, words: list[str], at: int) -> complex:
        return complex(parse_number(words[at], self.unit_mm), parse_number(words[at + 1], self.unit_mm))

    def attributes(self, tail: str) -> dict[str, str]:
        """Return a record's attributes by name, from what follows its first semicolon. An option is a number."""
        listed = tail.partition(";")[0]
        if listed not in self._attributes:
            pairs = (pair.strip().partition("=") for pair in listed.split(","))
            names = self._attribute_names
            self._attributes[listed] = {names[key]: value for key, _, value in pairs if key in names}
        return self._attributes[listed]

    def blocks(self) -> list[tuple[str, dict[str, str]]]:
        """List the `NAME { }` blocks of a file of `KEY=value` lines, with names and keys in lower case.

        The first block has no name, and holds the lines that are outside any other.
        """
        found: list[tuple[str, dict[str, str]]] = [("", {})]
        current = 0
        with self.reading() as lines:
            for line in lines:
                key, equals, value = line.partition("=")
                if equals:
                    found[current][1][key.strip().lower()] = value.strip()
                elif line.endswith("{"):
                    current = len(found)
                    found.append((line[:-1].strip().lower(), {}))
                elif line == "}":
                    current = 0
            if current:
                raise BadRecord("the file ends inside a block")
        return found

    def settings(self) -> dict[str, str]:
        """Return the `KEY=value` lines that are outside any block."""
        return self.blocks()[0][1]
