"""ODB++ jobs, versions 7 and 8, as an archive or a folder."""

from pathlib import Path

from optplat.errors import OptplatError
from optplat.formats.archives import open_archive, starts_as_archive
from optplat.formats.cad_format import CadFormat
from optplat.formats.odb.job import roots_in
from optplat.formats.opening import Opening
from optplat.recognize.layout import Layout


class Odb(CadFormat):
    name = "odb"
    title = "ODB++"
    suffixes = (".tgz", ".tar.gz", ".tar", ".tar.Z", ".zip")

    def is_board(self, opening: Opening) -> bool:
        if not (opening.is_folder or starts_as_archive(opening.data)):
            return False
        try:
            return any(map(roots_in, open_archive(opening.path).with_inner()))
        except OptplatError:
            return True  # damaged or too large, which `read` says

    def read(self, path: Path) -> Layout:
        from optplat.formats.odb.odb_reader import read_job  # late: every run imports the registry

        return read_job(path)
