from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from core import audit
from core.tables.writing import csv_lines, write_xlsx
from exchange.exports import EXPORTS, FORMATS
from exchange.kinds import IMPORTERS, template_headings
from rulebook.refusals import Refusal


class Command(BaseCommand):
    help = "Write a list, or an import's empty template, as CSV or XLSX by the file's ending."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=sorted({*EXPORTS, *IMPORTERS}))
        parser.add_argument("file", type=Path)
        parser.add_argument("--template", action="store_true", help="only an import's headings")

    def handle(self, *, kind: str, file: Path, template: bool, **options: Any) -> None:
        file_format = file.suffix.lower().lstrip(".")
        if file_format not in FORMATS:
            raise CommandError(f"{file}: the name must end in .csv or .xlsx")
        if kind not in (IMPORTERS if template else EXPORTS):
            raise CommandError(f"{kind} has {'no' if template else 'only a'} --template")
        draft = file.with_name(f".{file.name}.part")
        try:
            with draft.open("wb") as output:
                output.writelines(
                    _template(kind, file_format) if template else _list(kind, file_format)
                )
            draft.replace(file)
        except OSError as error:
            raise CommandError(f"{file}: cannot be written: {error.strerror}") from error
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal
        finally:
            draft.unlink(missing_ok=True)
        if not template:
            audit.record_download(None, file.name, timezone.now())
        self.stdout.write(f"Wrote {file}.")


def _template(kind: str, file_format: str) -> Iterable[bytes]:
    headings = template_headings(kind)
    return csv_lines(headings, []) if file_format == "csv" else [write_xlsx(kind, headings, [])]


def _list(kind: str, file_format: str) -> Iterable[bytes]:
    export = EXPORTS[kind]()
    return export.pieces(export.model._default_manager.order_by("pk"), file_format)
