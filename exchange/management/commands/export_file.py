from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db.models import QuerySet
from django.utils import timezone

from core import audit
from core.tables.writing import csv_lines, write_xlsx
from exchange.exports import EXPORTS, FORMATS
from exchange.journal import journal_file
from exchange.kinds import IMPORTERS, template_headings
from funds.models import Company
from payments.formats.writing import write_batch
from payments.models import BankAccount, Batch
from rulebook.refusals import Refusal

JOURNAL = "journal"


class Command(BaseCommand):
    help = "Write a list, the journal or an import's template, or the latest file for the bank."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "kind", choices=sorted({*EXPORTS, *IMPORTERS, *Batch.Kind.values, JOURNAL})
        )
        parser.add_argument("file", type=Path)
        parser.add_argument("--template", action="store_true", help="only an import's headings")
        parser.add_argument(
            "--format",
            choices=BankAccount.Format.values,
            help="of sdd or payouts; by default, the bank account's",
        )
        parser.add_argument(
            "--company", metavar="KEY", help="whose journal, sdd or payouts; by default, anyone's"
        )
        for name, which in (("--from", "first"), ("--to", "last")):
            parser.add_argument(
                name, dest=which, type=date.fromisoformat, help=f"the journal's {which} day"
            )

    def handle(self, *, kind: str, file: Path, template: bool, **options: Any) -> None:
        batch = _latest_batch(kind, options["company"]) if kind in Batch.Kind.values else None
        draft = file.with_name(f".{file.name}.part")
        try:
            if batch:
                pieces: Iterable[bytes] = [
                    write_batch(batch, options["format"] or batch.bank_account.file_format)
                ]
            elif kind == JOURNAL and not template:
                companies = _companies(options["company"])
                pieces = journal_file(companies, options["first"], options["last"], _format(file))
            else:
                pieces = _table(kind, file, template=template)
            with draft.open("wb") as output:
                output.writelines(pieces)
            draft.replace(file)
        except OSError as error:
            raise CommandError(f"{file}: cannot be written: {error.strerror}") from error
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal
        finally:
            draft.unlink(missing_ok=True)
        if not template:
            audit.record_download(None, file.name, timezone.now(), [batch] if batch else [])
        self.stdout.write(f"Wrote {file}.")


def _latest_batch(kind: str, company_key: str | None) -> Batch:
    released = Batch.objects.filter(kind=kind, status=Batch.Status.RELEASED).order_by(
        "released_at", "pk"
    )
    batch = (
        released.filter(bank_account__company__key=company_key) if company_key else released
    ).last()
    if batch is None:
        raise CommandError(f"No batch of {kind} has been released.")
    return batch


def _companies(key: str | None) -> QuerySet[Company]:
    companies = Company.objects.filter(key=key) if key else Company.objects.all()
    if key and not companies.exists():
        raise CommandError(f"No company has the key {key!r}.")
    return companies


def _format(file: Path) -> str:
    file_format = file.suffix.lower().lstrip(".")
    if file_format not in FORMATS:
        raise CommandError(f"{file}: the name must end in .csv or .xlsx")
    return file_format


def _table(kind: str, file: Path, *, template: bool) -> Iterable[bytes]:
    file_format = _format(file)
    if kind not in (IMPORTERS if template else EXPORTS):
        raise CommandError(f"{kind} has {'no' if template else 'only a'} --template")
    return _template(kind, file_format) if template else _list(kind, file_format)


def _template(kind: str, file_format: str) -> Iterable[bytes]:
    headings = template_headings(kind)
    return csv_lines(headings, []) if file_format == "csv" else [write_xlsx(kind, headings, [])]


def _list(kind: str, file_format: str) -> Iterable[bytes]:
    export = EXPORTS[kind]()
    return export.pieces(export.model._default_manager.order_by("pk"), file_format)
