"""Running scenarios so that they leave nothing behind."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import ProgrammingError, connection, transaction

from funds.navs import NavsRefused
from orders.verification import verify_register
from sgr_backoffice.simulation.player import Player
from sgr_backoffice.simulation.results import collect
from sgr_backoffice.simulation.scenario import Results, Scenario, ScenarioError
from sgr_backoffice.stagehands import Stagehands


@contextmanager
def scratch_database() -> Iterator[None]:
    """Point Django at a new, migrated database on the same server, and drop it afterwards."""
    real, scratch = connection.settings_dict["NAME"], f"sgr_scratch_{secrets.token_hex(6)}"
    try:
        _execute(f"CREATE DATABASE {scratch} TEMPLATE template0 ENCODING 'UTF8'")
    except ProgrammingError as error:
        raise ScenarioError(f"a scratch database is needed, and cannot be made: {error}") from error
    try:
        _use(scratch)
        call_command("migrate", verbosity=0, skip_checks=True)
        yield
    finally:
        _use(real)
        _execute(f"DROP DATABASE {scratch} WITH (FORCE)")


def _execute(statement: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(statement)


def _use(name: str) -> None:
    connection.close()
    connection.settings_dict["NAME"] = name


@transaction.atomic
def run_scenario(scenario: Scenario, staff: Stagehands) -> Results:
    """It is rolled back, so nothing is queued or sent, and the next starts from the same state."""
    try:
        player = Player(scenario, staff)
        player.play()
    except NavsRefused as error:
        raise ScenarioError(f"navs: {error}") from error
    except ValidationError as error:
        raise ScenarioError(f"investors: {' '.join(error.messages)}") from error
    connection.check_constraints()
    if problems := verify_register():
        raise ScenarioError("the register does not verify: " + "; ".join(problems))
    results = collect(player)
    transaction.set_rollback(True)
    return results
