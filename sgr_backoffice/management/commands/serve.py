from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from core.models import Installation
from sgr_backoffice import processes


class Command(BaseCommand):
    help = "Run the web server, the workers and beat on loopback, for real data."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=processes.DEFAULT_PORT)

    def handle(self, *, port: int, **options: Any) -> None:
        if Installation.is_demo():
            raise CommandError(
                "This database holds the demo. Run `demo` to use it, or point SGR_DATA_DIR or"
                " DATABASE_URL elsewhere for real data."
            )
        with processes.listen(port) as listener:
            processes.serve(listener, self._announce)

    def _announce(self, address: str) -> None:
        self.stdout.write(f"The desk is at {address}  Ctrl-C stops everything.")
        self.stdout.flush()
