"""Running ``ttt check`` as a process."""

import subprocess

from tests.support.process import BIN

#: For replies from a server on a loaded machine.
PATIENT = "--timeout=20"


def start_check(*arguments):
    return subprocess.Popen(
        [BIN / "ttt", "check", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    try:
        out, err = process.communicate(timeout=300)
    finally:
        process.kill()
    assert "Traceback" not in err
    return process.returncode, out, err


def check(*arguments):
    return finish(start_check(*arguments))
