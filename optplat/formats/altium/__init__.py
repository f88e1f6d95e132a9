"""Altium Designer's binary board files, from version 6."""

from pathlib import Path

from optplat.formats.altium import compound
from optplat.formats.cad_format import CadFormat
from optplat.formats.opening import Opening
from optplat.recognize.layout import Layout


class Altium(CadFormat):
    name = "altium"
    title = "Altium"
    suffixes = (".PcbDoc",)

    def claims(self, path: Path) -> bool:
        return path.name.lower().endswith(("pcbdoc", ".pcblib", ".schdoc", ".schlib", ".prjpcb"))

    def is_board(self, opening: Opening) -> bool:
        return compound.holds_board(opening)

    def read(self, path: Path) -> Layout:
        from optplat.formats.altium.pcbdoc import read_pcbdoc  # late: every run imports the registry

        return read_pcbdoc(path)
