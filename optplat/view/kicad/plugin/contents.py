"""Makes the plug-in's files: for this computer, or as a package for KiCad's plug-in manager."""

import io
import json
import shlex
import site
import sys
import zipfile
from pathlib import Path

from optplat.version import __version__
from optplat.view.kicad.plugin import launcher
from optplat.view.kicad.plugin.icon import icon_png

IDENTIFIER = "tools.optplat.kicad"
MANIFEST = "plugin.json"
SHELL_SCRIPT = "launch.sh"
_LAUNCHER = "launcher.py"
_NO_PYTHON_PAGE = "missing.html"
_DESCRIPTION = "Will this board survive vibration, shock and heat? Check it, fix it or place it."
_ICON_PIXELS = (24, 48)

Files = dict[str, bytes]  # by their names


def _json(document: object) -> bytes:
    return json.dumps(document, indent=2).encode()


def _common_files(runtime: str, entry_point: str) -> Files:
    icons = {theme: {f"{theme}-{size}.png": size for size in _ICON_PIXELS} for theme in ("light", "dark")}
    action = {
        "identifier": "open",
        "name": "Open in optplat",
        "description": f"optplat: {_DESCRIPTION}",
        "show-button": True,
        "scopes": ["pcb"],
        "entrypoint": entry_point,
        "icons-light": list(icons["light"]),
        "icons-dark": list(icons["dark"]),
    }
    manifest = {
        "$schema": "https://go.kicad.org/api/schemas/v1",
        "identifier": IDENTIFIER,
        "name": "optplat",
        "description": _DESCRIPTION,
        "runtime": {"type": runtime},
        "actions": [action],
    }
    files = {name: icon_png(size, theme == "dark") for theme, own in icons.items() for name, size in own.items()}
    return files | {_LAUNCHER: Path(launcher.__file__).read_bytes(), MANIFEST: _json(manifest)}


def _python_plugin() -> Files:
    """Return a plug-in that KiCad runs with its own Python. With nothing to install, pip cannot fail."""
    return {"requirements.txt": b""} | _common_files("python", _LAUNCHER)


def _shell_script() -> bytes:
    """Return the script that runs the launcher with any Python that works, or else opens a page that says so."""
    lines = [
        "#!/bin/sh",
        'cd "$(dirname "$0")" || exit 1',
        f"for python in {shlex.quote(sys.executable)} python3; do",
        """  if "$python" -I -c 'import sys; sys.exit(sys.version_info < (3, 9))' 2>/dev/null; then""",
        f'    exec "$python" -I {_LAUNCHER}',
        "  fi",
        "done",
        f"echo {shlex.quote('optplat has been moved or removed. ' + launcher.REINSTALL)} >&2",
        f'{"open" if sys.platform == "darwin" else "xdg-open"} "$PWD/{_NO_PYTHON_PAGE}"',
        "exit 1",
    ]
    return "\n".join([*lines, ""]).encode("utf-8", "surrogateescape")


def _settings() -> bytes:
    """Return the file that names this very optplat, even if it runs from a checkout."""
    home = Path(launcher.__file__).resolve().parents[4]
    is_installed = home in [Path(own).resolve() for own in (*site.getsitepackages(), site.getusersitepackages())]
    return _json({"python": sys.executable, "variables": {} if is_installed else {"PYTHONPATH": str(home)}})


def files_for_this_computer() -> Files:
    """Return the plug-in that starts this optplat. Outside Windows it needs no Python of KiCad's at all."""
    settings = {launcher.SETTINGS_FILE: _settings()}
    if sys.platform == "win32":
        return settings | _python_plugin()
    gone = launcher.Failure(f"optplat has been moved or removed: {sys.executable} does not run.", launcher.REINSTALL)
    scripts = {SHELL_SCRIPT: _shell_script(), _NO_PYTHON_PAGE: gone.page().encode("utf-8", "replace")}
    return settings | scripts | _common_files("exec", SHELL_SCRIPT)


def package_zip() -> bytes:
    """Return the package for the plug-in manager. Its launcher looks for an installed optplat."""
    metadata = {
        "$schema": "https://go.kicad.org/pcm/schemas/v2",
        "name": "optplat",
        "description": _DESCRIPTION,
        "description_full": "A button that opens the board in optplat's live page. Install the program optplat too.",
        "identifier": IDENTIFIER,
        "type": "plugin",
        "author": {"name": "optplat", "contact": {}},
        "license": "not stated",  # the key is required
        "resources": {},
        "versions": [{"version": __version__, "status": "testing", "kicad_version": "10.0", "runtime": "ipc"}],
    }
    files = {"metadata.json": _json(metadata), "resources/icon.png": icon_png(64)}
    files |= {f"plugins/{name}": content for name, content in _python_plugin().items()}
    package = io.BytesIO()
    with zipfile.ZipFile(package, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return package.getvalue()
