"""The entries that the failure modes add to `checks` in the JSON output."""

from typing import TypedDict


class CoatingCheck(TypedDict):
    """How the coating fares with its largest defect, and the defect sizes that matter."""

    survival: float
    failure_probability: float
    margin: float
    harmless_mm: float  # the largest defect that does no harm
    failure_mm: float | None  # the defect with the allowed chance of failure; None if a flawless coating exceeds it
    limit_mm: float  # the defect that leaves only the allowed strength, on average


class WearCheck(TypedDict):
    """The life under one process of wear."""

    ref: str | None  # None for the whole board
    name: str
    life_years: float | None  # at 99 % survival; None if the scatter leaves no such time
    mean_life_years: float
    matters_most: str | None  # the input to which the life is most sensitive


class HoleCheck(TypedDict):
    """The plated hole that thermal cycles damage most."""

    count: int  # of all the board's vias and plated holes
    ref: str | None  # the part that it belongs to; None for a via
    at_mm: list[float]  # where it is drawn
    drill_mm: float
    length_mm: float
    damage: float  # in one mission; half of all boards have a crack at 1


class ModeChecks(TypedDict, total=False):
    """Each failure mode fills in its own key."""

    coating: CoatingCheck | None
    wear: list[WearCheck]
    plated_holes: HoleCheck | None
