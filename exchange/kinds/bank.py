"""The mandates of a register that moves in."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from exchange.columns import Column, Figure, Identifier, PastDay, Text
from exchange.importing import Importer, Record
from exchange.kinds.accounts import Accounts
from exchange.kinds.statements import BankStatement
from investors.models import Account, Investor
from payments.mandates import has_lapsed, record_last_debit, sign_mandate
from payments.models import Mandate
from rulebook.access import check_amount
from rulebook.refusals import Code, Refusal

__all__ = ["BankStatement", "Mandates"]


class Mandates(Importer):
    kind, label, permission = "mandates", _("Mandates"), "payments.add_mandate"

    reference = Column(Text(35), "riferimento", required=True)
    company = Column(Text(60), "società", required=True)
    distributor = Column(Text(), "collocatore")
    account = Column(Text(70), "posizione", required=True)
    debtor = Column(Identifier(11), "debitore")
    iban = Column(Identifier(), required=True)
    signed_date = Column(PastDay(), "firmato il", required=True)
    last_debit_date = Column(PastDay(), "ultimo addebito")
    creditor_id = Column(Identifier(longest=35), "identificativo creditore")
    ceiling = Column(Figure(2), "massimale")
    bic = Column(Identifier(longest=11))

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
                mandate = Mandate.objects.filter(**terms).first()
                self.result.counts["known" if mandate else "new"] += 1
                self._check_it_is_in_use(mandate or self._sign(values, Mandate(**terms)), values)

    def _sign(self, values: Mapping[str, Any], mandate: Mandate) -> Mandate:
        mandate.debtor = _debtor(mandate.account, values.get("debtor"))
        mandate.last_debit_date = values.get("last_debit_date")
        mandate.first_creditor_id = values.get("creditor_id", "")
        if "ceiling" in values:
            check_amount(values["ceiling"])
            mandate.ceiling = values["ceiling"]
        return sign_mandate(mandate, self.today, values.get("bic", ""))

    def _check_it_is_in_use(self, mandate: Mandate, values: Mapping[str, Any]) -> None:
        """A file that was imported without the last debits can be imported again with them."""
        last = values.get("last_debit_date")
        if last and not (mandate.last_debit_date or mandate.revoked_date):
            record_last_debit(mandate, last, self.today)
        if has_lapsed(mandate, self.today):
            self.result.warn(
                Refusal(
                    Code.INVALID_DATE,
                    "Some of these mandates show no debit in 36 months, so they have lapsed. If"
                    " they are in use, give their last_debit_date",
                )
            )


def _debtor(account: Account, codice_fiscale: str | None) -> Investor:
    people = filter(None, [account.holder, account.holder.signer, *account.joint_holders.all()])
    for person in (each for each in people if codice_fiscale in (None, each.codice_fiscale)):
        return person
    raise Refusal(
        Code.NOT_ELIGIBLE,
        "The debtor is a holder of the account, or a minor's adult",
        field="debtor",
    )
