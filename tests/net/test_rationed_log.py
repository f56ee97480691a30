def test_a_flood_of_games_is_summed_up(world, log):
    for port in range(300):
        world.ask_udp(b"s", ("127.0.0.1", port))
    world.service.abort_games()
    assert len(log.lines) == 200
    world.advance(1)
    world.ask_udp(b"s")
    world.service.abort_games()
    assert log.lines[-1].endswith("no result (aborted) (after 100 more like it)")


def test_so_is_a_flood_of_faults(world, log):
    for _ in range(300):
        world.connect("polling").send(b"?")
    assert len(log.lines) == 200
