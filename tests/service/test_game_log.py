import pytest

from tests.web.support import Socket, WebWorld


@pytest.mark.parametrize("setting", [{}, {"log_moves": True}, {"trace": True}])
def test_it_tells_an_account_from_a_guest_and_keeps_an_invite_secret(log, setting):
    world = WebWorld(**setting)
    guest, ann = Socket(world), Socket(world)
    guest.say("set_nickname", name="ann")
    ann.register("ann")
    ann.say("invite", mark="X")
    table = ann.hear("seated")["table"]["name"]
    guest.say("accept_invite", table=table)
    ann.say("move", square=0)
    guest.say("resign")
    result = f"{table[:9]}...: 'ann' (web account) v 'ann' (web): X won (resigned)"
    assert result in log.lines
    assert table[:10] not in "".join(log.lines)
