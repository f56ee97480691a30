import io

import pytest

from twisted_ttt.admin.users import main


@pytest.fixture
def users(tmp_path, monkeypatch, capsys):
    """Runs ``ttt users`` in this process, and gives its code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(line, piped=""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(piped.encode())))
        return main(line.split()), *capsys.readouterr()

    return run
