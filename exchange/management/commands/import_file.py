import json
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from core import audit
from core.commands import member_of_staff
from core.tables.cells import Mark
from exchange.importing import Record, Result, run_import
from exchange.kinds import IMPORTERS, importer_for
from rulebook.refusals import Refusal

MARKS: dict[str | None, Mark] = {"point": ".", "comma": ","}


class Command(BaseCommand):
    help = "Import a CSV, XLSX or XLS file, or any file from a bank, whole or not at all."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=list(IMPORTERS))
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="check it and record nothing")
        parser.add_argument("--json", action="store_true", help="print the rows as understood")
        parser.add_argument("--decimal-mark", choices=list(MARKS), help="how to read 1.234")
        parser.add_argument("--account", metavar="IBAN", help="the bank account that it is of")
        parser.add_argument("--by", metavar="USERNAME", help="who asks for any approval")

    def handle(self, *, kind: str, file: Path, dry_run: bool, **options: Any) -> None:
        by = member_of_staff(options["by"])
        self.printed = 0
        try:
            importer = importer_for(kind, by, timezone.now(), options.get("account") or "")
            content = file.open("rb")
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal
        except OSError as error:
            raise CommandError(f"{file}: cannot be read: {error.strerror}") from error
        with content, audit.acting_as(by) if by else nullcontext():
            if options["json"]:
                self.stdout.write('{"rows": [', ending="")
            result = run_import(
                importer,
                content,
                dry_run=dry_run,
                mark=MARKS.get(options["decimal_mark"]),
                on_record=self._print_row if options["json"] else id,
            )
        if options["json"]:
            errors = [problem.as_json() for problem in result.problems]
            self.stdout.write(f'], "errors": {json.dumps(errors)}}}')
        else:
            self._report(file, result, dry_run)
        if result.ignored_columns and importer.ignores_other_columns:
            self.stderr.write(
                f"{file}: These columns are ignored: {', '.join(result.ignored_columns)}."
            )
        for warning in result.warnings:
            self.stderr.write(f"{file}: {warning}")
        if result.problems:
            raise CommandError("Nothing was recorded.")

    def _print_row(self, record: Record) -> None:
        """One at a time, so that a large file is never held whole."""
        self.stdout.write(", " * bool(self.printed) + json.dumps(record.as_json()), ending="")
        self.printed += 1

    def _report(self, file: Path, result: Result, dry_run: bool) -> None:
        for problem in result.problems:
            place = ":".join(str(part) for part in (file, problem.line, problem.column) if part)
            self.stdout.write(f"{place}: {problem.message}")
        if not result.problems:
            counts = result.counts
            self.stdout.write(
                f"{'Would record' if dry_run else 'Recorded'} {result.rows} rows: {counts['new']}"
                f" new, {counts['waiting']} waiting for approval, {counts['known']} already known."
            )
