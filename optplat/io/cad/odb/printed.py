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
            file = reader.job.layer_file(layer, "features")
            figures = [
                (figure, file.texts.get(feature.attributes.get(".string", "")))
                for feature in reader.read(file)
                if feature.is_positive
                for figure in feature.figures()
            ]
            silkscreen.strokes += owned_strokes(figures, side, footprints)
    return silkscreen
