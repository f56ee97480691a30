"""Starting the servers to be measured, and reading their CPU time and memory."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.process import ANY_PORTS, BIN, eventually


class Server:
    def __init__(self, process, log):
        self.process = process
        self.log = log
        eventually(lambda: "] Ready" in log.read_text())
        listening = re.findall(r"\] (\S+) listening on \S+:(\d+)", log.read_text())
        self.ports = {flag: int(port) for flag, port in listening}

    @property
    def cpu_seconds(self):
        """User and system time, of all threads."""
        fields = (
            Path(f"/proc/{self.process.pid}/stat").read_text().rsplit(")")[-1].split()
        )
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    @property
    def resident_kb(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"VmRSS:\s+(\d+)", status)[1])


@contextmanager
def _running(command, **popen):
    with TemporaryDirectory() as folder:
        log = Path(folder, "log")
        with log.open("wb") as output:
            process = subprocess.Popen(
                command(folder), stdout=output, stderr=output, **popen
            )
        try:
            yield Server(process, log)
        finally:
            process.kill()
            process.wait()
        assert "Traceback" not in log.read_text(), log.read_text()[-3000:]


def ours(*flags, **popen):
    """The daemon as shipped: history, limits and default logging are on."""
    twistd = [BIN / "twistd", "-n", "--pidfile="]
    return _running(
        lambda folder: [*twistd, f"--rundir={folder}", "ttt", *ANY_PORTS, *flags],
        **popen,
    )


def baseline():
    return _running(lambda _: [sys.executable, "-m", "tests.benchmarks.baselines"])
