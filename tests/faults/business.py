"""A seeded book of business: its history up to the eve, and what arrives on two busy days."""

import random
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

from orders.services import place_orders
from payments.allocating import match_settlement
from payments.payouts import raise_payouts
from rulebook.refusals import Refusal
from rulebook.vocabulary import PaymentMeans
from tests.api.bank import Bank
from tests.office import BONDS, MEGA, SHORT, Office, instant
from tests.payments.bank import bank_account, collect, line, mandate_for

CLASSES = (MEGA, BONDS, SHORT)
KINDS = ("subscription", "redemption", "switch")
EVE = instant("2025-04-07 10:00")
MORNINGS = (instant("2025-04-08 10:00"), instant("2025-04-09 10:00"))
API_ACCOUNTS, FILE_ACCOUNTS, PLANS_A_DAY = 27, 9, 6
# Three small lots before a large one, so that a sale takes from several.
PURCHASES = {"2025-03-03": 1000, "2025-03-04": 600, "2025-03-05": 700, "2025-03-06": 30_000}


@dataclass(frozen=True)
class Day:
    """Yesterday is closed while today's orders arrive. No account has two, so none can race."""

    morning: datetime
    navs: dict[str, Decimal]
    api_orders: list[dict]
    file_orders: list[dict]

    @property
    def yesterday(self) -> date:
        return self.morning.date() - timedelta(days=1)


class Business:
    def __init__(self, seed):
        self._random = random.Random(seed)
        self.office = office = Office()
        self.bank = Bank(office, "alfa", CLASSES)
        self.bank_account = bank_account(office, cost_per_debit=Decimal("0.35"))
        self._traders = [
            office.account(distributor=self.bank.distributor, letters=letters)
            for letters in self._preferences(API_ACCOUNTS + FILE_ACCOUNTS)
        ]
        self._open_plans()
        self._buy_lots()
        self._settle_the_lots()
        self._deal_up_to_the_eve()
        self.days = [self._day(morning) for morning in MORNINGS]

    def _preferences(self, count):
        return self._random.sample(["electronic", "electronic", "paper"] * (count // 3), count)

    def _navs(self):
        return {key: Decimal(self._random.randint(9_950, 10_050)) / 1000 for key in CLASSES}

    def _open_plans(self):
        """Debited ones get their orders from the collection, the others from beat or the close."""
        for start in ("2025-04-07", "2025-04-08", "2025-04-10", "2025-04-11"):
            for number in range(PLANS_A_DAY):
                account = self.office.account()
                mandate_for(self.office, account)
                self.office.pac(
                    account,
                    CLASSES[number % 3],
                    start=start,
                    amount=50 * self._random.randint(1, 6),
                    instalment_means=PaymentMeans.SDD if number < 4 else PaymentMeans.CARD,
                )

    def _buy_lots(self):
        for day, amount in PURCHASES.items():
            self.office.at(day)
            self._place(
                self.office.instruction(
                    "subscription", account, CLASSES[number % 3], amount, wants_letter=False
                )
                for number, account in enumerate(self._traders)
            )
            self.office.close(day, self._navs())

    def _settle_the_lots(self):
        """Or their proceeds would be held, and the days would have no payouts."""
        office = self.office.at("2025-03-07")
        entry = line(office, f"{len(self._traders) * sum(PURCHASES.values())}.00")
        days = (date.fromisoformat(min(PURCHASES)), office.today)
        match_settlement(entry, self.bank.distributor, days, office.now, office.maker)

    def _deal_up_to_the_eve(self):
        office, accounts = self.office, {each.reference: each for each in self._traders}
        collect(office, "2025-04-04")
        for day in ("2025-04-04", "2025-04-07"):
            self._place(
                office.at(day).instruction(
                    order["kind"],
                    accounts[order["account"]],
                    order["share_class"],
                    order["amount"],
                    to=order.get("target_class"),
                    external_reference=order["external_reference"],
                    wants_letter=day != "2025-04-04" or order["kind"] == "switch",
                )
                for order in self._orders(office.at(day).today)
            )
            if office.now != EVE:
                office.close(day, self._navs())
        collect(office, "2025-04-07")
        raise_payouts(office.now)
        office.post_letters()  # the eve has no work left, however long it lasts

    def _place(self, instructions):
        outcomes = place_orders(list(instructions), self.office.now)
        assert [each for each in outcomes if isinstance(each, Refusal)] == []

    def _orders(self, day):
        """As the API takes them. Funds switch into each other, in both directions."""
        for number, account in enumerate(self._traders):
            order = {
                "external_reference": f"{day}/{number}",
                "kind": KINDS[(number // 3 + day.day) % 3],
                "account": account.reference,
                "share_class": CLASSES[number % 3],
                "amount": str(Decimal(self._random.randint(120_000, 250_000)) / 100),
            }
            if order["kind"] == "subscription":
                order["value_date"] = day.isoformat()
            if order["kind"] == "switch":
                order["target_class"] = CLASSES[(number + self._random.choice([1, 2])) % 3]
            yield order

    def _day(self, morning):
        orders = list(self._orders(morning.date()))
        return Day(morning, self._navs(), orders[:API_ACCOUNTS], orders[API_ACCOUNTS:])
