"""Databases that a simulation or a benchmark makes beside the real one, and drops afterwards."""

import secrets
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from django.core.management import call_command
from django.db import ProgrammingError, connection


class ScratchError(Exception):
    pass


@contextmanager
def scratch_database() -> Iterator[None]:
    """Point Django at a new, migrated database on the same server."""
    with _made_from("template0 ENCODING 'UTF8'") as name, using(name):
        call_command("migrate", verbosity=0, skip_checks=True)
        yield


def spare_copy() -> AbstractContextManager[str]:
    """Of the database in use, which nobody else may be connected to."""
    return _made_from(f"{connection.settings_dict['NAME']} STRATEGY file_copy")


@contextmanager
def _made_from(template: str) -> Iterator[str]:
    name = f"sgr_scratch_{secrets.token_hex(6)}"
    try:
        _execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    except ProgrammingError as error:
        raise ScratchError(f"a scratch database is needed, and cannot be made: {error}") from error
    try:
        yield name
    finally:
        _execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def using(name: str) -> Iterator[None]:
    before = connection.settings_dict["NAME"]
    connection.close()
    connection.settings_dict["NAME"] = name
    try:
        yield
    finally:
        connection.close()
        connection.settings_dict["NAME"] = before


def _execute(statement: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(statement)
