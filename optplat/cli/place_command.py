"""The command `optplat place`."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from optplat.cli.console import EXIT_INTERRUPTED, EXIT_UNMET, announce, print_json, progress_bar, say
from optplat.cli.options import BoardPath, GateFlags, LoadFlags, MaybeOutput, Nominal, OutputFlags, VerdictFlags
from optplat.errors import OptplatError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from optplat.analysis.results import Analysis, Placement
    from optplat.board.schema import Board


@dataclass(frozen=True, kw_only=True)
class PlaceFlags:
    """The flags that steer the placement. They are the keywords of `optplat.place`."""

    all: Annotated[bool, typer.Option("--all", help="Place every unlocked part anew, also those on the board.")] = False
    free: Annotated[
        list[str] | None, typer.Option(metavar="REFS", help="Place these anew too, though locked or kept in place.")
    ] = None
    add_screws: Annotated[int, typer.Option(metavar="N", help="Place N new screws together with the parts.")] = 0
    both_sides: Annotated[bool, typer.Option("--both-sides", help="Let small surface parts change sides.")] = False
    seed: Annotated[int, typer.Option(help="The random seed. One seed gives one result.")] = 0
    effort: Annotated[float, typer.Option(help="Multiplies the length of the search.")] = 1.0
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="The longest that it searches.")] = None
    starts: Annotated[int | None, typer.Option(help="How many independent searches to start. Default: 8.")] = None
    workers: Annotated[int | None, typer.Option(help="How many starts run at a time. Default: all cores.")] = None
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run the starts on this Dask cluster.")] = (
        None
    )
    nominal: Nominal = False


def place(
    path: BoardPath,
    *,
    output: MaybeOutput = None,
    loading: LoadFlags,
    search: PlaceFlags,
    verdict_flags: VerdictFlags,
    gate_flags: GateFlags,
    flags: OutputFlags,
) -> None:
    """Place the parts that lie beside the board, for short wiring and a long life."""
    from optplat.cli.gate import Gate
    from optplat.cli.outputs import Outputs

    outputs = Outputs(path, loading, flags)
    gate = Gate(outputs.guard, gate_flags, verdict_flags)
    board = outputs.guard.load(path, output)
    # Only now, so that a refusal need not wait for the compiler to load.
    from optplat.cli.follow_up import FollowUp, follow_up
    from optplat.placement.pile.place import place
    from optplat.report.terminal import Terminal

    with progress_bar() as progress:
        placement = place(board, **vars(search), progress=progress)
    warnings = outputs.guard.save_result(placement.board, output)

    judgement = gate.judge(placement.after)
    terminal = Terminal(flags.verbose)
    if not flags.as_json:
        terminal.placement(placement, verdict_flags.require)
        judgement.show(terminal)
    if output:
        announce(output, warnings)
    slower_results = FollowUp() if placement.interrupted else follow_up(placement.after, verdict_flags, flags)
    if flags.as_json:
        print_json({**placement.to_dict(), **judgement.to_dict(), **slower_results, "warnings": warnings})
    else:
        terminal.caveats([placement.after])
    before = _analysis_before(board, placement) if flags.report else None
    analyses = [before, placement.after] if before else [placement.after]
    pile = None if before else board
    outputs.write(analyses, partial(_draw, placement), pile=pile, required=verdict_flags.require, **slower_results)
    gate.write_summary(judgement)
    if not output:
        say("The layout was not saved; pass -o FILE to keep it.")
    if placement.interrupted:
        raise typer.Exit(EXIT_INTERRUPTED)
    if placement.shortfall:
        say(placement.shortfall)
        raise typer.Exit(EXIT_UNMET)
    judgement.enforce()


def _analysis_before(board: "Board", placement: "Placement") -> "Analysis | None":
    """Analyze the board as it came. That needs all its parts on it, before and after, and supports that hold it."""
    from optplat.analysis.analyze import analyze

    if board.unplaced or board.unplaced_screws or placement.left:
        return None
    try:
        return analyze(board, nominal=placement.after.is_nominal)
    except OptplatError:
        return None


def _draw(placement: "Placement") -> "Figure":
    from optplat.report.figures import plot

    return plot(placement)
