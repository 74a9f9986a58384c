import pytest

from paxwave.transit.gtfs import read_gtfs
from support.transit import zipped


@pytest.fixture(scope="session")
def schedule(tmp_path_factory):
    return read_gtfs(zipped(tmp_path_factory.mktemp("gtfs")))
