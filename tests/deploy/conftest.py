import subprocess

import pytest

from tests.support.servers import program
from tests.support.sockets import PATIENCE


@pytest.fixture
def launch():
    """Starts a program of the host's, and stops it after the test."""
    started = []

    def launch(name, *arguments):
        started.append(subprocess.Popen([program(name), *arguments]))

    yield launch
    for process in started:
        process.terminate()
        process.wait(PATIENCE)
