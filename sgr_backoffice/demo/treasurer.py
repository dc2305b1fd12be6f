"""The demo's money: mandates, files for an invented bank, and the statements that it sends back."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from django.db.models import Min
from stdnum.eu import at_02

from core import audit
from funds.models import Company
from investors.models import Account
from payments import collecting
from payments.batches import prepare_batch, ready_to_pay
from payments.mandates import sign_mandate
from payments.models import BankAccount, Batch, Item, Mandate
from payments.payouts import raise_payouts
from payments.statements import Statement
from rulebook.calendar import ROME, rome_date
from sgr_backoffice import invented
from sgr_backoffice.stagehands import Stagehands


class Treasurer:
    def __init__(self, staff: Stagehands, first_day: date) -> None:
        self.staff = staff
        self.accounts = {each.key: _bank_account(each, first_day) for each in Company.objects.all()}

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

    def collect_through(self, last: date) -> None:
        for account in self.accounts.values():
            due = collecting.debited_plans(account).filter(next_run_date__lte=last)
            while day := due.aggregate(day=Min("next_run_date"))["day"]:
                for days_before in (4, 2, 1):  # whichever is the first within the bank's notice
                    collecting.collect(
                        account, datetime.combine(day - timedelta(days_before), time(8), ROME)
                    )

    def pay(self, now: datetime) -> None:
        raise_payouts()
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

    def bounce(self, item: Item, now: datetime) -> None:
        line = {
            "date": rome_date(now),
            "amount": -item.amount,
            "reference": item.reference,
            "name": item.name,
            "reason_code": "AM04",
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
