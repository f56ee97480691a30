"""The in-memory tests of the history and of its API, once more on PostgreSQL."""

from inspect import signature

import pytest

from tests.store import test_history
from tests.store.support import connect
from tests.web import test_api
from tests.web.support import WebWorld
from tests.web.test_api import pair  # noqa: F401
from twisted_ttt.store.postgres import Postgres

#: These reach into SQLite's machine, and into its one thread when in memory.
SQLITE_ONLY = {
    "test_no_list_grows_slower_with_the_games_stored",
    "test_reads_do_not_pile_up",
}

globals().update(
    (name, test)
    for module in (test_history, test_api)
    for name, test in vars(module).items()
    if name.startswith("test_") and name not in SQLITE_ONLY
    if "world" in signature(test).parameters
)


@pytest.fixture(scope="module")
def emptied(postgres):
    """Emptying one database is quicker than making one for each test."""
    with connect(url := postgres.new_database()) as sql:

        def empty():
            sql.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
            return url

        yield empty


@pytest.fixture
def world(emptied):
    world = WebWorld(engine=Postgres(emptied()))
    yield world
    world.service.database.close()
