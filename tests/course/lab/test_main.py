"""``ttt lab`` as a command."""

import json
import socket
import sys

import pytest

from tests.support.sockets import SocketPeer
from twisted_ttt.course.lab.main import main

#: Its length is one short.
CLIENT = """
import socket, sys
server = socket.create_connection(("127.0.0.1", int(sys.argv[1])))
server.sendall(b"PLAY|3|ann|")
print("I got", server.recv(99))
"""


def test_list(capsys):
    assert main(["udp", "--list", "--only", "lo*,repeat"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[:2] for line in lines] == [
        *(["lose", "[Messages]"], ["lost-reply", "[Overview]"], ["repeat", "(+)"])
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("udp --only glued", "no exercise matches 'glued'"),
        ("room --framing int32", "only the pairing protocol"),
        ("room --free --only win", "--free has no exercises"),
        ("room --run ./client", "put {port} in the command"),
        ("room --run ./client localhost {port}", "quote the whole command"),
        ("room --port 70000", "a port is a number"),
        ("room --timeout nan", "takes a number above 0"),
        ("room --json /no/such/folder/file", "cannot write the report"),
    ],
)
def test_bad_arguments(capsys, arguments, words):
    assert main(arguments.split()) == 2
    assert words in capsys.readouterr().err


def test_a_taken_port(piped):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, error = piped("lab", "room", "--port", taken.getsockname()[1]).ending()
    assert status == 2
    assert error.startswith("Error: cannot listen on port")


def test_run_reports_a_failure(piped, tmp_path):
    (tmp_path / "client.py").write_text(CLIENT)
    lab = piped(
        *("lab", "pairing", "--run", f"{sys.executable} -S client.py {{port}}"),
        *("--only", "connect,win", "--json", "--junit", "lab.xml"),
    )
    assert lab.wait() == 1
    report = json.loads(lab.out)
    assert [each["verdict"] for each in report["results"]] == ["fail", "not-run"]
    assert "The length says 3, but the fields take 4 bytes." in lab.err
    assert 'name="ttt lab pairing"' in (tmp_path / "lab.xml").read_text()


def test_a_client_that_is_not_built_is_told_from_one_with_the_wrong_port(piped):
    lab = piped("lab", "pairing", "--run", "./client {port}", "--only", "connect")
    assert lab.wait() == 1
    assert "Has the client been built?" in lab.out


def test_a_person_answers_in_the_terminal(in_terminal):
    lab = in_terminal("lab", "pairing", "--strict", "--only", "refused-name,win,lose")
    lab.wait_for("Start your client")
    port = int(lab.text.split()[6])
    lab.press("skip\r")
    lab.wait_for("== lose")
    lab.press("\x04")
    lab.wait_for("still listening")
    lab.press("s\r")
    lab.wait_for("first name will be refused")
    client = SocketPeer.connect(port)
    client.send(b"PLAY|4|ann|")
    client.expect(b"INVL|20|name already in use|")
    client.close()
    lab.wait_for("[y/n/skip]")
    lab.press("n\r")
    lab.wait_for("Try refused-name again?")
    lab.press("n\r")
    lab.wait_for("1 failed, 2 skipped")
    assert lab.wait() == 1
