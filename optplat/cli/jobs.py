"""The commands that solve a board and move no part: analyze, supports and plot."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optplat.cli import options
from optplat.cli.options import Axis, Goal
from optplat.cli.outputs import (
    UNMET,
    Outputs,
    check_outputs,
    check_probability,
    gate,
    print_json,
    progress_bar,
    say,
    write_board,
    write_figure,
)
from optplat.errors import OptplatError

if TYPE_CHECKING:
    pass


def analyze(
    path: options.BoardPath,
    setup: options.Setup = None,
    parts: options.Parts = None,
    profile: options.Profile = None,
    axis: options.ProfileAxis = Axis.z,
    require: options.Require = None,
    sensitivity: options.Sensitivity = False,
    advice: options.Advice = None,
    as_json: options.Json = False,
    plot: options.Plot = None,
    report: options.Report = None,
    csv: options.Csv = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Will it survive, which part breaks first, and why."""
    check_probability("--require", require)
    outputs = Outputs(as_json, plot, report, csv)
    board = outputs.load(path, setup, parts, profile, axis, overwrite)
    from optplat.analysis.verdict import analyze
    from optplat.report.terminal import Terminal

    analysis = analyze(board)
    if not as_json:
        Terminal().verdict([analysis], require)
    extras = outputs.extras([analysis], sensitivity, advice, require, "combined", moved=False)
    if as_json:
        print_json(analysis.to_dict() | extras)
    else:
        Terminal().caveats(analysis, analysis.checks["calibration"])
    outputs.write([analysis], required=require, **extras)
    gate(analysis, require)


def supports(
    path: options.BoardPath,
    output: options.MaybeOutput = None,
    add: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=50, help="How many screws to add; with a requirement, the most. Default: 1."
        ),
    ] = None,
    require: Annotated[
        float | None, typer.Option(metavar="P", help="Add the fewest screws that reach this survival.")
    ] = None,
    require_frequency: Annotated[
        float | None, typer.Option(metavar="HZ", help="Add the fewest that reach this first frequency.")
    ] = None,
    diameter: Annotated[
        float | None, typer.Option(metavar="MM", help="Of a new screw's washer. Default: as the board's own.")
    ] = None,
    objective: options.Objective = Goal.mechanical,
    setup: options.Setup = None,
    parts: options.Parts = None,
    profile: options.Profile = None,
    axis: options.ProfileAxis = Axis.z,
    as_json: options.Json = False,
    plot: options.Plot = None,
    report: options.Report = None,
    csv: options.Csv = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Where more screws help most. Screws marked movable are placed again."""
    from optplat.storage import is_kicad

    check_probability("--require", require)
    for name, value, low, high in (
        ("--require-frequency", require_frequency, 1, 1e5),
        ("--diameter", diameter, 0.5, 100),
    ):
        if value is not None and not low <= value <= high:
            raise OptplatError(f"{name} must be from {low:g} to {high:g}, not {value:g}")
    if output and is_kicad(output):
        raise OptplatError(
            f"{output}: screws are not written to KiCad files; write a .json file, "
            "and add holes at the KiCad positions printed"
        )
    outputs = Outputs(as_json, plot, report, csv)
    board = outputs.load(path, setup, parts, profile, axis, overwrite, output)
    from optplat.report.terminal import Terminal
    from optplat.supports.placement import Aim
    from optplat.supports.plan import plan_supports

    with progress_bar():
        plan = plan_supports(
            board, add, Aim(str(objective), diameter_mm=diameter), require, require_frequency, bool(plot or report)
        )
    if as_json:
        print_json(plan.to_dict())
    else:
        Terminal().supports(plan)
    if output:
        write_board(plan.board, output)

    def figure() -> Any:
        from optplat.report.figures import board_figure

        return board_figure([plan.before, plan.after], plan._map, plan.objective)

    outputs.write([plan.before, plan.after], figure, plan=plan, required=require)
    if plan.shortfall:
        say("", plan.shortfall)
        raise typer.Exit(UNMET)


def plot(
    before: options.BoardPath,
    output: options.Output,
    after: Annotated[
        Path | None, typer.Argument(metavar="[AFTER]", help="A second board, drawn on the same scale.")
    ] = None,
    setup: options.Setup = None,
    parts: options.Parts = None,
    profile: options.Profile = None,
    axis: options.ProfileAxis = Axis.z,
    as_json: options.Json = False,
) -> None:
    """Draw the bending and temperature fields as PNG, SVG or PDF."""
    from optplat.storage import load

    check_outputs([], [before, after, setup, parts], picture=output)
    boards = [load(path, setup=setup, parts=parts, profile=profile, axis=str(axis)) for path in (before, after) if path]
    from optplat.report.figures import plot

    write_figure(plot(*boards), output)
    say("wrote ", str(output))
    if as_json:
        print_json({"file": str(output)})
