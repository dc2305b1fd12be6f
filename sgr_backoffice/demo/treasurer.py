"""The demo's money: mandates, files for an invented bank, and the statements that it sends back."""

from collections import defaultdict
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from django.db.models import Min, Sum
from stdnum.eu import at_02

from core import audit
from funds.models import Company, Fund
from investors.models import Account, Distributor
from ledger.accounts import LedgerAccount
from ledger.balances import open_items
from ledger.models import JournalLine
from orders.models import Order
from payments import collecting
from payments.allocating import match_account, match_settlement
from payments.batches import prepare_batch, ready_to_pay
from payments.mandates import sign_mandate
from payments.models import BankAccount, BankEntry, Batch, Item, Mandate
from payments.payouts import raise_payouts
from payments.statements import Statement
from rulebook.calendar import ROME, rome_date
from rulebook.numbers import ZERO, total
from rulebook.vocabulary import PaymentMeans
from sgr_backoffice import invented
from sgr_backoffice.stagehands import Stagehands

FUNDS_SETTLED = 3  # at each statement


class Treasurer:
    def __init__(self, staff: Stagehands, first_day: date) -> None:
        self.staff = staff
        self.accounts = {each.key: _bank_account(each, first_day) for each in Company.objects.all()}
        self.never_paid: list[int] = []

    def sign(self, account: Account, company_key: str, today: date) -> None:
        company = self.accounts[company_key].company
        sign_mandate(
            Mandate(
                company=company,
                account=account,
                debtor=account.holder,
                iban=account.iban,
                signed_date=today,
            ),
            today,
        )

    def collect(self, now: datetime) -> None:
        collecting.collect_all(now)

    def collect_through(self, last: date) -> None:
        for account in self.accounts.values():
            due = collecting.debited_plans(account).filter(next_run_date__lte=last)
            while day := due.aggregate(day=Min("next_run_date"))["day"]:
                for days_before in (4, 2, 1):  # whichever is the first within the bank's notice
                    collecting.collect(
                        account, datetime.combine(day - timedelta(days_before), time(8), ROME)
                    )

    def pay(self, now: datetime) -> None:
        raise_payouts(now)
        for account in self.accounts.values():
            if ready_to_pay(account.company, rome_date(now)):
                prepare_batch(account.company, now, self.staff.maker)
        self.staff.approve_all(now)

    def read_statements(self, now: datetime) -> None:
        sent = Batch.objects.filter(
            items__status=Item.Status.SENT, status=Batch.Status.RELEASED, date__lt=rome_date(now)
        )
        for batch in sent.distinct().order_by("pk"):
            audit.record_download(
                self.staff.maker, f"{batch.reference}.xml", batch.created_at, [batch]
            )
            sign = 1 if batch.kind == Batch.Kind.SDD else -1
            line = {
                "date": batch.date,
                "amount": sign * batch.total,
                "reference": batch.reference,
                "description": f"Distinta {batch.reference}",
            }
            Statement(now, self.staff.maker).record(batch.bank_account, line)
        self._read_the_transfers(now)
        self._settle_with_the_funds(now)

    def _read_the_transfers(self, now: datetime) -> None:
        """A distributor sends one for all its clients."""
        owed = open_items(LedgerAccount.ORDERS).filter(balance__gt=0)
        orders = Order.objects.filter(
            pk__in=owed.values("item_id"),
            kind=Order.Kind.SUBSCRIPTION,
            payment_means=PaymentMeans.TRANSFER,
            reversals=None,
        ).exclude(pk__in=self.never_paid)
        by_sender = defaultdict(list)
        for order in orders.select_related("fund__company", "distributor").order_by("pk"):
            is_own = order.distributor is None or self.never_paid
            by_sender[order.fund.company, order if is_own else order.distributor].append(order)
        for (company, sender), theirs in by_sender.items():
            amount = total(each.amount or ZERO for each in theirs)
            if isinstance(sender, Distributor):
                days = [each.reference_date for each in theirs]
                entry = self.credit(company, amount, f"Regolamento {sender.name}", now)
                match_settlement(entry, sender, (min(days), max(days)), now, self.staff.maker)
            else:
                self.credit(company, amount, f"Sottoscrizione {theirs[0].reference}", now)

    def _settle_with_the_funds(self, now: datetime) -> None:
        """With the depositary, for the funds that owe money and those that are owed the most."""
        lines = JournalLine.objects.filter(account=LedgerAccount.FUND).order_by()
        owed = lines.values_list("party_id").annotate(owed=Sum("amount")).exclude(owed=0)
        largest = owed.filter(owed__lt=0).order_by("owed", "party_id")[:FUNDS_SETTLED]
        for fund_id, amount in (*owed.filter(owed__gt=0).order_by("party_id"), *largest):
            fund = Fund.objects.get(pk=fund_id)
            entry = self.credit(fund.company, amount, f"Regolamento {fund.name}", now)
            match_account(entry, LedgerAccount.FUND, now, self.staff.maker, party=fund)

    def credit(self, company: Company, amount: Decimal, text: str, now: datetime) -> BankEntry:
        line = {"date": rome_date(now), "amount": amount, "description": text}
        return Statement(now, self.staff.maker).record(self.accounts[company.key], line)[0]

    def bounce(self, item: Item, now: datetime, reason: str = "AM04") -> None:
        line = {
            "date": rome_date(now),
            "amount": -item.amount,
            "reference": item.reference,
            "name": item.name,
            "reason_code": reason,
        }
        Statement(now, self.staff.maker).record(item.batch.bank_account, line)

    def stray_credit(self, now: datetime) -> None:
        line = {
            "date": rome_date(now),
            "amount": Decimal("6000.00"),
            "name": "Ordinante inventato",
            "iban": invented.italian_iban(900_002),
        }
        Statement(now, self.staff.maker).record(
            self.accounts["symphonia"], line | {"description": "Investimento fondo"}
        )


def _bank_account(company: Company, first_day: date) -> BankAccount:
    unchecked = f"IT00ZZZ00000{invented.partita_iva(company.pk)}"
    return BankAccount.objects.create(
        company=company,
        iban=invented.italian_iban(700_000 + company.pk),
        cuc=f"PROVA{company.pk:03d}",
        pays_out=True,
        collects_from=first_day,
        creditor_id=f"IT{at_02.calc_check_digits(unchecked)}{unchecked[4:]}",
        street="Via Inventata",
        building_number="1",
        postcode="20121",
        town="Milano",
        province="MI",
    )
