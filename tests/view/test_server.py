"""Who may reach the live page's server, and what bad requests get."""

import http.client
import json
import signal
import socket
import subprocess
import sys
import urllib.parse

import pytest

from optplat.view.access import Access
from optplat.view.routes import make_app
from optplat.view.session import Session
from tests.helpers.builders import ROOT
from tests.helpers.live import copy_board, workspace_of

ACCESS = Access(8123)
OWN = {"Origin": ACCESS.origin}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    session = Session(workspace_of(copy_board(tmp_path_factory.mktemp("served"), "ten-ic.json")))
    return make_app(session, ACCESS).test_client()


def test_the_page_is_served_at_its_address_and_may_load_nothing_else(client):
    answer = client.get(ACCESS.address)
    assert answer.status_code == 200
    assert "default-src 'none'" in answer.headers["Content-Security-Policy"]


@pytest.mark.parametrize("path", ["/", "/news", "/wrong/news", "//news", "/é/board", "/{most_of_it}/board"])
def test_an_address_without_the_secret_is_refused(client, path):
    assert client.get(ACCESS.origin + path.format(most_of_it=ACCESS.secret[:-1])).status_code == 403


@pytest.mark.parametrize("host", ["example.org:8123", "127.0.0.1:8124", "127.0.0.1"])
def test_another_host_is_refused(client, host):
    assert client.get(f"{ACCESS.address}board", headers={"Host": host}).status_code == 403


@pytest.mark.parametrize("headers", [{}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:8124"}])
def test_a_command_from_another_origin_is_refused(client, headers):
    assert client.post(f"{ACCESS.address}undo", json={}, headers=headers).status_code == 403


def test_the_browsers_address_works_once(client):
    address = ACCESS.one_time_address()
    assert ACCESS.secret not in address
    assert client.get(address).location == ACCESS.address
    assert client.get(address).status_code == 403


@pytest.mark.parametrize("name", ["ten-ic.json", "static/live.js", "../ten-ic.json", "scripts/live.js"])
def test_no_file_is_served(client, name):
    assert client.get(ACCESS.address + name).status_code == 404


@pytest.mark.parametrize(
    ("command", "body", "status"),
    [
        ("move", {}, 400),
        ("move", {"target": {"kind": "part", "ref": "U1"}, "pose": {"x": 1e300, "y": 0}}, 400),
        ("move", {"target": {"kind": "part", "ref": "U99"}, "pose": {"x": 9, "y": 9}}, 409),
        ("move", {"target": {"kind": "support", "index": 99}, "pose": {"x": 9, "y": 9}}, 409),
        ("setup", {"kind": "format"}, 400),
        ("setup", {"kind": "cooling", "ambient_c": -500}, 409),
        ("take-plan", {"index": 0}, 409),
        ("save", {"name": "a\0.json"}, 400),
        ("save", {"name": ""}, 409),
        ("start", [], 400),
    ],
)
def test_a_bad_command_gets_its_cause(client, command, body, status):
    answer = client.post(ACCESS.address + command, json=body, headers=OWN)
    assert answer.status_code == status
    assert answer.json["lines"][0]


def test_a_long_request_is_refused(client):
    assert client.post(f"{ACCESS.address}save", json={"name": "a" * 100_000}, headers=OWN).status_code == 413


def test_a_port_that_is_taken_is_an_error(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        ran = cli("view", copy_board(tmp_path, "ten-ic.json"), "--no-browser", "--port", port, status=2)
    assert f"port {port} cannot be used" in ran.stderr


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it sends Ctrl-C as a signal")
def test_the_command_prints_its_address_first_and_ctrl_c_asks_before_it_drops_a_move(tmp_path):
    command = [sys.executable, "-m", "optplat", "view", copy_board(tmp_path, "ten-ic.json"), "--no-browser"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = urllib.parse.urlsplit(server.stdout.readline().strip())
            assert address.hostname == "127.0.0.1"
            connection = http.client.HTTPConnection(address.netloc)
            move = {"target": {"kind": "part", "ref": "U3"}, "pose": {"x": 80, "y": 48}}
            headers = {"Origin": f"http://{address.netloc}", "Content-Type": "application/json"}
            connection.request("POST", f"{address.path}move", json.dumps(move), headers)
            assert connection.getresponse().status == 200
            server.send_signal(signal.SIGINT)
            assert any("not saved" in line for line in server.stderr)
            assert server.poll() is None
            server.send_signal(signal.SIGINT)
            assert server.wait(60) == 130
        finally:
            server.kill()
