import json
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from core.commands import member_of_staff
from core.tables.cells import Mark
from funds.nav_import import NavImport, import_navs

MARKS: dict[str | None, Mark] = {"point": ".", "comma": ","}


class Command(BaseCommand):
    help = "Import a CSV, XLSX or XLS file, whole or not at all."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=["navs"])
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="check it and record nothing")
        parser.add_argument("--json", action="store_true", help="print the rows as understood")
        parser.add_argument("--decimal-mark", choices=list(MARKS), help="how to read 1.234")
        parser.add_argument("--by", metavar="USERNAME", help="who asks for any approval")

    def handle(self, *, file: Path, dry_run: bool, **options: Any) -> None:
        by, mark = member_of_staff(options["by"]), MARKS.get(options["decimal_mark"])
        try:
            with file.open("rb") as content:
                result = import_navs(content, by, timezone.now(), mark=mark, dry_run=dry_run)
        except OSError as error:
            raise CommandError(f"{file}: cannot be read: {error.strerror}") from error
        if options["json"]:
            self.stdout.write(json.dumps(result.as_json(), ensure_ascii=False))
        else:
            self._report(file, result, dry_run)
        if result.problems:
            raise CommandError("Nothing was recorded.")

    def _report(self, file: Path, result: NavImport, dry_run: bool) -> None:
        for problem in result.problems:
            place = ":".join(str(part) for part in (file, problem.line, problem.column) if part)
            self.stdout.write(f"{place}: {problem.message}")
        if result.outcome and not result.problems:
            outcome = result.outcome
            self.stdout.write(
                f"{'Would record' if dry_run else 'Recorded'}: {len(outcome.published)} published,"
                f" {len(outcome.to_confirm)} to confirm, {outcome.unchanged} already known."
            )
