"""The cash ledger as a table, for a company's general ledger."""

from collections.abc import Iterator
from datetime import date
from itertools import islice

from django.db.models import Model, QuerySet

from core.tables.writing import csv_lines, write_xlsx
from exchange.exports import MOST_XLSX_ROWS
from funds.models import Company
from ledger.models import AccountCode, JournalLine
from ledger.naming import Records
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal

HEADINGS = ("entry", "date", "company", "account", "party", "debit", "credit", "reference")
LINES_AT_A_TIME = 5000
# What names a record in the file: the first of these that it has.
_NAMES = ("reference", "key", "code", "iban")


def journal_file(
    companies: QuerySet[Company], first: date | None, last: date | None, file_format: str
) -> Iterator[bytes]:
    lines = JournalLine.objects.filter(
        entry__company__in=companies, entry__date__range=(first or date.min, last or date.max)
    ).exclude(amount=0)
    if file_format == "csv":
        return csv_lines(HEADINGS, _rows(lines))
    if lines.count() > MOST_XLSX_ROWS:
        raise Refusal(Code.INVALID_INPUT, "There are more rows than a worksheet holds: use CSV")
    return iter([write_xlsx("journal", HEADINGS, _rows(lines))])


def _rows(lines: QuerySet[JournalLine]) -> Iterator[list[object]]:
    keys = dict(Company.objects.values_list("pk", "key"))
    codes = {(each.company_id, each.account): each.code for each in AccountCode.objects.all()}
    stream = lines.select_related("entry").order_by("entry_id", "pk").iterator(LINES_AT_A_TIME)
    while some := list(islice(stream, LINES_AT_A_TIME)):
        records = Records(some)
        for line in some:
            entry = line.entry
            yield [
                entry.reference,
                entry.date,
                keys[entry.company_id],
                codes.get((entry.company_id, line.account), line.account),
                _name(records.party(line)),
                max(line.amount, ZERO),
                max(-line.amount, ZERO),
                " ".join(filter(None, [entry.cause, _about(records, line)])),
            ]


def _about(records: Records, line: JournalLine) -> str:
    record = records.item(line) or records.cause(line)
    return str(getattr(record, "reference", ""))


def _name(party: Model | None) -> str:
    return next((str(getattr(party, name)) for name in _NAMES if hasattr(party, name)), "")
