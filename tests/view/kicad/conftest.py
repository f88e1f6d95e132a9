import tempfile
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def state():
    """A folder whose path is short enough to hold a socket."""
    with tempfile.TemporaryDirectory(prefix="pcb") as folder:
        yield Path(folder)
