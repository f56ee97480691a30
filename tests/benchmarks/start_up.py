"""From exec to listening, and to connecting, beside bare Twisted programs.

python -m tests.benchmarks.start_up [--runs N]
"""

import argparse
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from statistics import median

from tests.support.process import BIN
from tests.support.sockets import PATIENCE, free_port

BARE = """
import sys
from twisted.internet import protocol, reactor
port, factory = int(sys.argv[1]), protocol.ClientFactory.forProtocol(protocol.Protocol)
reactor.{}
reactor.run()
"""
BARE_SERVER = BARE.format("listenTCP(port, factory, interface='127.0.0.1')")
BARE_CLIENT = BARE.format("connectTCP('127.0.0.1', port, factory)")


@contextmanager
def running(*command):
    quiet = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL}
    with subprocess.Popen([*map(str, command)], **quiet) as process:
        try:
            yield
        finally:
            process.kill()


def until_listening(*command):
    port, began = free_port(), time.perf_counter()
    with running(*command, port):
        while (seconds := time.perf_counter() - began) < PATIENCE:
            with suppress(ConnectionRefusedError):
                socket.create_connection(("127.0.0.1", port)).close()
                return seconds
            time.sleep(0.002)
    raise TimeoutError(command)


def until_connecting(*command):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        began = time.perf_counter()
        with running(*command, listener.getsockname()[1]):
            listener.accept()[0].close()
            return time.perf_counter() - began


def compare(title, measure, bare, ours, runs):
    pairs = [(measure(sys.executable, "-c", bare), measure(*ours)) for _ in range(runs)]
    ratios = [mine / theirs for theirs, mine in pairs]
    theirs, mine = map(median, zip(*pairs, strict=True))
    print(
        f"{title}: {mine:.3f} s against {theirs:.3f} s,"
        f" ratio {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=11)
    runs = parser.parse_args().runs
    compare("ttts listens", until_listening, BARE_SERVER, [BIN / "ttts"], runs)
    client = [BIN / "ttt", "pairing", "--name=ann", "127.0.0.1"]
    compare("ttt connects", until_connecting, BARE_CLIENT, client, runs)
