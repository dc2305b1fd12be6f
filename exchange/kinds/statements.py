"""A bank's file, in any of its formats, as the rows of an import."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from itertools import groupby
from typing import IO

from django.utils.translation import gettext_lazy as _

from core import bulk
from core.models import User
from core.tables.problems import Problem
from core.tables.reading import Row, Table
from exchange.columns import Column, Day, Figure, Identifier, Text, YesOrNo
from exchange.importing import Importer, Record
from exchange.models import KeptLayout
from investors.identifiers import compact
from payments import balances
from payments.formats.entries import Entry, Message, is_an_iban
from payments.formats.reading import read_messages
from payments.formats.tables import TableReader
from payments.matching import items_named
from payments.models import BankAccount, BankEntry
from payments.statements import Line, Statement
from rulebook.refusals import Code, Refusal

SHORTEST_ACCOUNT_NUMBER = 4
_Days = set[date]


@dataclass(frozen=True, slots=True, kw_only=True)
class _Row(Row):
    message: Message
    entry: Entry


@dataclass(slots=True, kw_only=True)
class _Record(Record):
    message: Message
    entry: Entry


@dataclass(frozen=True, kw_only=True)
class _Entries(Table):
    messages: Sequence[Message]

    def __iter__(self) -> Iterator[Row]:
        for message in self.messages:
            for entry in message.entries:
                cells = {name: entry.cells.get(name, "") for name in self.header}
                yield _Row(entry.line, cells, message=message, entry=entry)


class BankStatement(Importer):
    """`payments.formats.layouts` has the headings under which banks export these columns."""

    kind = "bank-statement"
    label = _("Bank statement")
    permission = "payments.match_bankentry"
    ignores_other_columns = True

    account = Column(Text(), "conto")
    date = Column(Day(), "data contabile", required=True)
    value_date = Column(Day(), "data valuta")
    amount = Column(Figure(2), "importo", required=True)
    currency = Column(Identifier(longest=3), "divisa")
    name = Column(Text(140), "ordinante")
    iban = Column(Identifier(longest=34), "iban ordinante")
    reference = Column(Text(140), "riferimento")
    # An entry that cannot be split shows each of its payments here.
    description = Column(Text(10**7), "causale")
    bank_reference = Column(Text(), "cro")
    reason_code = Column(Identifier(longest=35), "codice storno")
    booked = Column(YesOrNo(), "contabilizzato")
    reversal = Column(YesOrNo(), "storno")
    charges = Column(Figure(2), "commissioni")

    def __init__(self, by: User | None, now: datetime, account: str = "") -> None:
        """`account` is the IBAN of ours that the file is of, for one that does not say."""
        super().__init__(by, now)
        self.chosen = compact(account)
        self.messages: list[Message] = []
        self.new_ids: list[int] = []
        # Both by the `id` of a message.
        self.statements: dict[int, Statement] = {}
        self.days: dict[int, _Days] = defaultdict(set)

    @cached_property
    def accounts(self) -> dict[str, BankAccount]:
        known = BankAccount.objects.select_related("company")
        return {
            each.iban: each
            for each in known
            if self.by is None or self.by.works_for(each.company.key)
        }

    def open(self, file: IO[bytes]) -> Table:
        if self.chosen and self.chosen not in self.accounts:
            raise _not_ours(self.chosen)
        ibans = [self.chosen] if self.chosen else list(self.accounts)
        kept = KeptLayout.objects.filter(bank_account__iban__in=ibans)
        tables = TableReader(self.mark, self.accounts, [each.layout for each in kept])
        try:
            self.messages = read_messages(file, tables)
        finally:
            self.result.layout = tables.layout
        return _Entries(
            lines=lambda: iter(()),
            header_line=0,
            header=list(self.columns),
            unknown_columns=list(dict.fromkeys(tables.ignored_columns)),
            usual_mark=None,
            messages=self.messages,
        )

    def record_for(self, row: Row) -> Record:
        assert isinstance(row, _Row)
        return _Record(row.line, {}, message=row.message, entry=row.entry)

    def problem(self, record: Record, refusal: Refusal, column: str) -> Problem:
        assert isinstance(record, _Record)
        return Problem(
            refusal, record.line, ":".join(filter(None, [record.message.member, column]))
        )

    def take(self, records: Sequence[Record]) -> None:
        accepted = []
        for record in records:
            assert isinstance(record, _Record)
            self.days[id(record.message)].add(record.values["date"])
            with self.checking(record):
                if bank_account := self._account_of(record):
                    statement = self._statement(record.message)
                    statement.check(record.values)
                    accepted.append((statement, bank_account, _line(record)))
        for (statement, bank_account), run in groupby(accepted, key=lambda each: each[:2]):
            for entry, is_new in statement.record_all(bank_account, [each[2] for each in run]):
                self.result.counts["new" if is_new else "known"] += 1
                if is_new:
                    self.new_ids.append(entry.pk)

    def _statement(self, message: Message) -> Statement:
        if id(message) not in self.statements:
            statement = Statement(self.now, self.by, message.source, message.identifier)
            self.statements[id(message)] = statement
        return self.statements[id(message)]

    def finish(self) -> None:
        # Counted last, since a later entry may reverse an earlier one.
        new = BankEntry.objects.filter(pk__in=bulk.among(self.new_ids))
        self.result.counts["to_match"] = new.filter(status=BankEntry.Status.TO_MATCH).count()
        stated = set()
        for message in self.messages:
            for warning in message.warnings:
                self.result.warn(warning, message.member)
            if statement := balances.statement_of(message, self.days[id(message)]):
                if reason := balances.unbalanced(statement):
                    self.result.warn(reason)
                with suppress(Refusal):  # its rows have said that the account is not ours
                    bank_account = self._account_named(message.account[:200])
                    balances.record(bank_account, statement)
                    stated.add(bank_account)
        for gap in (each for bank_account in stated for each in balances.gaps(bank_account)):
            self.result.warn(gap.reason)

    def _account_of(self, record: _Record) -> BankAccount | None:
        """A dry run lists the entries even of an account that is not ours."""
        try:
            bank_account = self._account_named(record.values.get("account", ""), record)
        except Refusal as refusal:
            if not self.dry_run:
                raise
            self.result.warn(refusal)
            return None
        if "account" in record.values:
            record.values["account"] = bank_account.iban
        return bank_account

    def _account_named(self, name: str, record: _Record | None = None) -> BankAccount:
        stated = compact(name)
        if is_an_iban(stated):
            if self.chosen not in ("", stated):
                raise _of_another_account(stated)
            if stated not in self.accounts:
                raise _not_ours(stated)
            return self.accounts[stated]
        if stated:
            return self._account_numbered(name)
        iban = self.chosen or (record and self._account_answered(record))
        if not iban and len(self.accounts) == 1:
            (iban,) = self.accounts
        if iban not in self.accounts:
            raise Refusal(
                Code.INVALID_INPUT,
                "The file does not say which of our bank accounts it is of: name the account",
                field="account",
            )
        return self.accounts[iban]

    def _account_answered(self, record: _Record) -> str:
        """That of the file of ours which a status report is about."""
        for reference in (record.values.get("reference", ""), record.entry.file_reference):
            if item := items_named(reference).first():
                return item.batch.bank_account.iban
        return ""

    def _account_numbered(self, name: str) -> BankAccount:
        """Banks also give only the number, with which an Italian IBAN ends."""
        numbers = [each.lstrip("0") for each in re.findall("[0-9]+", name)]
        number = numbers[-1][-12:].lstrip("0") if numbers else ""
        fitting = [
            iban
            for iban in self.accounts
            if len(number) >= SHORTEST_ACCOUNT_NUMBER and iban[-12:].lstrip("C0") == number
        ]
        if self.chosen in fitting or (len(fitting) == 1 and not self.chosen):
            return self.accounts[self.chosen or fitting[0]]
        if fitting and self.chosen:
            raise _of_another_account(fitting[0])
        only = self.chosen or (min(self.accounts) if len(self.accounts) == 1 else "")
        if not only or len(self._names_of_accounts) > 1:
            raise _not_ours(name)
        self.result.warn(
            Refusal(
                Code.INVALID_INPUT,
                "The file calls its account “{text}”, which is taken to be {iban}",
                text=name,
                iban=only,
            )
        )
        return self.accounts[only]

    @cached_property
    def _names_of_accounts(self) -> set[str]:
        entries = (entry for message in self.messages for entry in message.entries)
        return {str(each.cells.get("account", "")) for each in entries} - {""}


def _line(record: _Record) -> Line:
    entry = record.entry
    if entry.doubt:
        record.values["doubt"] = str(entry.doubt)
    return record.values | {
        "other_references": entry.other_references,
        "broken_words": entry.broken_words,
    }


def _not_ours(name: str) -> Refusal:
    return Refusal(
        Code.INVALID_INPUT,
        "“{text}” is not one of our bank accounts, so it cannot be imported",
        field="account",
        text=name,
    )


def _of_another_account(iban: str) -> Refusal:
    return Refusal(
        Code.INVALID_INPUT,
        "The file is of the account {iban}, and not of the one that was chosen",
        field="account",
        iban=iban,
    )
