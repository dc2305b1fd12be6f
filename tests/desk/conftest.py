from types import SimpleNamespace

import pytest

from tests.desk.world import build_world


@pytest.fixture
def world(office, time_machine):
    records = build_world(office)
    time_machine.move_to(office.now)
    return SimpleNamespace(**records)


@pytest.fixture
def as_(client, office):
    """A browser logged in with a role."""

    def log_in(role, company="", **options):
        office.serial += 1
        client.user = office.user(f"{role}{office.serial}", role, company, **options)
        client.force_login(client.user, "desk.roles.RoleBackend")
        return client

    return log_in
