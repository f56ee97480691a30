"""Each test of the history that takes a ``world``, once more on PostgreSQL."""

from inspect import signature

import pytest

from tests.store import test_history
from tests.support.memory import World
from twisted_ttt.store.postgres import Postgres

globals().update(
    (name, test)
    for name, test in vars(test_history).items()
    if name.startswith("test_") and "world" in signature(test).parameters
)


@pytest.fixture
def world(postgres):
    world = World(engine=Postgres(postgres.new_database()))
    yield world
    world.service.database.close()
