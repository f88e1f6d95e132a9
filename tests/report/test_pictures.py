"""The plot and the report show what a board's mission gives them to show, and nothing else."""

from functools import cache
from itertools import pairwise

import pytest

import optplat
from optplat.analysis.view import BoardView
from optplat.report import part_table
from optplat.report.drawing import label_log_axis, new_chart
from optplat.report.page import report_html
from tests.helpers.builders import ROOT


@cache
def view_of(name, profile=None):
    return BoardView(optplat.analyze(optplat.load(ROOT / "tests" / "faults" / name, profile=profile)))


def test_a_board_without_loads_has_no_scale_for_its_parts():
    figure = optplat.plot(view_of("plain.kicad_pcb").analysis)
    assert [axes.get_ylabel() for axes in figure.axes] == ["y in KiCad, mm", "Board: deflection over its peak"]
    assert "There is no load and no power" in figure.get_suptitle()


def test_a_board_that_is_only_heated_has_no_columns_of_vibration():
    (row,) = part_table.part_rows([view_of("heat-only.kicad_pcb")])
    of_the_part = ["Mass, g", "Height, mm", "Taken for", "Package"]
    assert list(row) == ["Part", "Fails with", "Junction and limit, °C", *of_the_part, "Cause"]


def test_the_report_on_a_board_that_overheats_opens_on_the_heat():
    page = report_html([view_of("hot-regulator.kicad_pcb", "gevs-qualification")], "optplat")
    assert '"fields":[{"title":"Temperature of the top copper' in page
    assert "Lower the power or cool it better" in page


@pytest.mark.parametrize("limits", [(0.5, 2.2), (120, 6000), (1e-4, 1e7), (3e6, 9e7), (1e6, 1e13)])
def test_the_labels_of_a_logarithmic_axis_do_not_collide(limits):
    figure, axes = new_chart("x", "y", xscale="log", xlim=limits)
    label_log_axis(axes)
    figure.draw_without_rendering()
    labels = [label for label in axes.get_xticklabels() if limits[0] <= label.get_position()[0] <= limits[1]]
    assert len(labels) >= 2
    assert all(left.get_window_extent().x1 < right.get_window_extent().x0 for left, right in pairwise(labels))
