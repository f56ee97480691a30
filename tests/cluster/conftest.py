import pytest

from tests.cluster.support import Cluster
from tests.support.servers import RedisServer


@pytest.fixture(scope="session")
def shared_redis(tmp_path_factory):
    server = RedisServer(tmp_path_factory.mktemp("redis"))
    yield server
    server.stop()


@pytest.fixture
def cluster(shared_redis, tmp_path):
    cluster = Cluster(shared_redis, tmp_path)
    yield cluster
    for each in cluster.machines:
        each.service.database.close()


@pytest.fixture
def a(cluster):
    return cluster.add()


@pytest.fixture
def b(cluster, a):
    return cluster.add()


@pytest.fixture
def c(cluster, b):
    return cluster.add()
