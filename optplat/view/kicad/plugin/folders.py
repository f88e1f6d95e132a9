"""Finds the versions of KiCad that this user has started, by the settings that each has left."""

import ctypes
import json
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_OLDEST_WITH_API = 9
_FLATPAK = ".var/app/org.kicad.KiCad"
_CSIDL_DOCUMENTS = 5


class Installation(NamedTuple):
    """One version of KiCad."""

    version: str
    settings: Path  # its folder
    plugins: Path  # the folder for the user's plug-ins
    is_flatpak: bool

    @property
    def title(self) -> str:
        return f"KiCad {self.version}" + (" (Flatpak)" if self.is_flatpak else "")

    @property
    def has_api_on(self) -> bool:
        try:
            return json.loads((self.settings / "kicad_common.json").read_bytes())["api"]["enable_server"] is True
        except (OSError, ValueError, KeyError, TypeError):
            return False


def _windows_documents() -> Path:
    """Return the folder Documents, which OneDrive often moves."""
    if sys.platform == "win32" and hasattr(ctypes, "windll"):
        found = ctypes.create_unicode_buffer(1024)
        if ctypes.windll.shell32.SHGetFolderPathW(None, _CSIDL_DOCUMENTS, None, 0, found) == 0:
            return Path(found.value)
    return Path.home() / "Documents"


def _named(variable: str, default: Path) -> Path:
    return Path(os.environ.get(variable) or default)


def _roots() -> Iterator[tuple[Path, Path, bool]]:
    """Yield the folders that hold each version's settings and documents, and whether they are a Flatpak's."""
    home = Path.home()
    if sys.platform == "win32":
        settings, documents, name = _named("APPDATA", home / "AppData/Roaming"), _windows_documents(), "KiCad"
    elif sys.platform == "darwin":
        settings, documents, name = home / "Library/Preferences", home / "Documents", "KiCad"
    else:
        settings = _named("XDG_CONFIG_HOME", home / ".config")
        documents, name = _named("XDG_DATA_HOME", home / ".local/share"), "kicad"
        yield home / _FLATPAK / "config/kicad", home / _FLATPAK / "data/kicad", True
    yield _named("KICAD_CONFIG_HOME", settings / "kicad"), _named("KICAD_DOCUMENTS_HOME", documents) / name, False


def installations() -> list[Installation]:
    """List the versions of KiCad that can take the plug-in."""
    return [
        Installation(folder.name, folder, documents / folder.name / "plugins", is_flatpak)
        for settings, documents, is_flatpak in _roots()
        for folder in sorted(settings.glob("*.*"))
        if re.fullmatch(r"\d+\.\d+", folder.name) and float(folder.name) >= _OLDEST_WITH_API
    ]
