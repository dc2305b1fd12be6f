"""What happens in the demo's year, half-month by half-month."""

from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from itertools import cycle
from random import Random

from funds.coupons import Declaration, declare_coupon
from funds.models import Coupon
from investors.accounts import request_iban_change
from investors.models import Account
from payments.models import Item
from plans import instalments
from plans.beneficiaries import name_beneficiary
from plans.models import Plan
from plans.payments import PlanPayment, pay_into
from plans.programmed import skip_date
from rulebook.calendar import add_months, add_years
from rulebook.refusals import Refusal
from rulebook.vocabulary import PaymentMeans, Regime
from sgr_backoffice import invented
from sgr_backoffice.demo.bank_doubts import leave_doubts
from sgr_backoffice.demo.counter import Counter
from sgr_backoffice.demo.people import People
from sgr_backoffice.demo.rare_events import RareEvents
from sgr_backoffice.demo.tax_year import TaxYear
from sgr_backoffice.demo.treasurer import Treasurer
from sgr_backoffice.demo.unpaid_money import UnpaidMoney

SELLA = "sella-ambiente-cedola-2027/UNICA"
ACOMEA = "acomea-italian-gems/F1"
MEGATREND, BONDS, SHORT = (
    f"zenit-{name}/R" for name in ("megatrend", "obbligazionario", "breve-termine")
)
TREND, SMALL_CAPS = "symphonia-trend-globale/R", "symphonia-small-mid-cap-italia/R"
DISTRIBUTING = "symphonia-financial-bond/RD"
ZENIT = (MEGATREND, BONDS, SHORT, "zenit-pianeta-italia/R", "zenit-pensaci-oggi/R")
SYMPHONIA = (
    *(TREND, SMALL_CAPS, "symphonia-patrimonio-attivo/R", DISTRIBUTING),
    *("symphonia-obbligazionario-risparmio/R", "symphonia-corporate-italia/R"),
)
PIR = (
    *("zenit-obbligazionario/E", "zenit-pianeta-italia/E", "zenit-pianeta-italia/W"),
    *("symphonia-small-mid-cap-italia/PIR", "acomea-italian-gems/R1"),
)
INSTITUTIONAL = {  # by half-month: which of the professionals, the class, the amount
    3: (1, "zenit-obbligazionario/I", 400_000),
    7: (2, "symphonia-trend-globale/I", 300_000),
    12: (0, "acomea-italian-gems/F2", 1_000_000),
    15: (0, "zenit-pensaci-oggi/I", 2_500_000),  # or the depositary's fixed fee would swamp these
    16: (1, "zenit-pianeta-italia/I", 2_000_000),
    18: (1, "symphonia-financial-bond/P", 250_000),
}
AMOUNTS = (1_000, 2_500, 5_000, 5_000, 7_500, 10_000, 10_000, 15_000, 20_000, 25_000)


