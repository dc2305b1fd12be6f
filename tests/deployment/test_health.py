import pytest
from django.db.migrations.recorder import MigrationRecorder

from tests.deployment.databases import connected_to


@pytest.fixture
def probe(client, settings):
    """As a container asks: by plain HTTP, under a name that production does not know."""
    settings.SECURE_SSL_REDIRECT, settings.ALLOWED_HOSTS = True, ["desk.example.invalid"]

    def ask(path):
        response = client.get(path, headers={"host": "127.0.0.1:8000"})
        assert not response.cookies
        return response.status_code, response.json()

    return ask


def test_only_the_probes_escape_the_host_check(db, probe, client):
    assert probe("/health/") == (200, {"status": "ok"})
    status, report = probe("/ready/")
    assert (status, report["database"], report["broker"]) == (200, "ok", "ok")
    assert client.get("/admin/login/", headers={"host": "127.0.0.1:8000"}).status_code == 400


def test_a_broker_that_is_away_is_reported_and_orders_are_still_welcome(
    db, probe, settings, tmp_path
):
    settings.REDIS_URL = f"unix://{tmp_path}/none"
    away = dict.fromkeys(["broker", "worker", "beat"], "away")
    assert probe("/ready/") == (200, {"status": "ok", "database": "ok"} | away)


def test_it_is_not_ready_until_every_migration_is_applied(db, probe):
    MigrationRecorder.Migration.objects.filter(app="alerts").delete()
    status, report = probe("/ready/")
    assert (status, report["database"]) == (503, "migrations_pending")


def test_without_its_database_it_is_alive_but_not_ready(services, any_database, probe):
    with connected_to(services["DATABASE_URL"], NAME="no_such_database"):
        assert probe("/health/")[0] == 200
        status, report = probe("/ready/")
    assert (status, report["status"], report["database"]) == (503, "unavailable", "away")
