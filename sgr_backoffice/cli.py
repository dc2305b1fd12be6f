"""`manage.py` and `sgr-backoffice`: Django's commands, with the embedded services around them."""

import os
import secrets
import signal
import sys
from contextlib import ExitStack

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command, execute_from_command_line
from django.db import OperationalError, connection, connections

from sgr_backoffice.embedded import ServiceError, embedded_services
from sgr_backoffice.paths import private_data_dir, write_private

NEEDS_NO_SERVICES = {"help", "version", "--version", "check", "makemessages", "compilemessages"}
LEAVES_THE_SCHEMA_ALONE = {
    *("migrate", "makemigrations", "showmigrations", "sqlmigrate"),
    *("simulate", "backup", "restore"),
}


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sgr_backoffice.settings")
    # These end a command as Ctrl-C does, so that the services are stopped after it.
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        _run(sys.argv)
    except (ServiceError, ImproperlyConfigured) as error:
        sys.exit(f"Error: {error}")
    except OperationalError as error:
        sys.exit(f"Error: the database cannot be used: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


def _run(arguments: list[str]) -> None:
    command = arguments[1] if len(arguments) > 1 else "help"
    if command in NEEDS_NO_SERVICES or {"-h", "--help"} & set(arguments):
        execute_from_command_line(arguments)
        return
    is_embedded = not os.environ.get("DATABASE_URL")
    with ExitStack() as stack:
        if missing := [name for name in ("DATABASE_URL", "REDIS_URL") if not os.environ.get(name)]:
            os.environ.update(stack.enter_context(embedded_services(private_data_dir(), missing)))
        if os.environ.get("SGR_ENV") != "production" and not os.environ.get("SECRET_KEY"):
            os.environ["SECRET_KEY"] = _local_secret_key()
        django.setup()
        stack.callback(connections.close_all)
        needs_tables = is_embedded and command not in LEAVES_THE_SCHEMA_ALONE
        if needs_tables and not connection.introspection.table_names():
            call_command("migrate", verbosity=0)
        execute_from_command_line(arguments)


def _local_secret_key() -> str:
    path = private_data_dir() / "secret-key"
    if not path.exists():
        write_private(path, secrets.token_urlsafe(50))
    return path.read_text()
