import pytest

from paretod_service.settings import Settings
from paretod_service.store.store import open_store


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.postgres)])
def settings(request, tmp_path):
    if request.param == "sqlite":
        return Settings(data_dir=tmp_path)
    return Settings(database_url=request.getfixturevalue("postgres").new_store())


@pytest.fixture
def store(settings):
    opened = open_store(settings)
    yield opened
    opened.close()
