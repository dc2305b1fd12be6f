from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.db import connection, transaction
from django.utils import timezone

from core.locks import Scope, lock
from core.models import Installation, User
from funds.models import Nav
from investors.models import Investor
from sgr_backoffice import processes
from sgr_backoffice.demo.logins import api_key, logins
from sgr_backoffice.demo.seeding import seed


class Command(BaseCommand):
    help = "Seed a year of invented business, once, and run the desk on it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--no-serve", action="store_true", help="only seed, if not yet seeded")
        parser.add_argument("--port", type=int, help="default: 8000, or any that is free")

    def handle(self, *, no_serve: bool, port: int | None, **options: Any) -> None:
        self._refuse_real_data()
        call_command("migrate", verbosity=0)
        # One transaction, so that Ctrl-C never leaves half a demo.
        with transaction.atomic():
            lock(Scope.DEMO)
            if Installation.is_demo():
                self._say("The demo is already seeded; its data is kept.")
            else:
                seed(timezone.now(), self._say)
        for username, password in logins().items():
            self._say(f"  {username:<16} {password}")
        distributor, secret = api_key(timezone.now())
        self._say(f"API key of {distributor}: {secret}")
        if not no_serve:
            with processes.listen(port) as listener:
                processes.serve(listener, self._announce)

    def _refuse_real_data(self) -> None:
        tables = connection.introspection.table_names()
        if Installation._meta.db_table not in tables or Installation.is_demo():
            return
        if any(model._default_manager.exists() for model in (User, Investor, Nav)):
            raise CommandError(
                "This database holds real data, and the demo is never mixed with it. Point"
                " SGR_DATA_DIR or DATABASE_URL at an empty place."
            )

    def _announce(self, address: str) -> None:
        self._say(f"\nOpen {address} and log in as one of the above. Ctrl-C stops everything.")
        self._say(f"The API's documentation is at {address}api/v1/docs/")

    def _say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()