class Story:
    def __init__(
        self, counter: Counter, treasurer: Treasurer, people: People, chance: Random
    ) -> None:
        self.treasurer = treasurer
        self.counter, self.people, self.chance = counter, people, chance
        # Each part of the story has its own investors, so that no part trips over another.
        self.unused = list(people.singles)
        self.savers = [self.unused.pop() for _ in range(195)] + people.others
        self.rare_events = RareEvents(counter, [self.savers.pop(100) for _ in range(7)])
        self.unpaid_money = UnpaidMoney(
            counter, treasurer, [self.savers.pop(100) for _ in range(2)]
        )
        self.tax_year = TaxYear(counter, [self.savers.pop(100) for _ in range(3)])
        self.next_saver = cycle(self.savers)
        self.holdings: list[tuple[Account, str]] = []
        self.plans: dict[str, Plan] = {}

    def placement(self) -> None:
        for account in self.savers[:30]:
            self.counter.subscribe(account, SELLA, self.chance.choice(AMOUNTS))
            self.holdings.append((account, SELLA))

    def half_month(self, number: int) -> None:
        # A few funds at a time, so that most days have nothing due and close in bulk.
        keys = self.chance.sample([*ZENIT, *SYMPHONIA, ACOMEA], 12 if number == 0 else 4)
        for _ in range(36 if number == 0 else 12):
            self._subscribe(self.chance.choice(keys))
        for _ in range(3 if number > 1 else 0):
            self._sell()
        events = {
            0: self._first_clients,
            1: self._open_plans,
            9: self._life_goes_on,
            14: self._bounce,
        }
        if number in events:
            events[number]()
        self._declare_coupons()
        self.rare_events.half_month(number)
        self.unpaid_money.half_month(number)
        self.tax_year.half_month(number)
        if number in INSTITUTIONAL:
            who, key, amount = INSTITUTIONAL[number]
            self.counter.subscribe(self.people.professionals[who], key, amount)

    def _subscribe(self, key: str) -> None:
        account = next(self.next_saver)
        is_back = key in (*ZENIT, ACOMEA) and account.pk % 3 == 0
        regime = Regime.BACK if is_back else Regime.FRONT
        self.counter.subscribe(account, key, self.chance.choice(AMOUNTS), regime=regime)
        if (account, key) not in self.holdings:
            self.holdings.append((account, key))

    def _sell(self) -> None:
        account, key = self.holdings.pop(self.chance.randrange(len(self.holdings) // 2))
        family = next((keys for keys in (ZENIT, SYMPHONIA) if key in keys), ())
        others = [other for other in family if other != key]
        to = self.chance.choice(others) if others and self.chance.random() < 0.35 else None
        self.counter.sell(account, key, self.chance.choice([800, 2_000, 4_000, None]), to)

    def _first_clients(self) -> None:
        counter = self.counter
        for account in self.people.coded:
            counter.subscribe(account, BONDS, 12_000)
        for key in PIR * 3:
            counter.subscribe(self.unused.pop(), key, self.chance.choice([8_000, 18_000, 36_000]))

    def _open_plans(self) -> None:
        counter, start = self.counter, add_months(self.counter.today.replace(day=5), 1)
        for number in range(24):
            key = (MEGATREND, "zenit-pianeta-italia/E", TREND)[number % 3]
            self.plans[f"pac{number}"] = counter.open(
                "pac",
                self.unused.pop(),
                key,
                amount=Decimal(self.chance.choice([100, 150, 200, 300])),
                every_months=1,
                instalments=60,
                start_date=start,
                instalment_means=PaymentMeans.TRANSFER if number > 21 else PaymentMeans.SDD,
            )
            if (plan := self.plans[f"pac{number}"]).payment_means == PaymentMeans.SDD:
                self.treasurer.sign(plan.holding.account, plan.fund.company.key, counter.today)
        self.plans["pic6"] = counter.open("pic6", self.unused.pop(), "zenit-pensaci-oggi/PIC6", 500)
        self.plans["pad"] = counter.open("pad", self.unused.pop(), ACOMEA, 600, amount=Decimal(100))
        self.plans["g5"] = counter.open("g5", self.unused.pop(), ACOMEA, 50)
        later = add_months(start, 1)
        for name, type_key, key, to, months in (
            ("income", "programmed_redemption", BONDS, None, 1),
            ("quarterly", "programmed_redemption", ACOMEA, None, 3),
            ("drip", "programmed_switch", SHORT, MEGATREND, 1),
        ):
            account = self.unused.pop()
            counter.subscribe(account, key, 40_000)
            self.plans[name] = counter.open(
                type_key,
                account,
                key,
                to=to,
                amount=Decimal(600),
                every_months=months,
                start_date=later,
            )
        account = self.unused.pop()
        counter.subscribe(account, MEGATREND, 30_000)
        counter.open("invest_performance", account, MEGATREND, to=SHORT, threshold=Decimal(5))
        child, now = self.people.children[-1], counter.now
        assert child.majority_date is not None
        accepts = max(child.majority_date, add_years(start, 6))
        name_beneficiary(self.plans["pac0"], child, accepts, now, counter.staff.maker)

    def _life_goes_on(self) -> None:
        now, today, by = self.counter.now, self.counter.today, self.counter.staff.maker
        for name, amount in (("pic6", 250), ("pad", 200), ("g5", 35), ("pac3", 3_600)):
            payment = PlanPayment(amount=Decimal(amount), received_at=now, value_date=today)
            pay_into(self.plans[name], payment, now, by)
        instalments.change_instalments(self.plans["pac1"], now, by, amount=Decimal(400))
        instalments.suspend(self.plans["pac2"], now, by)
        income = Plan.objects.get(pk=self.plans["income"].pk)
        skip_date(income, add_months(income.next_due_date, 1), now, now, by)

    def _declare_coupons(self) -> None:
        """Once a year, in August."""
        counter, today = self.counter, self.counter.today
        if today.month != 8 or Coupon.objects.filter(period_end__year=today.year).exists():
            return
        for key, per_unit in ((SELLA, "0.10"), (DISTRIBUTING, "0.06")):
            declared = Declaration(
                per_unit=Decimal(per_unit),
                ex_date=today + timedelta(days=3),
                pay_date=today + timedelta(days=8),
                period_end=today.replace(month=6, day=30),
                report_date=today,
                income=Decimal(20_000),
            )
            with suppress(Refusal):  # the regulation's last coupon may be in the past
                declare_coupon(counter.classes[key], declared, counter.now, counter.staff.maker)

    def _bounce(self) -> None:
        debits = Item.objects.filter(order__plan_entry__plan=self.plans["pac6"])
        self.treasurer.bounce(debits.latest("pk"), self.counter.now)

    def orders_awaiting_a_nav(self) -> None:
        for key in (MEGATREND, MEGATREND, TREND, TREND, ACOMEA):
            self._subscribe(key)
        account, key = next(holding for holding in self.holdings if holding[1] == MEGATREND)
        self.counter.sell(account, key, 1_500)

    def todays_post(self) -> None:
        """Left as it is, for whoever tries the demo."""
        counter, (_, pension_fund, _) = self.counter, self.people.professionals
        self._subscribe(BONDS)
        counter.subscribe(self.unused.pop(), SMALL_CAPS, 6_000, value_date=None)
        self.treasurer.stray_credit(counter.now)
        leave_doubts(self.treasurer.accounts["acomea"], counter.staff.maker, counter.now)
        self.rare_events.todays_post()
        signed = counter.today - timedelta(days=1)
        counter.subscribe(self.unused.pop(), MEGATREND, 4_000, signed_off_premises_date=signed)
        counter.subscribe(pension_fund, "zenit-breve-termine/I", 180_000)
        request_iban_change(
            self.savers[0], invented.italian_iban(900_001), counter.staff.maker, counter.now
        )
