"""Reads the silkscreen layers of an IPC-2581 step. Exporters draw their texts as lines."""

from collections.abc import Iterator
from contextlib import suppress

from optplat.io.cad.ipc2581.features import Features
from optplat.io.cad.ipc2581.layers import IpcLayers
from optplat.io.cad.safe_xml import XmlFault, XmlTag
from optplat.io.cad.stroke_owners import owned_strokes
from optplat.io.recognize.copper import Figure
from optplat.io.recognize.layout import Footprint
from optplat.io.recognize.silkscreen import Silkscreen


def _figures_in(group: XmlTag, features: Features, ref: str | None) -> Iterator[tuple[Figure, str | None]]:
    """Yield the figures in a layer or a set, each with the reference of its part. A damaged one is passed over."""
    if group.word("polarity").upper() == "NEGATIVE":
        return
    ref = group.word("componentRef") or ref
    for tag in group.children:
        if tag.name == "Set":
            yield from _figures_in(tag, features, ref)
        elif tag.name == "Features":
            with suppress(XmlFault):
                yield from ((figure, ref) for figure in features.placed(tag))


def silkscreen_of(step: XmlTag, layers: IpcLayers, features: Features, footprints: list[Footprint]) -> Silkscreen:
    """Return what the step prints."""
    silkscreen = Silkscreen()
    for layer in step.all("LayerFeature"):
        name = layer.word("layerRef")
        if layers.function(name) in ("SILKSCREEN", "LEGEND") and (side := layers.side(name)):
            silkscreen.strokes += owned_strokes(_figures_in(layer, features, None), side, footprints)
    return silkscreen
