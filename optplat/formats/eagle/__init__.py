"""Eagle's XML boards, from version 6 on, and Fusion's export of them."""

from pathlib import Path

from optplat.formats.cad_format import CadFormat
from optplat.formats.opening import Opening
from optplat.formats.safe_xml import root_name
from optplat.recognize.layout import Layout


class Eagle(CadFormat):
    name = "eagle"
    title = "Eagle"
    suffixes = (".brd",)

    def is_board(self, opening: Opening) -> bool:
        return root_name(opening.text) == "eagle"

    def read(self, path: Path) -> Layout:
        from optplat.formats.eagle.eagle_reader import read_layout  # late: every run imports the registry

        return read_layout(path)
