"""A back office for tests: short ways to do through the services what staff would do."""

import threading
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal

import pytest
from django.db import connection

from core import approvals
from core.models import Approval, User
from funds.models import ShareClass
from funds.navs import NavEntry, record_navs
from funds.rulebooks import load_rulebook
from investors.accounts import open_account
from investors.models import Account, Investor
from investors.people import save_investor
from letters import delivery, issuing
from orders.instructions import Instruction
from orders.models import Holding, Order
from orders.services import place_order
from plans.opening import open_plan
from plans.requests import PlanRequest
from rulebook.calendar import ROME
from rulebook.loading import SHIPPED_DIR
from rulebook.refusals import Refusal
from sgr_backoffice import invented
from sgr_backoffice.stagehands import Stagehands
from valuation.closing import close_funds

MEGA, BONDS, SHORT = "zenit-megatrend/R", "zenit-obbligazionario/R", "zenit-breve-termine/R"
PIR = "zenit-obbligazionario/E"
TREND, SMALL = "symphonia-trend-globale/R", "symphonia-small-mid-cap-italia/R"
HARD_PIR = "symphonia-small-mid-cap-italia/PIR"
GEMS = "acomea-italian-gems/F1"
SELLA = "sella-ambiente-cedola-2027/UNICA"
PASSWORD = "a long enough password"
FIGURES = ("units", "gross", "entry_fee", "exit_fee", "fixed_fee", "tax", "net")


def day(text):
    return date.fromisoformat(text)


def instant(text):
    return datetime.fromisoformat(text).replace(tzinfo=ROME)


def decimal(value):
    return None if value is None else Decimal(str(value))


def shipped(company):
    return (SHIPPED_DIR / f"{company}.yaml").read_text()


def fresh(record):
    return type(record).objects.get(pk=record.pk)


def figures(order):
    """Each movement as units, gross, entry fee, exit fee, fixed fee, tax and net."""
    movements = order.movements.order_by("pk")
    return [" ".join(str(getattr(each, name)) for name in FIGURES) for each in movements]


def at_once(*calls):
    """Run the calls together, each on its own connection. Returns results and exceptions."""
    results, gate = [None] * len(calls), threading.Barrier(len(calls))

    def run(number, call):
        try:
            connection.ensure_connection()
            gate.wait(10)
            results[number] = call()
        except Exception as error:
            results[number] = error
        finally:
            connection.close()

    threads = [threading.Thread(target=run, args=pair) for pair in enumerate(calls)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(60)
    return results


class Office:
    """It starts on Monday 3 March 2025 at 10:00, and loads a rulebook when it first needs it."""

    def __init__(self):
        self.staff = Stagehands.hire()
        self.maker, self.checker = self.staff.maker, self.staff.checker
        self.now, self.serial = instant("2025-03-03 10:00"), 0

    @property
    def today(self):
        return self.now.date()

    def at(self, text):
        self.now = instant(text if " " in text else f"{text} 10:00")
        return self

    def user(self, name, role, company_key="", **options):
        options |= {"role": role, "company_key": company_key, "is_staff": True}
        return User.objects.create_user(name, password=PASSWORD, **options)

    def approve(self):
        self.staff.approve_all(self.now)

    def load(self, text, **options):
        version, _ = load_rulebook(text, "test.yaml", self.now, by=self.maker, **options)
        self._approve("rulebook")
        return version

    def _approve(self, kind):
        while approval := Approval.objects.filter(kind=kind, status="waiting").last():
            approvals.approve(approval, self.checker, self.now)

    def cls(self, key):
        if not ShareClass.objects.filter(key=key).exists():
            self.load(shipped(key.split("-")[0]))
        return ShareClass.objects.select_related("fund__company").get(key=key)

    def fund(self, key):
        return self.cls(key).fund

    def investor(self, name="Bellandi", born="1970-05-17", **options):
        self.serial += 1
        values = {
            "name": name,
            "given_name": "Anna",
            "birth_date": day(born),
            "codice_fiscale": invented.codice_fiscale(name, "Anna", day(born), self.serial),
            "street": "Via dei Tigli",
            "building_number": "4",
            "postcode": "47121",
            "town": "Forlì",
            "province": "FC",
            "email": f"anna{self.serial}@example.invalid",
        }
        return save_investor(Investor(**values | options), self.today)

    def account(self, holder=None, joint=(), distributor=None, **options):
        holder = holder or self.investor(**options)
        account = Account(
            holder=holder, distributor=distributor, iban=invented.italian_iban(holder.pk)
        )
        return open_account(account, self.today, joint)

    def instruction(self, kind, account, key, amount=None, units=None, to=None, **options):
        return Instruction(
            **{"received_at": self.now, "value_date": self.today} | options,
            kind=Order.Kind(kind),
            account_id=account.pk,
            share_class_id=self.cls(key).pk,
            target_class_id=self.cls(to).pk if to else None,
            amount=decimal(amount),
            units=decimal(units),
        )

    def place(self, *arguments, by=None, **options):
        return place_order(self.instruction(*arguments, **options), self.now, by)

    def subscribe(self, account, key, amount, **options):
        return self.place("subscription", account, key, amount, **options)

    def redeem(self, account, key, amount=None, **options):
        return self.place("redemption", account, key, amount, **options)

    def switch(self, account, key, to, amount=None, **options):
        return self.place("switch", account, key, amount, to=to, **options)

    def open(self, type_key, account, key, first=None, to=None, how=None, by=None, **terms):
        instruction = self.instruction("subscription", account, key, first, to=to, **how or {})
        for name in terms.keys() & {"amount", "units", "threshold"}:
            terms[name] = decimal(terms[name])
        if "start" in terms:
            terms["start_date"] = day(terms.pop("start"))
        return open_plan(PlanRequest(type_key=type_key, first=instruction, **terms), self.now, by)

    def pac(self, account=None, key=MEGA, **terms):
        usual = {"amount": 100, "every_months": 1, "instalments": 36, "start": "2025-04-10"}
        return self.open("pac", account or self.account(), key, **usual | terms)

    def publish(self, on, navs):
        """Enter the day's NAVs, that evening at the earliest."""
        self.now = max(self.now, datetime.combine(day(on), time(20), ROME))
        entries = [NavEntry(self.cls(key), day(on), decimal(nav)) for key, nav in navs.items()]
        record_navs(entries, self.maker, self.now)
        self._approve("nav")

    def close(self, on=None, navs=None):
        if on:
            self.publish(on, navs)
        close_funds(self.now)

    def holder_of(self, key, amount=10_005, nav=10, **options):
        """An account that bought today. At these defaults a Zenit back-load gets 1,000 units."""
        account = self.account()
        order = self.subscribe(account, key, amount, **options)
        self.close(order.reference_date.isoformat(), {key: nav})
        return account

    def holding(self, account, key):
        return Holding.objects.get(account=account, share_class__key=key)

    def post_letters(self):
        issuing.write_letters(self.now)
        while delivery.render_next(self.now) or delivery.send_next(self.now):
            pass


@contextmanager
def refused(code, words=""):
    with pytest.raises(Refusal) as caught:
        yield caught
    assert caught.value.code == code
    assert words in str(caught.value)
