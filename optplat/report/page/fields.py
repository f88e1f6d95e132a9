"""Makes the page's layers: grids of strain, deflection, temperature and gain, which `scripts/fields.js` draws."""

import base64
from typing import TypedDict

import numpy as np
import shapely

from optplat.analysis.view import BoardView
from optplat.board.geometry import Array, rings_of
from optplat.report import layers
from optplat.report.scales import Legend
from optplat.siting.gain_map import GainMap
from optplat.threads import one_blas_thread

Rings = list[list[list[float]]]

_STEPS = 2**16 - 1
_STRAIN_POINTS = 36_000  # of all loads together, so that a campaign's page stays small and quick
_LEAST_STRAIN_POINTS = 2500
_DEFLECTION_POINTS = 2000  # it is far smoother than the strain
_COPPER_POINTS = 60_000


class Grid(TypedDict):
    """A field's values on one board. The outermost points lie on the bounds."""

    bounds: list[float]  # left, bottom, right and top, in mm
    columns: int
    rows: int
    low: float
    high: float
    values: str  # base64 of little-endian 16-bit steps from `low` to `high`, the lowest row first
    outline: Rings  # of the board, with its cut-outs


class Field(TypedDict):
    """One layer of the map."""

    title: str
    kind: layers.Kind
    side: str  # top, bottom or both
    unit: str
    legend: Legend
    grids: list[Grid]  # one for each stage, such as before and after
    blocked: Rings  # where a screw has no room


def ring_lists(shape: shapely.Geometry) -> Rings:
    """Return a shape's boundary as JSON data [ring, point, (x, y)], in mm."""
    return [ring.round(3).tolist() for ring in rings_of(shape)]


def _grid(view: BoardView, values: Array) -> Grid:
    low = float(values.min())
    high = float(values.max())
    steps = np.rint((values - low) / (high - low or 1.0) * _STEPS).astype("<u2")
    rows, columns = values.shape
    return Grid(
        bounds=list(view.shape.bounds),
        columns=columns,
        rows=rows,
        low=low,
        high=high,
        values=base64.b64encode(steps.tobytes()).decode(),
        outline=ring_lists(view.shape),
    )


def field_of(views: list[BoardView], layer: layers.Layer) -> Field:
    """Return a layer of these boards as JSON data."""
    return Field(
        title=layer.title,
        kind=layer.kind,
        side=layer.side,
        unit=layer.unit,
        legend=layer.scale.legend(),
        grids=[_grid(view, values) for view, values in zip(views, layer.grids, strict=True)],
        blocked=[] if layer.room is None else ring_lists(views[0].shape.difference(layer.room)),
    )


def _bending_layers(views: list[BoardView]) -> list[layers.Layer]:
    loads = layers.shared_loads(views)
    if not loads:
        return []
    count = int(np.clip(_STRAIN_POINTS / len(loads), _LEAST_STRAIN_POINTS, layers.POINTS))
    strains = [layers.strain_layer(views, load, count) for load in loads]
    worst = [layers.worst_strain_layer(strains)] if len(loads) > 1 else []
    return [*worst, *strains, *(layers.deflection_layer(views, load, _DEFLECTION_POINTS) for load in loads)]


def fields_of(views: list[BoardView], gain: GainMap | None = None, objective: str = "mechanical") -> list[Field]:
    """Return the layers of one board, or of one before and after. There are none without a load or a power.

    The first is the one to open on: the `gain` of one more screw for the `objective`, or else the heat where it
    decides the verdict, or else the strain.
    """
    with one_blas_thread():
        bending = _bending_layers(views)
        heat = layers.temperature_layers(views, _COPPER_POINTS) if any(view.has_power for view in views) else []
        gains = [layers.gain_layer(views, gain, objective)] if gain else []
    reasons = views[-1].analysis.reasons or views[0].analysis.reasons
    is_too_hot = bool(reasons) and reasons[0]["kind"] == "temperature"
    shown = gains + (heat + bending if is_too_hot else bending + heat)
    return [field_of(views, layer) for layer in shown]
