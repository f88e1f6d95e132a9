"""A copy of a KiCad file with all that a board has changed: parts, copper, holes, thickness, and marks for the rest."""

from itertools import pairwise
from pathlib import Path

import shapely

from optplat.board.marks import marks_of
from optplat.board.released_keys import source_of
from optplat.board.schema import Board
from optplat.board.supports import Screw
from optplat.formats.cad_format import Export
from optplat.formats.kicad import writer
from optplat.formats.kicad.bench import KicadWorkbench
from optplat.formats.kicad.new_entries import quoted
from optplat.formats.rework import catch_up, wants_marks
from optplat.routing.drawings import clashes

_TEXT_MM = 0.8


def workbench_for(board: Board, original: Path) -> KicadWorkbench:
    resumed = board._rework and board._rework.resumed(original)
    return resumed if isinstance(resumed, KicadWorkbench) else KicadWorkbench(board, original)


def _draw_marks(bench: KicadWorkbench, board: Board) -> None:
    for mark in marks_of(board, bench.source):
        if quoted(mark.text) not in bench.file.text:
            for start, end in pairwise(shapely.get_coordinates(mark.outline)):
                bench.add_line(start, end)
            bench.add_text(mark.text, (mark.outline.centroid.x, mark.outline.bounds[3] + _TEXT_MM), _TEXT_MM)


def export(board: Board, onto: Path) -> Export:
    plain = writer.export(board, onto)
    source = source_of(board)
    assert source is not None
    is_marked = board._rework.is_marked if board._rework else wants_marks(board, onto)
    has_holes = any(isinstance(each, Screw) and each.hole_mm for each in board.supports)
    if not (plain.moved or has_holes or board._rework or is_marked):
        return plain
    bench = workbench_for(board, onto)
    undrilled = catch_up(bench, board)
    bench.drawings.clear()
    bench.set_thickness(board._rework and board._rework.thickness_mm)
    if is_marked:
        _draw_marks(bench, board)
    warnings = tuple(
        "no hole was made for the screw at ({:.2f}, {:.2f}): its copper cannot be mended".format(
            *source.in_file(each.x_mm, each.y_mm)
        )
        for each in undrilled
    )
    warnings += tuple(
        f"{board.parts[part].ref} now has {clash}: mend that by hand" for part, clash in sorted(clashes(bench).items())
    )
    return Export(bench.content(), plain.moved, bench.unrouted_nets if bench.is_routed else plain.nets, warnings)
