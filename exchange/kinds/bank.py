"""The mandates of a register that moves in."""

from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _

from exchange.columns import Column, Identifier, PastDay, Text
from exchange.importing import Importer, Record
from exchange.kinds.accounts import Accounts
from exchange.kinds.statements import BankStatement
from investors.models import Account, Investor
from payments.mandates import sign_mandate
from payments.models import Mandate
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
