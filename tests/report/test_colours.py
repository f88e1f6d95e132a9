"""A colour means the same on every board, and the parts' colours agree with the verdict."""

from functools import cache

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb

import optplat
from optplat.analysis.view import BoardView
from optplat.report import layers, scales
from optplat.report.page.fields import fields_of
from tests.helpers.builders import ROOT

GEVS = "gevs-qualification"
WITH_A_LIMIT = [scales.PARTS, scales.STRAIN, scales.temperature_scale(40, 130), scales.temperature_scale(150, 130)]
WITHOUT_A_LIMIT = [scales.DEFLECTION, scales.MODE, scales.LIFE_GAIN, scales.FREQUENCY]


@cache
def view_of(path, profile=None):
    return BoardView(optplat.analyze(optplat.load(ROOT / path, profile=profile)))


def is_red(rgb):
    red, green, blue = np.moveaxis(np.asarray(rgb), -1, 0)
    return red > 2 * np.maximum(green, blue)


def red_refs(view):
    colours = scales.part_colours(view)["colours"]
    return {part.ref for part, colour in zip(view.board.parts, colours, strict=True) if is_red(to_rgb(colour))}


@pytest.mark.parametrize("scale", WITH_A_LIMIT + WITHOUT_A_LIMIT, ids=lambda scale: scale.title)
def test_a_scale_darkens_steadily(scale):
    colours = scale.colours(np.interp(np.linspace(0, len(scale.bands), 200), range(len(scale.ticks)), scale.ticks))
    luminances = colours**2.2 @ (0.2126, 0.7152, 0.0722)
    assert (np.diff(luminances) < 0).all()


@pytest.mark.parametrize("scale", WITHOUT_A_LIMIT, ids=lambda scale: scale.title)
def test_a_scale_without_a_limit_has_no_red(scale):
    assert not is_red(scale.colours_along(np.linspace(0, len(scale.bands), 200))).any()


@pytest.mark.parametrize(("scale", "limit"), list(zip(WITH_A_LIMIT, [1, 1000, 130, 130], strict=True)))
def test_red_starts_at_the_limit(scale, limit):
    assert is_red(scale.colours([0.999 * limit, limit, 1e9 * limit])).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("path", "profile"),
    [
        ("boards/deployer.kicad_pcb", GEVS),
        ("boards/engine-bay.json", None),
        ("boards/cubesat.json", None),
        ("tests/faults/hot-regulator.kicad_pcb", None),
        ("tests/faults/mlcc-shock.json", None),
        ("tests/faults/worn-out.json", None),
    ],
)
def test_every_part_that_the_verdict_blames_is_red(path, profile):
    view = view_of(path, profile)
    assert set() < {ref for reason in view.analysis.reasons for ref in reason["refs"]} <= red_refs(view)


def test_only_the_parts_that_may_break_over_the_ranges_are_red_though_no_nominal_damage_is_large():
    view = view_of("boards/deployer.kicad_pcb", GEVS)
    assert max(part.damage for part in view.analysis.parts) < 0.1
    assert red_refs(view) == {"C1", "K1"}


def test_the_weakest_part_of_a_board_that_passes_is_far_from_its_limits():
    view = view_of("tests/faults/plain.kicad_pcb", "gevs-workmanship")
    assert view.analysis.verdict == "pass"
    assert view.analysis.uncertainty["weakest"]
    assert max(scales.part_colours(view)["shares"]) < 0.5


def test_a_part_that_is_not_fitted_is_blank():
    board = view_of("boards/deployer.kicad_pcb", GEVS).board
    parts = [part.changed(populated=part.ref != "C1") for part in board.parts]
    colours = scales.part_colours(BoardView(optplat.analyze(board.changed(parts=parts))))
    assert colours["colours"][[part.ref for part in parts].index("C1")] == scales.NOT_FITTED


def test_the_map_of_a_random_load_has_the_peaks_that_the_analysis_prints():
    view = view_of("boards/deployer.kicad_pcb", GEVS)
    (load,) = view.analysis.loads
    assert load["measure"] == "RMS"
    assert layers.deflection_layer([view], 0).grids[0].max() == pytest.approx(load["peak_deflection_mm"], rel=0.02)


def test_the_first_layer_of_several_loads_is_the_worst_strain():
    worst, *others = fields_of([view_of("boards/ten-ic.json")])
    highs = [field["grids"][0]["high"] for field in others if field["kind"] == "strain"]
    assert len(highs) > 1
    assert worst["grids"][0]["high"] == max(highs)


def test_a_board_that_overheats_opens_on_the_heat():
    fields = fields_of([view_of("tests/faults/hot-regulator.kicad_pcb", GEVS)])
    assert [(field["kind"], field["side"]) for field in fields] == [
        ("temperature", "top"),
        ("temperature", "bottom"),
        ("strain", "both"),
        ("deflection", "both"),
    ]


def test_a_board_with_no_load_and_no_power_has_no_layers():
    assert fields_of([view_of("tests/faults/plain.kicad_pcb")]) == []


def test_a_plot_gives_its_parts_the_colours_of_the_page():
    view = view_of("boards/deployer.kicad_pcb", GEVS)
    (bodies,) = optplat.plot(view.analysis).axes[0].collections
    assert sorted(map(to_hex, bodies.get_facecolor())) == sorted(scales.part_colours(view)["colours"])


def test_a_plot_counts_as_kicad_does():
    view = view_of("boards/deployer.kicad_pcb", GEVS)
    axes = optplat.plot(view.analysis).axes[0]
    xs = {label.get_text(): label.get_position()[0] for label in axes.get_xticklabels()}
    ys = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
    assert view.board.source.in_file(xs["140"], ys["80"]) == pytest.approx((140, 80))
    assert axes.get_xlabel() == "x in KiCad, mm"
