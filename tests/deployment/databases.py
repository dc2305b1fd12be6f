"""Pointing this process's Django at a database other than the tests' own."""

import secrets
from contextlib import contextmanager

import environ
import psycopg
from django.contrib.contenttypes.models import ContentType
from django.db import connection


@contextmanager
def connected_to(url, **overrides):
    before = dict(connection.settings_dict)
    _switch({"OPTIONS": {}} | environ.Env.db_url_config(url) | overrides)
    try:
        yield
    finally:
        _switch(before)


def _switch(settings):
    connection.close()
    connection.settings_dict.update(settings)
    ContentType.objects.clear_cache()


@contextmanager
def new_database(server_url):
    """An empty one, used through an owner who is not a superuser."""
    name, password = f"sgr_{secrets.token_hex(6)}", secrets.token_hex(16)
    with psycopg.connect(server_url, autocommit=True) as server:
        server.execute(f"CREATE ROLE {name} LOGIN PASSWORD '{password}'")
        server.execute(f"CREATE DATABASE {name} OWNER {name} TEMPLATE template0")
        try:
            with connected_to(server_url, NAME=name, USER=name, PASSWORD=password):
                yield
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
            server.execute(f"DROP ROLE {name}")
