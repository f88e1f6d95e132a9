"""The `optplat` command.

Exit status: 0 done, 1 a requirement not met or no legal layout, 2 bad input, 130 interrupted.
"""

import atexit
import gc
import os
import sys
import threading
from contextlib import suppress
from typing import Annotated

import typer

from optplat.cli import (
    analyze_command,
    conversions,
    editor_command,
    fix_command,
    laws,
    listings,
    optimize_command,
    place_command,
    plot_command,
    plugin_command,
    supports_command,
    view_command,
)
from optplat.cli.console import EXIT_BAD_INPUT, EXIT_INTERRUPTED, EXIT_UNMET, say
from optplat.cli.flag_groups import with_flag_groups
from optplat.cli.streams import make_streams_forgiving
from optplat.errors import NoLayoutError, OptplatError
from optplat.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
for command in (
    analyze_command.analyze,
    fix_command.fix,
    place_command.place,
    view_command.view,
    optimize_command.optimize,
    supports_command.supports,
    plot_command.plot,
    conversions.export,
    listings.example,
    listings.profiles,
    listings.library,
    listings.schema,
):
    app.command()(with_flag_groups(command))
app.command("import")(with_flag_groups(conversions.import_board))
plugin_command.app.command("open")(with_flag_groups(editor_command.open_page))
app.add_typer(laws.app, name="reliability")
app.add_typer(plugin_command.app, name="kicad-plugin")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"optplat {__version__}")
        raise typer.Exit


@app.callback()
def _optplat(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Places the parts on a circuit board so that it survives vibration, shock and heat."""


def _exit_at_once(status: int) -> None:
    """End the process without the interpreter's shutdown."""
    with suppress(AttributeError, OSError):  # no stream, or a full disk: the usual shutdown reports that
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)


def main() -> None:
    """Run the command in `sys.argv`, and exit with its status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # spares starting a pool that is never used
    # numba loads so many objects that collecting them would take a fifth of a short search.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    make_streams_forgiving()
    try:
        app(prog_name="optplat")
    except OptplatError as error:
        say(str(error), prefix="error: ")
        sys.exit(EXIT_UNMET if isinstance(error, NoLayoutError) else EXIT_BAD_INPUT)
    except SystemExit as leaving:
        if leaving.code == EXIT_INTERRUPTED and threading.active_count() > 1:
            # A thread may still be compiling, and LLVM would crash in the interpreter's shutdown.
            _exit_at_once(EXIT_INTERRUPTED)
        raise
