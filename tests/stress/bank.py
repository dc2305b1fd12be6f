"""A small bank. It keeps its own books, and tells the product only through statements."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from payments.models import Item
from tests.exchange.files import imported
from tests.stress.failure import Failure

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:camt.053.001.08"


@dataclass(frozen=True)
class Entry:
    day: date
    amount: Decimal  # on the company's account
    reference: str
    iban: str  # the other party's
    reason: str = ""  # why a payment came back
    item_id: int | None = None
    is_reversal: bool = False


class Bank:
    def __init__(self, world, iban):
        self.world = world
        self.iban = iban
        self.balance = Decimal(0)
        self.paid_to = Counter()  # by IBAN: the payouts that it has made, less their returns
        self.diary = []  # the entries still to be booked
        self.statements = []
        self.returnable = set()  # the ids of the files' payments that have gone through
        self._seen = set()
        self._booked = 0

    def transfer_for(self, order, days=0):
        """The investor sends an order's money."""
        day = self.world.today + timedelta(days=days)
        self.diary.append(Entry(day, order.amount, order.reference, order.holding.account.iban))

    def book_now(self, amount, reference, iban):
        self._book([Entry(self.world.today, amount, reference, iban)])

    def send_back(self, item, reason):
        self.returnable.remove(item.pk)
        entry = Entry(self.world.today, -_signed(item), item.reference, item.iban, reason)
        if item.payout_id:
            self.paid_to[item.iban] -= item.amount
        self._book([entry])

    def book_again(self, item):
        """It reverses its own booking of a payment, and then makes it anew."""
        today = self.world.today
        self._book([Entry(today, -_signed(item), item.reference, item.iban, is_reversal=True)])
        self._book([Entry(today, _signed(item), item.reference, item.iban)])

    def work(self):
        """Take in the files that were released, and book what is due."""
        released = Item.objects.filter(batch__status="released").exclude(pk__in=self._seen)
        for item in released.select_related("batch"):
            self._seen.add(item.pk)
            day = item.batch.date
            self.diary.append(Entry(day, _signed(item), item.reference, item.iban, "", item.pk))
        due = [entry for entry in self.diary if entry.day <= self.world.today]
        self.diary = [entry for entry in self.diary if entry.day > self.world.today]
        for entry in (each for each in due if each.item_id):
            self.returnable.add(entry.item_id)
            self.paid_to[entry.iban] += max(-entry.amount, 0)
        if due:
            self._book(due)

    def _book(self, entries):
        opening = self.balance
        self.balance += sum(entry.amount for entry in entries)
        lines = "".join(map(self._line, entries))
        self.statements.append(
            f'<Document xmlns="{NAMESPACE}"><BkToCstmrStmt><Stmt>'
            f"<Id>{len(self.statements) + 1}</Id><Acct><Id><IBAN>{self.iban}</IBAN></Id></Acct>"
            f"{self._balance('OPBD', opening)}{self._balance('CLBD', self.balance)}{lines}"
            "</Stmt></BkToCstmrStmt></Document>"
        )
        self.deliver(self.statements[-1])

    def deliver(self, statement):
        if problems := imported(self.world, "bank-statement", statement).problems:
            raise Failure("a statement is read", problems[0].message)

    def _balance(self, code, amount):
        return (
            f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{_amount(amount)}"
            f"<Dt><Dt>{self.world.today}</Dt></Dt></Bal>"
        )

    def _line(self, entry):
        self._booked += 1
        party = "Dbtr" if entry.amount > 0 else "Cdtr"
        returned = f"<RtrInf><Rsn><Cd>{entry.reason}</Cd></Rsn></RtrInf>" if entry.reason else ""
        return (
            f"<Ntry>{_amount(entry.amount)}<RvslInd>{str(entry.is_reversal).lower()}</RvslInd>"
            f"<Sts><Cd>BOOK</Cd></Sts>"
            f"<BookgDt><Dt>{self.world.today}</Dt></BookgDt><ValDt><Dt>{entry.day}</Dt></ValDt>"
            f"<AcctSvcrRef>B{self._booked}</AcctSvcrRef>"
            f"<NtryDtls><TxDtls><Refs><EndToEndId>{entry.reference}</EndToEndId></Refs>"
            f"<RltdPties><{party}Acct><Id><IBAN>{entry.iban}</IBAN></Id></{party}Acct></RltdPties>"
            f"{returned}</TxDtls></NtryDtls></Ntry>"
        )


def _signed(item):
    return -item.amount if item.payout_id else item.amount


def _amount(amount):
    side = "DBIT" if amount < 0 else "CRDT"
    return f'<Amt Ccy="EUR">{abs(amount):.2f}</Amt><CdtDbtInd>{side}</CdtDbtInd>'
