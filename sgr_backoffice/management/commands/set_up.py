import sys
from getpass import getpass
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.utils import timezone

from core.models import Installation, User
from exchange.management.commands.import_file import MARKS
from rulebook.refusals import Refusal
from rulebook.yaml_file import FileError
from sgr_backoffice import first_run


class Command(BaseCommand):
    help = (
        "Set up a real company: the tables, the first administrator, the rulebook, the investors"
        " and the opening register. It stops where a second person must approve; run it again then."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "administrator",
            metavar="USERNAME",
            help="the password is asked for, or read from standard input",
        )
        parser.add_argument("--rulebook", type=Path, metavar="FILE")
        parser.add_argument("--investors", type=Path, metavar="FILE")
        parser.add_argument("--register", type=Path, metavar="FILE", help="the opening register")
        parser.add_argument("--decimal-mark", choices=list(MARKS), help="how to read 1.234")

    def handle(self, *, administrator: str, rulebook: Path | None, **options: Any) -> None:
        files = {"investors": options["investors"], "opening-register": options["register"]}
        for path in (rulebook, *files.values()):
            if path and not path.is_file():
                raise CommandError(f"{path} is not a file.")
        call_command("migrate", verbosity=0)
        if Installation.is_demo():
            raise CommandError(
                "This database holds the demo. Point SGR_DATA_DIR or DATABASE_URL elsewhere."
            )
        mark = MARKS.get(options["decimal_mark"], "")
        try:
            by = self._administrator(administrator)
            for line in first_run.move_in(by, rulebook, files, mark, timezone.now()):
                self.stdout.write(line)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        except (FileError, OSError, Refusal, first_run.SetUpError) as error:
            raise CommandError(str(error)) from error

    def _administrator(self, username: str) -> User:
        if known := first_run.find_administrator(username):
            return known
        user = first_run.create_administrator(username, _ask_for_a_password(username))
        self.stdout.write(f"Created the administrator {username}.")
        return user


def _ask_for_a_password(username: str) -> str:
    """Never from an argument, which the shell's history and the list of processes would show."""
    if not sys.stdin.isatty():
        password = sys.stdin.readline().rstrip("\r\n")
    elif (password := getpass(f"A password for {username}: ")) != getpass("The same again: "):
        raise CommandError("The two passwords differ.")
    if not password:
        raise CommandError("A password is needed: type it at a terminal, or pipe it in.")
    return password
