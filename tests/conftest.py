import os
from pathlib import Path

import environ
import pytest
from django.conf import settings
from django.db import connection
from django.db.backends.postgresql.operations import DatabaseOperations
from django.utils import translation
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from core import outbox
from sgr_backoffice.embedded import embedded_services
from tests.office import Office

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")
os.environ["SGR_BACKGROUND_NICENESS"] = "0"  # or a test's workers would wait for the other tests


@pytest.fixture(scope="session")
def services(tmp_path_factory):
    """The tests' own servers. TEST_DATABASE_URL tries another PostgreSQL, as a superuser."""
    external = os.environ.get("TEST_DATABASE_URL")
    wanted = ["REDIS_URL"] if external else ["REDIS_URL", "DATABASE_URL"]
    with embedded_services(tmp_path_factory.mktemp("services"), wanted) as urls:
        yield {"DATABASE_URL": external} | urls


@pytest.fixture(scope="session")
def django_db_modify_db_settings(services):
    config = environ.Env.db_url_config(services["DATABASE_URL"])
    planning = {"options": connection.settings_dict["OPTIONS"]["options"]}
    options = planning | config.get("OPTIONS", {})
    connection.settings_dict.update(config, OPTIONS=options, CONN_MAX_AGE=0)
    connection.settings_dict["TEST"]["NAME"] = f"test_sgr_{os.getpid()}"
    settings.REDIS_URL = services["REDIS_URL"]


@pytest.fixture(scope="session", autouse=True)
def _let_django_empty_the_append_only_tables():
    flush = DatabaseOperations.execute_sql_flush

    def without_triggers(self, statements):
        flush(self, ["SET LOCAL session_replication_role = replica", *statements])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(DatabaseOperations, "execute_sql_flush", without_triggers)
        yield


@pytest.fixture(autouse=True)
def queued(monkeypatch):
    """The tasks that were queued. No test reaches a broker unless it starts one."""
    sent = []
    monkeypatch.setattr(outbox, "send", lambda task, arguments: sent.append((task, arguments)))
    yield sent
    translation.deactivate()


@pytest.fixture
def office(db):
    return Office()


@pytest.fixture
def live_office(transactional_db):
    """For tests that need commits: threads, processes and browsers."""
    return Office()


@pytest.fixture
def reference_dir():
    if "SGR_REFERENCE_DIR" not in os.environ:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("SGR_REFERENCE_DIR is not set, so the outside reference files are not here")
    return Path(os.environ["SGR_REFERENCE_DIR"])
