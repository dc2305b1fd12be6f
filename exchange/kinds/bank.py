"""Bank statements, and the mandates of a register that moves in."""

from collections.abc import Sequence
from functools import cached_property
from typing import IO

from django.utils.translation import gettext_lazy as _

from core.tables.reading import Table
from exchange.columns import Column, Day, Figure, Identifier, PastDay, Text, YesOrNo
from exchange.importing import Importer, Record
from exchange.kinds.accounts import Accounts
from investors.models import Account, Investor
from payments.formats import reading
from payments.mandates import sign_mandate
from payments.matching import items_named
from payments.models import BankAccount, BankEntry, Mandate
from payments.statements import Statement
from rulebook.refusals import Code, Refusal


class BankStatement(Importer):
    kind, label, permission = "bank-statement", _("Bank statement"), "payments.match_bankentry"
    ignores_other_columns = True

    account = Column(Identifier(), "conto", "iban conto")
    date = Column(Day(), "data", "data contabile", "data operazione", "booking date", required=True)
    value_date = Column(Day(), "data valuta", "valuta")
    amount = Column(Figure(2), "importo", required=True)
    currency = Column(Identifier(longest=3), "divisa")
    name = Column(Text(140), "ordinante", "controparte", "payer")
    iban = Column(Identifier(longest=34), "iban ordinante")
    reference = Column(Text(140), "riferimento")
    description = Column(Text(2000), "causale", "descrizione")
    bank_reference = Column(Text(), "cro", "trn")
    reason_code = Column(Identifier(longest=35), "codice storno")
    booked = Column(YesOrNo(), "contabilizzato")

    def open(self, file: IO[bytes]) -> Table:
        if not reading.is_xml(file):
            return super().open(file)
        names = list(self.columns)
        lines = [
            (line, [cells.get(name, "") for name in names])
            for line, cells in reading.read_rows(file)
        ]
        return Table(lambda: iter(lines), -1, names, [], None)

    @cached_property
    def statement(self) -> Statement:
        return Statement(self.now, self.by)

    @cached_property
    def accounts(self) -> dict[str, BankAccount]:
        known = BankAccount.objects.select_related("company")
        return {
            each.iban: each
            for each in known
            if self.by is None or self.by.works_for(each.company.key)
        }

    def take(self, records: Sequence[Record]) -> None:
        for record in records:
            with self.checking(record):
                if bank_account := self._account_of(record):
                    entry, is_new = self.statement.record(bank_account, record.values)
                    self.result.counts["new" if is_new else "known"] += 1
                    self.result.counts["to_match"] += (
                        is_new and entry.status == BankEntry.Status.TO_MATCH
                    )

    def _account_of(self, record: Record) -> BankAccount | None:
        """A row that names none is of the file that it answers, or of the only account."""
        iban = record.values.get("account")
        named = record.values.get("reference") or record.values.get("description", "").split(" ")[0]
        if iban is None and (item := items_named(named).first()):
            iban = item.batch.bank_account.iban
        if iban is None and len(self.accounts) == 1:
            (iban,) = self.accounts
        if iban in self.accounts:
            return self.accounts[iban]
        unknown = Refusal(
            Code.INVALID_INPUT,
            "“{text}” is not one of our bank accounts, so it cannot be imported",
            field="account",
            text=iban or "",
        )
        if not self.dry_run:
            raise unknown
        self.result.warnings[str(iban)] = unknown
        return None


class Mandates(Importer):
    kind, label, permission = "mandates", _("Mandates"), "payments.add_mandate"

    reference = Column(Text(35), "riferimento", required=True)
    company = Column(Text(60), "società", required=True)
    distributor = Column(Text(), "collocatore")
    account = Column(Text(70), "posizione", required=True)
    debtor = Column(Identifier(11), "debitore")
    iban = Column(Identifier(), required=True)
    signed_date = Column(PastDay(), "firmato il", required=True)

    def take(self, records: Sequence[Record]) -> None:
        accounts = Accounts(records, self.by)
        companies = {each.fund.company.key: each.fund.company for each in self.classes.values()}
        for record in records:
            with self.checking(record):
                values, account = record.values, Account.objects.get(pk=accounts.id_for(record))
                if (company := companies.get(values["company"].lower())) is None:
                    raise Refusal(
                        Code.INVALID_INPUT,
                        "“{text}” is not one of: {choices}",
                        field="company",
                        text=values["company"],
                        choices=", ".join(companies),
                    )
                terms = {name: values[name] for name in ("reference", "iban", "signed_date")} | {
                    "company": company,
                    "account": account,
                }
                is_known = Mandate.objects.filter(**terms).exists()
                if not is_known:
                    sign_mandate(
                        Mandate(debtor=_debtor(account, values.get("debtor")), **terms), self.today
                    )
                self.result.counts["known" if is_known else "new"] += 1


def _debtor(account: Account, codice_fiscale: str | None) -> Investor:
    people = filter(None, [account.holder, account.holder.signer, *account.joint_holders.all()])
    for person in (each for each in people if codice_fiscale in (None, each.codice_fiscale)):
        return person
    raise Refusal(
        Code.NOT_ELIGIBLE,
        "The debtor is a holder of the account, or a minor's adult",
        field="debtor",
    )
