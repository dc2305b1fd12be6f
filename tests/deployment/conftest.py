from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.deployment.compose import ROOT
from tests.deployment.servers import standalone_servers


@pytest.fixture
def standalone():
    with standalone_servers() as servers:
        yield servers


@pytest.fixture(scope="package")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    (built,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    return Path(built)


@pytest.fixture
def any_database(django_db_setup, django_db_blocker):
    """Lets a test connect where it likes, outside any transaction."""
    with django_db_blocker.unblock():
        yield
