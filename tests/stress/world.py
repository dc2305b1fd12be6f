"""The back office that a story plays in, and the choices that its actions make."""

from contextlib import contextmanager
from datetime import timedelta
from zlib import crc32

from django.db.models import Q

from funds.catalogue import Catalogue
from funds.models import Fund
from investors.models import Account, Distributor
from orders.models import Holding, Order
from plans.models import Plan
from rulebook.vocabulary import Regime
from sgr_backoffice import invented
from tests.lifecycle.events import happen
from tests.office import Office, day
from tests.payments.bank import bank_account, mandate_for
from tests.stress.bank import Bank
from tests.stress.failure import Failure
from tests.stress.market import MARKETS

LIVE = ("awaiting_payment", "held", "pending")


class NothingToPick(Exception):
    pass


class World(Office):
    """It is set up once. Each story begins from that state, and is rolled back."""

    def __init__(self):
        super().__init__()
        self._classes = {}
        bank = Distributor.objects.create(code="bank", name="Banca", arrangement="placement")
        nominee = Distributor.objects.create(
            code="nominee",
            name="Fiduciaria",
            arrangement="nominee",
            settlement_iban=invented.italian_iban(900_001),
        )
        anna = self.investor("Anna")
        self.accounts = {
            "Anna": self.account(anna),
            "Anna at the bank": self.account(anna, distributor=bank),
            "Bruno": self.account(name="Bruno"),
            "Carla": self.account(name="Carla", distributor=nominee),
            "Dario": self.account(name="Dario"),
            "Elena": self.account(name="Elena"),  # her money never comes
        }
        self.names = {account.pk: name for name, account in self.accounts.items()}
        self._bank_accounts = {}
        for number, market in enumerate(MARKETS.values()):
            key = market.classes[0]
            iban = invented.italian_iban(700_001 + number)
            opened = bank_account(self, key, iban=iban, collects_from=day("2025-03-01"))
            self._bank_accounts[market.company] = opened
            for name in ("Anna", "Bruno", "Dario"):
                mandate_for(self, self.accounts[name], key)
        Fund.objects.update(nav_tolerance=100)

    def begin(self, story):
        self.story = story
        self.market = MARKETS[story.company]
        self.bank_account = self._bank_accounts[story.company]
        self.company = self.bank_account.company
        self.bank = Bank(self, self.bank_account.iban)
        self.fund_ids = sorted({self.cls(key).fund_id for key in self.market.classes})

    # --- Looking things up

    def cls(self, key):
        if key not in self._classes:
            self._classes[key] = super().cls(key)
        return self._classes[key]

    def catalogue(self):
        return Catalogue()

    def funds(self):
        return Fund.objects.filter(pk__in=self.fund_ids)

    def classes_of(self, fund):
        return [each for each in map(self.cls, self.market.classes) if each.fund_id == fund.pk]

    def valuation_day(self, fund, days_ahead):
        calendar = Catalogue().fund_calendar(fund, self.today)
        return calendar.valuation_day_from(self.today + timedelta(days=days_ahead))

    def iban_of(self, account_id):
        """Where the account's payouts go."""
        account = self.accounts[self.names[account_id]]
        is_nominees = account.distributor and account.distributor.is_nominee
        return account.distributor.settlement_iban if is_nominees else account.iban

    def regimes_for(self, account, key):
        rules = Catalogue().rules(self.cls(key).pk, self.today)
        return [regime for regime in Regime if rules.offers(regime)]

    def name_of(self, thing):
        """The same in every playing of a story, which a primary key is not."""
        match thing:
            case Account():
                return self.names[thing.pk]
            case Fund():
                return thing.key
            case Holding():
                return f"{self.names[thing.account_id]}'s {thing.share_class.key}"
            case Order():
                when = thing.due_date or f"{thing.received_at:%Y-%m-%d %H:%M}Z"
                return f"{thing.kind} of {self.name_of(thing.holding)} ({when})"
            case Plan():
                return f"{thing.type_key} ({thing.received_at:%Y-%m-%d %H:%M}Z)"
            case tuple():
                return " ".join(map(str, thing))
        return str(thing)

    # --- Choosing

    def start_step(self, step, script=None):
        """With a `script`, the step makes the choices that it made in an earlier playing."""
        self.now = step.at
        self._dice = step.dice
        self._script = script
        self.picked = []
        self.touched = set()

    def pick(self, candidates):
        """Taking the other candidates away leaves the choice as it was, so stories shrink well."""
        named = [(self.name_of(each), each) for each in candidates]
        turn = len(self.picked)
        if self._script is not None:
            named = [pair for pair in named if pair[0] == self._script[turn]]
        if not named:
            raise NothingToPick
        name, chosen = min(named, key=lambda pair: _roll(self._dice, turn, pair[0]))
        self.picked.append(name)
        return chosen

    def pick_account(self):
        return self.pick(self.accounts[name] for name in ("Anna", "Bruno", "Carla"))

    def pick_class(self, account):
        key = self.pick(self.market.classes)
        self.touch((account.pk, self.cls(key).pk))
        return key

    def pick_fund(self, but=None, **filters):
        fund = self.pick(each for each in self.funds().filter(**filters) if each != but)
        self.touch(fund)
        return fund

    def pick_holding(self, **filters):
        """By default, one that has units or is about to."""
        holdings = Holding.objects.filter(**filters).select_related("share_class", "account")
        if "certificated_units__gt" not in filters:
            coming = Q(orders__status__in=LIVE) | Q(inbound_orders__status__in=LIVE)
            holdings = holdings.filter(Q(units__gt=0) | coming).distinct()
        holding = self.pick(holdings)
        self.touch(holding)
        return holding

    def pick_target(self, holding):
        """A class that the regulation lets the holding switch into."""
        own = holding.share_class
        others = [each for each in map(self.cls, self.market.classes) if each != own]
        if len(self.fund_ids) > 1:
            others = [each for each in others if each.fund_id != own.fund_id]
        if self.market.company == "zenit":
            others = [each for each in others if each.name == own.name]
        key = self.pick(each.key for each in others)
        self.touch((holding.account_id, self.cls(key).pk))
        return key

    def pick_order(self, **filters):
        order = self.pick(Order.objects.filter(**filters).select_related("holding__share_class"))
        self.touch(order.holding)
        return order

    def pick_plan(self, **filters):
        plan = self.pick(Plan.objects.filter(status__in=["active", "suspended"], **filters))
        self.touch(plan.holding)
        return plan

    def pick_day_near_the_pivot(self):
        return self.story.pivot + timedelta(days=self.pick([-4, -1, 0, 2]))

    def touch(self, *subjects):
        """Note the funds and holdings that the step concerns. A holding may be given as its key."""
        fund_of = {each.pk: each.fund_id for each in map(self.cls, self.market.classes)}
        for subject in subjects:
            if isinstance(subject, Fund):
                self.touched.add((subject.pk, None))
            else:
                key = subject.key if isinstance(subject, Holding) else subject
                self.touched.add((fund_of.get(key[1]), key))

    # --- Doing

    def happen(self, event):
        return happen(self, event)

    @contextmanager
    def no_order_is_judged_again(self):
        """Around an event that moves days. An order fails only if its fund ends before its day."""
        live = list(Order.objects.filter(status__in=LIVE).values_list("pk", flat=True))
        yield
        for order in Order.objects.filter(pk__in=live, status="rejected"):
            if order.refusal_code != "fund_closed":
                detail = f"{self.name_of(order)}: {order.reason_text}"
                raise Failure("an accepted order is not judged again", detail)


def _roll(dice, turn, name):
    # A CRC alone is linear, and would rank the names alike for many dice.
    return crc32(f"{crc32(name.encode()) * (dice + turn * 7919 + 1)}".encode())
