"""The commands `optplat kicad-plugin ...`, which put optplat's button into KiCad."""

from pathlib import Path
from typing import Annotated

import typer

from optplat.cli.console import announce, say
from optplat.errors import OptplatError

app = typer.Typer(no_args_is_help=True, help="Put a button for optplat into KiCad's PCB editor.")

Folder = Annotated[
    Path | None,
    typer.Option("--folder", metavar="FOLDER", help="KiCad's folder for plug-ins. Default: that of each KiCad found."),
]
_NAME_FOLDER = "name its folder for plug-ins with --folder"


@app.command()
def install(folder: Folder = None) -> None:
    """Put the button into KiCad. It starts this optplat."""
    from optplat.view.kicad.connection import TURN_ON_API
    from optplat.view.kicad.plugin import installing
    from optplat.view.kicad.plugin.folders import installations
    from optplat.view.kicad.plugin.launcher import ALLOW_FLATPAK

    if folder:
        announce(installing.install(folder))
        say(f"The button needs KiCad's API. If that is off: {TURN_ON_API}.")
    elif not installations():
        raise OptplatError(f"found no settings of KiCad 9 or later: start KiCad once, or {_NAME_FOLDER}")
    for kicad in [] if folder else installations():
        announce(installing.install(kicad.plugins))
        if not kicad.has_api_on:
            say(f"the API of {kicad.title} is off, and the button needs it: {TURN_ON_API}", prefix="warning: ")
        if kicad.is_flatpak:
            say(f"{kicad.title} can start optplat only if you let it run programs outside its sandbox: {ALLOW_FLATPAK}")
    say("Restart KiCad. The button is at the right end of the PCB editor's top toolbar.")


@app.command()
def uninstall(folder: Folder = None) -> None:
    """Take the button out of KiCad."""
    from optplat.view.kicad.plugin import installing
    from optplat.view.kicad.plugin.folders import installations

    folders = [folder] if folder else [kicad.plugins for kicad in installations()]
    removed = [found for found in map(installing.uninstall, folders) if found]
    for found in removed:
        say(str(found), prefix="removed ")
    if not removed:
        say(f"The button is not in {folder}." if folder else f"No KiCad has the button. If one does, {_NAME_FOLDER}.")


@app.command()
def package(
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE.zip", help="The file to write.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Write the button as a package for KiCad's plug-in manager."""
    from optplat.io.disk import write_atomic
    from optplat.view.kicad.plugin.contents import package_zip

    if output.suffix.lower() != ".zip":
        raise OptplatError(f"{output}: the plug-in manager takes a .zip file")
    write_atomic(output, package_zip(), replace=overwrite)
    announce(output)
