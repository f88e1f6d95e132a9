"""Reads an ODB++ job as a neutral layout."""

from functools import partial
from pathlib import Path

from optplat.board.limits import MAX_FOOTPRINTS
from optplat.board.name_lists import some_of
from optplat.errors import OptplatError
from optplat.io.cad.default_stackups import marked_if_unset
from optplat.io.cad.layout_pieces import (
    SMALLEST_SCREW_HOLE_MM,
    add_pads,
    fingerprint_of,
    forget_template_heights,
)
from optplat.io.cad.odb.component_records import read_components
from optplat.io.cad.odb.copper import CopperBuilder
from optplat.io.cad.odb.drilling import DrilledHole, read_holes
from optplat.io.cad.odb.eda import EdaData, read_eda
from optplat.io.cad.odb.features import FeatureReader
from optplat.io.cad.odb.footprints import FootprintBuilder
from optplat.io.cad.odb.job import OdbJob, open_job
from optplat.io.cad.odb.part_drawings import add_drawings
from optplat.io.cad.odb.printed import silkscreen_of
from optplat.io.cad.odb.profile import edges_of, read_profile, routed_lines
from optplat.io.cad.odb.stackup import foil_layers, read_stackup
from optplat.io.cad.odb.toeprints import PadFinder
from optplat.io.cad.variants import EXPORTED_AS_ONE
from optplat.io.recognize.layout import Footprint, Layout, Tool

_TOOLS = {
    "altium": Tool("altium"),
    "allegro": Tool("allegro"),
    "orcad": Tool("allegro"),
    "fusion": Tool("eagle"),
    "eagle": Tool("eagle"),
}


def _exporter(job: OdbJob, eda: EdaData) -> str:
    """Return what the job says of the program that wrote it, in lower case."""
    return f"{job.info.get('odb_source', '')} {eda.header}".lower()


def _is_free(hole: DrilledHole, finder: PadFinder) -> bool:
    """Tell whether a hole goes right through, and is neither a via nor a pin's."""
    takes_screw = min(hole.size) >= SMALLEST_SCREW_HOLE_MM or ".mount_hole" in hole.feature.attributes
    is_via = hole.kind == "via" and not takes_screw
    return not is_via and hole.key not in finder.taken and hole.layers == (0, finder.foil_count - 1)


def _footprints(job: OdbJob, eda: EdaData, finder: PadFinder, holes: list[DrilledHole]) -> list[Footprint]:
    """List the footprints of the parts, and then those of the free holes."""
    builder = FootprintBuilder(finder, eda, job.layers, "kicad" in _exporter(job, eda))
    footprints = [builder.of_part(part, index) for index, part in enumerate(read_components(job, eda))]
    forget_template_heights(footprints)
    if not footprints:
        job.notes.append("the job holds no parts, as one for a board maker does; export it with its components")
    for hole in holes:
        if _is_free(hole, finder):
            footprints.append(builder.of_hole(hole, len(footprints)))
        if len(footprints) > MAX_FOOTPRINTS:
            raise OptplatError(f"{job.place}: more parts and free holes than the limit of {MAX_FOOTPRINTS}")
    return footprints


def read_job(path: Path) -> Layout:
    """Read the board of the ODB++ job in an archive or a folder."""
    job = open_job(path)
    foils = foil_layers(job)
    names = [layer.name for layer in foils]
    reader = FeatureReader(job)
    board = read_profile(reader)
    stackup = read_stackup(job, foils)
    eda = read_eda(job)
    features = [reader.read(job.layer_file(layer, "features")) for layer in foils]
    holes = read_holes(reader, names, eda)
    finder = PadFinder(foils, features, holes, eda)
    footprints = _footprints(job, eda, finder, holes)
    if "kicad" in _exporter(job, eda):
        add_drawings(reader, footprints)
    edges = edges_of(board, routed_lines(reader, names), footprints)
    builder = CopperBuilder(names, board, eda, finder.owned)
    builder.add_vias(holes)
    for footprint in footprints:
        add_pads(builder.copper, footprint.pads, footprint.frame, footprint.index)
    for foil, layer in enumerate(foils):
        builder.add_layer(foil, layer, features[foil])
    if missing := [layer.name for layer in foils if not job.has_layer_file(layer, "features")]:
        job.notes.append(f"the job lacks the copper of these layers, so they are taken as bare: {some_of(missing)}")
    if reader.unknown_symbols:
        job.notes.append(
            f"symbols that the job does not define were left out: {some_of(sorted(reader.unknown_symbols))}"
        )
    tool = next((tool for word, tool in _TOOLS.items() if word in _exporter(job, eda)), Tool())
    return Layout(
        edges=edges,
        footprints=footprints,
        stackup=marked_if_unset(stackup, tool.name),
        fingerprint=fingerprint_of(edges, footprints),
        edge_layer="the profile",
        notes=job.notes,
        copper=builder.copper,
        tool=tool,
        has_supplier_fields="kicad" not in _exporter(job, eda),
        unread_parts=job.unread_parts,
        why_no_variants=EXPORTED_AS_ONE,
        read_silkscreen=partial(silkscreen_of, reader, footprints),
    )
