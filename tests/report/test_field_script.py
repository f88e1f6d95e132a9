"""The page's layers in a real browser: the values under the pointer and the colours are the model's."""

import numpy as np
import pytest
import shapely

import optplat
from optplat.analysis.view import BoardView
from optplat.model.solved import grid_points
from optplat.report import scales
from optplat.report.page.fields import fields_of
from optplat.siting.costs import ScrewGoal
from optplat.siting.gain_map import gain_map
from tests.helpers.script_page import open_script
from tests.report.test_colours import GEVS, view_of

pytestmark = pytest.mark.slow

VALUES = (
    "([data, stage, points]) => { const own = new Field(data); return points.map((at) => own.valueAt(stage, ...at)); }"
)
TEXT = "([data, at]) => new Field(data).textAt(0, ...at)"
PIXELS = """([data, points]) => {
    const context = newContext(1600, 1600);
    context.setTransform(8, 0, 0, -8, 0, 1600);
    new Field(data).draw(context, 0);
    return points.map(([x, y]) => [...context.getImageData(8 * x, 1600 - 8 * y, 1, 1).data]);
}"""


@pytest.fixture
def page(browser):
    with browser.new_page() as own:
        open_script(own, "fields.js")
        yield own


def points_on(view):
    """Return places that lie between the grids' own points, away from the edge and the supports."""
    grid, is_inside = grid_points(view.shape.buffer(-1.3), 150)
    return grid[is_inside][view.clear_of_supports(grid[is_inside])]


def first_of(kind, views, *gain):
    return next(field for field in fields_of(views, *gain) if field["kind"] == kind)


@pytest.mark.parametrize(
    ("kind", "level"), [("strain", BoardView.microstrain), ("deflection", BoardView.deflection_mm)]
)
def test_the_value_under_the_pointer_is_three_times_the_rms_of_that_stage(page, kind, level):
    before = view_of("boards/deployer.kicad_pcb", GEVS)
    after = BoardView(optplat.analyze(before.board.changed(board=before.board.board.changed(thickness_mm=2.4))))
    points = points_on(after)
    values = page.evaluate(VALUES, [first_of(kind, [before, after]), 1, points.tolist()])
    expected = 3 * level(after, 0, points)
    assert values == pytest.approx(expected, rel=0.05, abs=0.01 * expected.max())


def test_the_temperature_under_the_pointer_is_that_of_the_face(page):
    view = view_of("tests/faults/hot-regulator.kicad_pcb", GEVS)
    points = points_on(view)
    heat = view.solution.heat[view.hottest_case]
    for field in fields_of([view])[:2]:
        errors = page.evaluate(VALUES, [field, 0, points.tolist()]) - heat.field.sides[field["side"]].at(points)
        # The model's own field has steps, which the grid smooths.
        assert np.quantile(np.abs(errors - heat.ambient_c), 0.9) < 1


def test_a_place_has_the_colour_that_the_plots_give_its_value(page):
    view = view_of("boards/irregular.json")
    field = first_of("deflection", [view])
    points = points_on(view).tolist()
    expected = 255 * scales.DEFLECTION.colours(page.evaluate(VALUES, [field, 0, points]))
    assert np.array(page.evaluate(PIXELS, [field, points]))[:, :3] == pytest.approx(expected, abs=6)


def test_a_cut_out_has_no_colour_and_no_value(page):
    view = view_of("boards/irregular.json")
    field = first_of("strain", [view])
    hole = max(map(shapely.Polygon, view.shape.interiors), key=shapely.area).centroid
    assert page.evaluate(PIXELS, [field, [[hole.x, hole.y]]]) == [[0, 0, 0, 0]]
    assert page.evaluate(TEXT, [field, [hole.x, hole.y]]) == ""


def test_the_gain_of_a_screw_says_where_there_is_no_room(page):
    view = view_of("boards/deployer.kicad_pcb", GEVS)
    field = first_of("gain", [view], gain_map(view.board, ScrewGoal()))
    relay = next(part for part in view.board.parts if part.ref == "K1")
    text = page.evaluate(TEXT, [field, [relay.x_mm, relay.y_mm]])
    assert text.endswith("times the nominal life; no room for a screw")
    assert float(text.split()[0].replace(",", "")) > 1
