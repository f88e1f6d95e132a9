"""What the full model says of a move, to set a preview against."""

import numpy as np

from optplat.board.geometry import poses_of, with_poses
from optplat.io.cad.originals import with_written_heat
from optplat.view.dragged import Pose, as_row, unit_of
from optplat.view.outlook import Comparison, Outlook


def cell_centres(life_map):
    """Return the x and the y [row, column] of a map's cells."""
    x0, y0, x1, y1 = life_map.box_mm
    rows, columns = life_map.fits.shape
    return np.meshgrid(
        x0 + (np.arange(columns) + 0.5) * (x1 - x0) / columns, y0 + (np.arange(rows) + 0.5) * (y1 - y0) / rows
    )


def free_poses(life_map, random, count, rotation_deg=0.0):
    """Return up to `count` poses at which the map shows room."""
    places = np.stack(cell_centres(life_map), axis=-1)[life_map.fits]
    return [Pose(x, y, rotation_deg) for x, y in random.permutation(places)[:count].tolist()]


def with_part_at(board, ref, pose):
    unit = unit_of(board, ref)
    poses = poses_of(board)
    poses[unit.indices] = unit.poses_at(as_row(pose)[None])[0]
    return with_poses(board, poses)


def with_screw_at(board, index, pose):
    supports = list(board.supports)
    supports[index] = supports[index].changed(x_mm=pose.x_mm, y_mm=pose.y_mm)
    return board.changed(supports=tuple(supports))


def outlook_of(solved):
    return Outlook.under(solved.model, solved.solution.conditions)


def full_trend(analysis, moved, ref=None):
    """Return the trend and the words that a preview would have, if it were the full model."""
    part = unit_of(moved, ref).indices[0] if ref else None
    solved = analysis.solved
    return Comparison(solved, outlook_of(solved)).describe(outlook_of(solved.updated(with_written_heat(moved))), part)
