"""Reads an ODB++ job's silkscreen layers. Exporters draw their texts as lines."""

from optplat.io.cad.odb.features import FeatureReader
from optplat.io.cad.stroke_owners import owned_strokes
from optplat.io.recognize.layout import Footprint
from optplat.io.recognize.silkscreen import Silkscreen


def silkscreen_of(reader: FeatureReader, footprints: list[Footprint]) -> Silkscreen:
    """Return what the job prints. A layer that the matrix lists before all copper is on the top."""
    silkscreen = Silkscreen()
    side = "top"
    for layer in reader.job.layers:
        if layer.is_copper:
            side = "bottom"
        elif layer.is_of_board and layer.kind == "silk_screen":
            features = [each for each in reader.read(reader.job.layer_file(layer, "features")) if each.is_positive]
            figures = [(figure, each.attributes.get(".string")) for each in features for figure in each.figures()]
            silkscreen.strokes += owned_strokes(figures, side, footprints)
    return silkscreen
