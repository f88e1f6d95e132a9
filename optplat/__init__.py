"""Places the parts on a circuit board so that it survives vibration, shock and heat.

The names in `__all__` are the public API. They load on first use, so that `optplat --help` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from optplat.errors import NoLayoutError, OptplatError
from optplat.version import __version__

if TYPE_CHECKING:
    from optplat import reliability
    from optplat.analysis.verdict import analyze
    from optplat.board.schema import Board
    from optplat.optimization import optimize
    from optplat.report.figures import plot
    from optplat.results import Analysis, Move, PartAnalysis, PartLoad, Result, Survival
    from optplat.storage import load, save

__all__ = [
    "Analysis",
    "Board",
    "Move",
    "NoLayoutError",
    "OptplatError",
    "PartAnalysis",
    "PartLoad",
    "Result",
    "Survival",
    "__version__",
    "analyze",
    "load",
    "optimize",
    "plot",
    "reliability",
    "save",
]
_HOMES = {
    "analyze": "analysis.verdict",
    "Board": "board.schema",
    "load": "storage",
    "optimize": "optimization",
    "plot": "report.figures",
    "save": "storage",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'optplat' has no attribute {name!r}")
    if name == "reliability":
        return import_module("optplat.reliability")
    return getattr(import_module(f"optplat.{_HOMES.get(name, 'results')}"), name)


def __dir__() -> list[str]:
    return __all__
