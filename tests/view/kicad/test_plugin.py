"""`optplat kicad-plugin`, and the launcher that it writes."""

import ast
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from kipy.packaging.validate import validate

from optplat.view.kicad.plugin import launcher

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-ins are shell scripts")

_FOLDER_VARIABLES = ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "APPDATA", "KICAD_CONFIG_HOME", "KICAD_DOCUMENTS_HOME")
_FLATPAK = ".var/app/org.kicad.KiCad"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    folder = tmp_path / "a user's home"
    folder.mkdir()
    monkeypatch.setenv("HOME", str(folder))
    for name in _FOLDER_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    return folder


def add_kicad(folder, has_api_on=True):
    folder.mkdir(parents=True)
    (folder / "kicad_common.json").write_text(json.dumps({"api": {"enable_server": has_api_on}}))


def script(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


@pytest.mark.parametrize(
    ("platform", "settings", "plugins", "runtime"),
    [
        ("linux", ".config/kicad", ".local/share/kicad", "exec"),
        ("linux", f"{_FLATPAK}/config/kicad", f"{_FLATPAK}/data/kicad", "exec"),
        ("darwin", "Library/Preferences/kicad", "Documents/KiCad", "exec"),
        ("win32", "AppData/Roaming/kicad", "Documents/KiCad", "python"),
    ],
)
def test_each_system_has_its_folder(cli, home, monkeypatch, platform, settings, plugins, runtime):
    add_kicad(home / settings / "10.0")
    add_kicad(home / settings / "8.0")
    monkeypatch.setattr(sys, "platform", platform)
    said = cli("kicad-plugin", "install").stderr
    (manifest,) = home.rglob("plugin.json")
    assert manifest == home / plugins / "10.0/plugins/optplat/plugin.json"
    assert json.loads(manifest.read_text())["runtime"]["type"] == runtime
    assert validate(manifest.parent).ok
    assert "is off" not in said
    assert ("flatpak override" in said) == (_FLATPAK in settings)
    cli("kicad-plugin", "uninstall")
    assert not manifest.parent.exists()


def test_an_api_that_is_off_is_mentioned(cli, home, monkeypatch):
    monkeypatch.setenv("KICAD_CONFIG_HOME", str(home))
    add_kicad(home / "10.0", has_api_on=False)
    assert "the API of KiCad 10.0 is off" in cli("kicad-plugin", "install").stderr


def test_without_kicad_the_error_names_the_flag(cli):
    assert "--folder" in cli("kicad-plugin", "install", status=2).stderr


def test_a_strangers_folder_is_neither_written_nor_removed(cli, home):
    other = script(home / "optplat/launcher.py", "theirs")
    cli("kicad-plugin", "install", "--folder", home, status=2)
    cli("kicad-plugin", "uninstall", "--folder", home)
    assert list(other.parent.iterdir()) == [other]


def test_the_package_is_valid_and_replaces_no_file(cli):
    cli("kicad-plugin", "package", "-o", "button.zip")
    assert validate("button.zip").errors == []
    assert zipfile.ZipFile("button.zip").read("plugins/requirements.txt") == b""
    assert "--overwrite" in cli("kicad-plugin", "package", "-o", "button.zip", status=2).stderr


def test_the_launcher_needs_only_python_3_9():
    tree = ast.parse(Path(launcher.__file__).read_text(encoding="utf-8"), feature_version=(3, 9))
    imported = [alias.name for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names]
    imported += [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    assert {name.partition(".")[0] for name in imported} <= sys.stdlib_module_names


@pytest.fixture
def press(home):
    """Return a function that runs the button's program as KiCad would, and returns its end and the page it showed."""
    fetch = "import sys, urllib.request as web; print(web.build_opener(web.ProxyHandler({})).open(sys.argv[1]).read())"
    browser = script(home.parent / "browser", f'"{sys.executable}" -I -c "{fetch}" "$1" > "$HOME/seen"')

    def run(*command, **variables):
        given = {"HOME": str(home), "PATH": "/usr/bin:/bin", "BROWSER": str(browser), **variables}
        ended = subprocess.run(command, env=given, capture_output=True, text=True, timeout=100)
        return ended, (home / "seen").read_text() if (home / "seen").exists() else ""

    return run


@pytest.fixture
def button(cli, home):
    cli("kicad-plugin", "install", "--folder", home)
    return home / "optplat/launch.sh"


def name_python(button, python):
    button.with_name("optplat.json").write_text(json.dumps({"python": str(python), "variables": {}}))


def test_success_is_silent_and_kicads_python_stays_out(button, press, home):
    name_python(button, script(home / "python", 'echo "$@" > "$HOME/got"; env >> "$HOME/got"; echo warning >&2'))
    ended, page = press(button, PYTHONHOME="/kicad", PYTHONPATH="/kicad", VIRTUAL_ENV="/kicad", KICAD_API_TOKEN="abc")
    assert (ended.returncode, ended.stdout, ended.stderr, page) == (0, "", "", "")
    got = (home / "got").read_text()
    assert got.startswith("-P -m optplat kicad-plugin open\n")
    assert "KICAD_API_TOKEN=abc" in got
    assert "=/kicad" not in got


@pytest.mark.parametrize(
    ("body", "shown"),
    [
        ("echo 'error: no <b>board</b>' >&2; exit 2", "no &lt;b&gt;board"),
        ("echo 'No module named numpy' >&2; exit 1", "No module named numpy"),
        (None, "moved or removed"),
    ],
)
def test_a_failure_is_shown_in_the_browser(button, press, home, body, shown):
    name_python(button, script(home / "python", body) if body else home / "gone")
    ended, page = press(button)
    assert shown in page
    assert ended.returncode == 1


def test_with_no_python_at_all_a_page_is_opened(cli, press, home, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(home / "gone"))
        cli("kicad-plugin", "install", "--folder", home)
    script(home / "bin/python3", "exit 1")
    for opener in ("open", "xdg-open"):
        script(home / "bin" / opener, 'cp "$1" "$HOME/seen"')
    _, page = press(home / "optplat/launch.sh", PATH=f"{home / 'bin'}:/usr/bin:/bin")
    assert "optplat kicad-plugin install" in page


def test_the_packages_launcher_finds_an_installed_optplat(cli, press, home):
    cli("kicad-plugin", "package", "-o", "button.zip")
    zipfile.ZipFile("button.zip").extractall(home)
    script(home / ".local/bin/optplat", 'echo "$@" > "$HOME/got"')
    press(sys.executable, home / "plugins/launcher.py")
    assert (home / "got").read_text() == "kicad-plugin open\n"


def test_a_flatpak_starts_optplat_outside_its_sandbox(button, press, home):
    script(home / "bin/flatpak-spawn", 'echo "$@" > "$HOME/got"')
    sandbox = {"FLATPAK_ID": "org.kicad.KiCad", "KICAD_API_SOCKET": "ipc:///var/tmp/kicad/api-7.sock"}
    press(button, PATH=f"{home / 'bin'}:/usr/bin:/bin", **sandbox)
    assert f"KICAD_API_SOCKET=ipc://{home / _FLATPAK}/cache/tmp/kicad/api-7.sock" in (home / "got").read_text()
