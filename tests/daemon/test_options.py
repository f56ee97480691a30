import json
import re

import pytest

from tests.support.process import run_twistd
from twisted_ttt import __version__
from twisted_ttt.daemon.listeners import LISTENERS
from twisted_ttt.daemon.options import Options
from twisted_ttt.game.ai import Level
from twisted_ttt.lobby.house_rules import HouseRules
from twisted_ttt.service.settings import Settings


def parse(*flags):
    options = Options()
    options.parseOptions(flags)
    return options


def test_the_defaults():
    options = parse()
    assert options.listeners == {
        "polling-x": 7001,
        "polling-o": 7002,
        "room": 7003,
        "pairing": 7004,
        "command": 7005,
        "udp": 13037,
        "web": 7080,
    }
    assert (options["interface"], options["database"]) == ("127.0.0.1", "ttt.sqlite3")
    assert options.settings == Settings(
        HouseRules(turn_timeout=300, max_rooms=256, ai=Level.RANDOM),
        gap_seconds=0.025,
        bcrypt_cost=12,
        drain_seconds=10,
    )


def test_flags_reach_the_settings():
    settings = parse(
        *("--ai=Perfect", "--ai-seed=0", "--ai-after=0", "--turn-timeout=1.5"),
        *("--max-rooms=3", "--max-connections=4", "--max-per-address=2"),
        "--pairing-last-move=mover",
    ).settings
    assert settings.rules == HouseRules(1.5, 3, Level.PERFECT, ai_seed=0, ai_after=0)
    assert (settings.limits.connections, settings.limits.per_address) == (4, 2)
    assert settings.last_move_to_mover_only


@pytest.mark.parametrize(
    ("flags", "listeners"),
    [
        ("--only=room,udp --udp=0", {"room": 7003, "udp": 0}),
        ("--only=polling --polling=5050", {"polling": 5050}),
        ("--only=polling", {"polling-x": 7001, "polling-o": 7002}),
        ("--only=room --room=tcp6:1", {"room": "tcp6:1"}),
    ],
)
def test_only(flags, listeners):
    assert parse(*flags.split()).listeners == listeners


def test_off():
    assert "room" not in parse("--room=off").listeners


def test_a_config_file_sets_the_room_port_unless_the_flag_does(tmp_path):
    (users := tmp_path / "users.json").write_text("[]")
    (config := tmp_path / "config.json").write_text(
        json.dumps({"port": 8002, "userDatabase": str(users)})
    )
    assert parse(f"--config={config}").listeners["room"] == 8002
    assert parse(f"--config={config}", "--room=1").listeners["room"] == 1


@pytest.mark.parametrize(
    ("flag", "error"),
    [
        (
            "--room=65536",
            "--room takes a port from 0 to 65535, an endpoint description",
        ),
        ("--room=-1", "--room takes a port"),
        ("--udp=udp:1", "--udp takes a port from 0 to 65535 or off, not 'udp:1'"),
        ("--only=chess", "--only takes names from room, pairing,"),
        ("--only=pairing-int32", "--only pairing-int32 needs a port"),
        ("--only=", "every listener is off"),
        ("--ai=genius", "--ai takes one of random, medium, perfect; not 'genius'"),
        ("--ai-seed=x", "--ai-seed takes a whole number, not 'x'"),
        ("--turn-timeout=nan", "--turn-timeout takes a number from 0 to"),
        ("--drain=-1", "--drain takes a number from 0 to"),
        ("--bcrypt-cost=3", "--bcrypt-cost takes a whole number from 4 to 31, not '3'"),
        ("--max-connections=0", "--max-connections takes a whole number of at least 1"),
        ("--colour", "option --colour not recognized; --help lists the flags"),
        ("7004", "unexpected argument '7004'; a port needs its flag, as in --web 7004"),
    ],
)
def test_a_bad_value(flag, error):
    with pytest.raises(SystemExit) as exit_:
        parse(flag)
    assert str(exit_.value).startswith(f"Error: {error}")


def test_help_explains_every_flag():
    options = Options()
    assert all(len(options.docs[flag]) > 10 for flag in options)
    assert "--polling-x=" in str(options)


def test_the_help_is_grouped_with_listeners_first(tmp_path):
    text = run_twistd(tmp_path, "ttt", "--help").stdout
    flags = re.findall(r"^  --([a-z0-9-]+)", text, re.M)
    assert flags[: len(LISTENERS)] == list(LISTENERS)
    assert flags[flags.index("max-connections") + 1] == "max-per-address"
    assert set(flags) == {*Options(), "help", "version"}


def test_the_version_names_us_and_twisted(capsys):
    with pytest.raises(SystemExit):
        Options().parseOptions(["--version"])
    ours, twisteds = capsys.readouterr().out.splitlines()
    assert (ours, twisteds[:16]) == (f"twisted-ttt {__version__}", "Twisted version:")


def test_a_trusted_proxy_is_an_address_or_a_network():
    options = Options()
    options.parseOptions(["--trusted-proxy", "::1, 10.1.2.3/8"])
    assert [*map(str, options.settings.trusted_proxies)] == ["::1/128", "10.0.0.0/8"]
    with pytest.raises(SystemExit, match="--trusted-proxy takes addresses or networks"):
        Options().parseOptions(["--trusted-proxy", "proxy.test"])
