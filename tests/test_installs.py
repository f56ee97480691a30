"""What ships. Nothing here needs the network."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support.players import Pairing
from tests.support.process import ANY_PORTS
from tests.support.sockets import PATIENCE

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for name in ("twisted", "twisted_ttt", "tests"):
        shutil.copytree(ROOT / name, source / name)
    for name in ("setup.cfg", "pyproject.toml", "README.rst"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", source]
    subprocess.run(build, check=True, capture_output=True, timeout=10 * PATIENCE)
    (path,) = source.glob("dist/*.whl")
    with zipfile.ZipFile(path) as archive:
        yield archive


def test_the_wheel_has_the_whole_package_and_only_a_plugin_of_twisted(wheel):
    shipped = {name for name in wheel.namelist() if ".dist-info/" not in name}
    package = {
        str(path.relative_to(ROOT))
        for path in (ROOT / "twisted_ttt").rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert shipped == package | {"twisted/plugins/ttt_plugin.py"}


def test_the_wheel_serves_from_another_folder(wheel, twistd, tmp_path):
    wheel.extractall(site := tmp_path / "site")
    program = (
        "import twisted_ttt; print('from', twisted_ttt.__file__, flush=True);"
        "from twisted.scripts.twistd import run; run()"
    )
    daemon = twistd(
        command=[sys.executable, "-c", program, "-n", "ttt", *ANY_PORTS],
        env=os.environ | {"PYTHONPATH": str(site)},
    )
    assert f"from {site}" in daemon.log
    Pairing(daemon, "ann").enter()


def test_finding_the_plugin_installs_no_reactor():
    program = (
        "import sys, twisted.plugins.ttt_plugin, twisted_ttt.tap;"
        "sys.exit('twisted.internet.reactor' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
