from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from core.commands import member_of_staff
from funds.amendments import amendment_of
from funds.rulebooks import load_rulebook
from rulebook.loading import parse_rulebook
from rulebook.refusals import Refusal
from rulebook.yaml_file import FileError, read_text


class Command(BaseCommand):
    help = "Check a rulebook file and load it as a dated, immutable version."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", type=Path)
        parser.add_argument("--check", action="store_true", help="check the file and load nothing")
        parser.add_argument("--by", metavar="USERNAME", help="ask for its approval in this name")
        parser.add_argument(
            "--correction", action="store_true", help="replace a version with the same date"
        )
        parser.add_argument(
            "--published",
            type=date.fromisoformat,
            metavar="YYYY-MM-DD",
            help="when the amendment is made public; by default today",
        )
        parser.add_argument(
            "--changes-character",
            action="store_true",
            help="it changes a fund's character in a way that the file does not show",
        )

    def handle(self, *, path: Path, check: bool, by: str | None, **options: Any) -> None:
        try:
            text = read_text(path)
            book = parse_rulebook(text, str(path))
            self.stdout.write(
                f"{book.company.name}, effective {book.effective_date}: "
                f"{len(book.funds)} funds, {len(book.classes)} classes."
            )
            if check:
                return
            version, is_new = load_rulebook(
                text,
                str(path),
                timezone.now(),
                by=member_of_staff(by),
                correction=options["correction"],
                published_date=options["published"],
                changes_character=options["changes_character"],
            )
        except FileError as error:
            raise CommandError(str(error)) from error
        except Refusal as refusal:
            raise CommandError(f"{path}: {refusal}") from refusal
        self.stdout.write(f"{'Loaded' if is_new else 'Already loaded'} as version {version.pk}.")
        if amendment := amendment_of(version):
            self.stdout.write(f"Its earliest effective date is {amendment.earliest_date}.")
        if version.approved_at:
            self.stdout.write("It is approved.")
        elif by:
            self.stdout.write("It takes effect once another person approves it, under Approvals.")
        else:
            self.stdout.write(
                "It takes effect once one person asks for its approval, under Rulebook versions,"
                " and another approves it."
            )
