import grpc
import pytest
from hypothesis import HealthCheck, settings

from paretod import Client, v1

# The first example of a test may compile kernels, so none has a deadline.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--postgres", action="store_true", help="Keep every store in PostgreSQL.")


def pytest_runtest_setup(item):
    if item.config.getoption("--postgres") and item.get_closest_marker("sqlite"):
        pytest.skip("it depends on the store being SQLite")


@pytest.fixture(scope="session")
def postgres():
    from benchmarks.postgres_process import PostgresProcess

    with PostgresProcess() as it:
        yield it


@pytest.fixture(scope="session", autouse=True)
def chosen_database(request):
    if not request.config.getoption("--postgres"):
        yield
        return
    from support.servers import folders_in_postgres

    with folders_in_postgres(request.getfixturevalue("postgres")):
        yield


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    from paretod_service.server import embedded
    from paretod_service.settings import Settings

    with embedded(Settings(port=0, http_port=0, data_dir=tmp_path_factory.mktemp("store"))) as it:
        yield it


@pytest.fixture(scope="session")
def stub(server):
    with grpc.insecure_channel(server.address) as channel:
        yield v1.OptimizerServiceStub(channel)


@pytest.fixture
def client(server):
    with Client(server.address) as it:
        yield it
