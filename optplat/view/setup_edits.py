"""What the user can choose on the page, each as an edit of the setup file's content.

The page sends one of these as JSON. Keys of the file that no edit concerns stay as the user wrote them.
"""

import copy
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from optplat.board.values import Document
from optplat.errors import OptplatError
from optplat.io.overlays.mounting import split_words
from optplat.io.overlays.profiles import apply_profiles
from optplat.io.overlays.setup_file import part_entries
from optplat.io.values.quantities import read_value, reader_for

PartKey = Literal["mass_g", "power_w", "height_mm", "max_temperature_c"]
PART_VALUES: dict[PartKey, str] = {
    "mass_g": "mass",
    "power_w": "power",
    "height_mm": "height",
    "max_temperature_c": "temperature limit",
}
_MINUTES_PER_HOUR = 60


def _put(parent: Document, key: str, value: object) -> None:
    """Set a key, or take it out if the value is empty, so that the board's own value holds again."""
    if value in (None, [], {}):
        parent.pop(key, None)
    else:
        parent[key] = value


def own_loads(setup: Document) -> list[Document]:
    """Return the loads that the setup gives. They come first among the board's."""
    return list((setup.get("mission") or {}).get("loads") or [])


def _put_loads(setup: Document, loads: list[Document]) -> None:
    mission = setup.get("mission") or {}
    _put(mission, "loads", loads)
    _put(setup, "mission", mission)


class AddProfile(BaseModel):
    """Adds a standard load, or the loads of a campaign."""

    kind: Literal["profile"]
    name: str

    def apply(self, setup: Document) -> str:
        named: Document = {}
        apply_profiles(named, [self.name], None, [])
        loads = own_loads(setup)
        _put_loads(setup, [*loads, *(load for load in own_loads(named) if load not in loads)])
        return f"add {self.name}"


class AddPulse(BaseModel):
    """Adds a half-sine shock of the user's own."""

    kind: Literal["pulse"]
    peak_g: float
    duration_ms: float

    def apply(self, setup: Document) -> str:
        _put_loads(setup, [*own_loads(setup), {"type": "shock", **self.model_dump(exclude={"kind"})}])
        return f"add a shock of {self.peak_g:g} g"


class AddSpectrum(BaseModel):
    """Adds random vibration from a table of the user's own."""

    kind: Literal["spectrum"]
    file: str
    minutes: float

    def apply(self, setup: Document) -> str:
        load = {"type": "random", "psd_file": self.file.strip(), "hours": self.minutes / _MINUTES_PER_HOUR}
        _put_loads(setup, [*own_loads(setup), load])
        return f"add {self.file}"


class RemoveLoad(BaseModel):
    """Takes out one of the setup's loads."""

    kind: Literal["remove_load"]
    index: int

    def apply(self, setup: Document) -> str:
        _put_loads(setup, [load for index, load in enumerate(own_loads(setup)) if index != self.index])
        return "remove a load"


class SetHole(BaseModel):
    """Puts a screw into a hole, or takes it out."""

    kind: Literal["hole"]
    name: str
    has_screw: bool

    def apply(self, setup: Document) -> str:
        words = split_words(setup.get("holes") or [])
        others = [word for word in words if word.lstrip("+-").casefold() != self.name.casefold()]
        setup["holes"] = [*others, self.name if self.has_screw else f"-{self.name}"]
        return f"put a screw into {self.name}" if self.has_screw else f"take the screw out of {self.name}"


class SetHold(BaseModel):
    """Adds or drops one of the ways of `--hold`."""

    kind: Literal["hold"]
    way: str
    is_used: bool

    def apply(self, setup: Document) -> str:
        named = split_words(self.way)
        others = [word for word in split_words(setup.get("hold") or []) if word not in named]
        _put(setup, "hold", others + named if self.is_used else others)
        return f"hold by {self.way}" if self.is_used else f"stop holding by {self.way}"


class SetCooling(BaseModel):
    """Sets the ambient temperature, or how the heat leaves."""

    kind: Literal["cooling"]
    ambient_c: float | None = None
    mode: Literal["natural", "forced", "vacuum"] | None = None

    def apply(self, setup: Document) -> str:
        cooling = setup.get("cooling") or {}
        if self.mode:
            cooling = {key: value for key, value in cooling.items() if key not in ("top_w_m2k", "bottom_w_m2k")}
        _put(setup, "cooling", cooling | self.model_dump(exclude={"kind"}, exclude_none=True))
        return "change the cooling"


class SetPartValue(BaseModel):
    """Gives a part a value, typed as in a parts list: `250 mW`, or `1,5`. An empty text takes the value back."""

    kind: Literal["part"]
    ref: str
    key: PartKey
    text: str = Field(max_length=200)

    @property
    def value(self) -> float | None:
        """The value in the board file's unit."""
        text = self.text.strip()
        try:
            return read_value(self.key, 1.0, text, reader_for([text], "")) if text else None
        except ValueError as error:
            raise OptplatError(f"the {PART_VALUES[self.key]} of {self.ref}: {error}") from None

    def apply(self, setup: Document) -> str:
        entries = part_entries(setup.get("parts", [])) or []
        own = {key: value for entry in entries if entry["ref"] == self.ref for key, value in entry.items()}
        own["ref"] = self.ref
        _put(own, self.key, self.value)
        entries = [entry for entry in entries if entry["ref"] != self.ref]
        if own.keys() != {"ref"}:
            entries.append(own)  # last, so that it wins over a range such as C1-C4
        _put(setup, "parts", entries)
        return f"change the {PART_VALUES[self.key]} of {self.ref}"


SetupEdit = Annotated[
    AddProfile | AddPulse | AddSpectrum | RemoveLoad | SetHole | SetHold | SetCooling | SetPartValue,
    Field(discriminator="kind"),
]


def with_flags(
    setup: Document, profile: list[str] | None, axis: str | None, holes: list[str] | None, hold: list[str] | None
) -> Document:
    """Return a copy of the setup that also says what these flags of the command say."""
    setup = copy.deepcopy(setup)
    if profile:
        setup["mission"] = setup.get("mission") or {}
        apply_profiles(setup, profile, axis, [])
    for key, words in (("holes", holes), ("hold", hold)):
        if words:
            setup[key] = [*split_words(setup.get(key) or []), *split_words(words)]
    return setup
