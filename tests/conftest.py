import importlib
import json
import pkgutil
import signal
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

import optplat
from optplat.cli.main import main
from optplat.threads import one_blas_thread
from tests.helpers.browser import browser, visit  # noqa: F401  (fixtures)
from tests.helpers.builders import ROOT
from tests.helpers.shaken_board import write_routed

# Hypothesis takes constants from the modules that are loaded. With all loaded, its examples do not depend on which
# tests a worker has run before.
for module in pkgutil.walk_packages(optplat.__path__, "optplat."):
    if module.name != "optplat.__main__":
        importlib.import_module(module.name)

settings.register_profile(
    "quick", max_examples=40, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    with one_blas_thread():
        yield


@pytest.fixture(autouse=True, scope="session")
def _ctrl_c_interrupts():
    """A shell starts its background jobs with the signal ignored."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def _refuse(word):
    raise AssertionError(f"{word} is not JSON")


class FinishedCommand(subprocess.CompletedProcess):
    """What a command printed, and its exit status."""

    @property
    def json(self):
        return json.loads(self.stdout, parse_constant=_refuse)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Return a function that runs the command in this process, in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["optplat", *map(str, arguments)])
        with pytest.raises(SystemExit) as leaving:
            main()
        ran = FinishedCommand(arguments, leaving.value.code, *capsys.readouterr())
        assert ran.returncode == status, ran.stderr
        return ran

    return run


@pytest.fixture
def write(tmp_path):
    """Return a function that writes text, bytes or a JSON document into the test's folder."""

    def write_file(content, name="board.json"):
        text = json.dumps(content) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return write_file


@pytest.fixture
def routed(tmp_path):
    return write_routed(tmp_path)


@pytest.fixture
def python():
    """Return a function that runs code in a fresh interpreter, and returns what it printed."""

    def run(code, **options):
        command = [sys.executable, "-c", code]
        return subprocess.run(command, cwd=ROOT, text=True, capture_output=True, check=True, **options).stdout

    return run
