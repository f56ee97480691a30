import json

import pytest

from twisted_ttt.store.config_file import RoomConfig, load_config
from twisted_ttt.store.errors import StoreError


@pytest.fixture(autouse=True)
def users(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    (path := tmp_path / "users.json").write_text("[]")
    return path


def load(content, encoding="utf-8"):
    with open("c.json", "w", encoding=encoding, newline="\r\n") as file:
        file.write(
            content if isinstance(content, str) else json.dumps(content, indent=1)
        )
    return load_config("c.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("port", [8002, "8002", " 8002 ", 8002.0])
def test_a_config_as_people_save_it(users, port, encoding):
    config = {"port": port, "userDatabase": "~/users.json", "other": None}
    assert load(config, encoding) == RoomConfig(8002, users)


def test_a_user_file_is_sought_here_and_then_beside_the_config(users, tmp_path):
    (folder := tmp_path / "etc").mkdir()
    (folder / "c.json").write_text('{"port": 8002, "userDatabase": "users.json"}')
    (folder / "users.json").write_text("[]")
    assert load_config("etc/c.json").user_file == users
    users.unlink()
    assert load_config("etc/c.json").user_file == folder / "users.json"


@pytest.mark.parametrize(
    ("content", "error"),
    [
        ("", "c.json is not in a valid JSON format.\nThe file is empty."),
        ([], "c.json is not in a valid JSON format.\nIt must hold one JSON object."),
        ({}, "c.json missing key(s): port, userDatabase"),
        ({"port": 1}, "c.json missing key(s): userDatabase"),
        ({"port": 1023, "userDatabase": "users.json"}, "port number out of range"),
        ({"port": 65536, "userDatabase": "users.json"}, "port number out of range"),
        (
            {"port": "8,002", "userDatabase": "users.json"},
            "port number out of range\n'8,002' is not a number from 1024 to 65535.",
        ),
        ({"port": 1024, "userDatabase": "./lost.json"}, "./lost.json doesn't exist."),
        ({"port": 1024, "userDatabase": "c.json"}, "c.json is not a JSON array."),
        (
            {"port": 1024, "userDatabase": None},
            "c.json is not in a valid JSON format.\n"
            "userDatabase must be the path of a file, not None.",
        ),
    ],
)
def test_errors(content, error):
    with pytest.raises(StoreError) as caught:
        load(content)
    assert str(caught.value) == error
