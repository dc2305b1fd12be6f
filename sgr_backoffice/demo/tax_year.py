"""The demo's tax matters, on a few accounts of their own."""

import re
from collections.abc import Sequence

from funds.models import Company
from funds.rulebooks import load_rulebook
from investors.models import Account
from investors.people import save_investor
from orders.instructions import Instruction
from orders.models import Order
from rulebook.calendar import ONE_DAY
from rulebook.loading import SHIPPED_DIR
from rulebook.yaml_file import read_text
from sgr_backoffice.demo.counter import Counter
from taxes import pir_reinvestment, stamp_duty
from taxes.models import StampDutyRun

COMPANY = "zenit"
ORDINARY = "zenit-obbligazionario/R"
PIR = "zenit-obbligazionario/E"
OTHER_PIR = "zenit-pianeta-italia/E"


class TaxYear:
    def __init__(self, counter: Counter, accounts: Sequence[Account]) -> None:
        """It needs three accounts, each of one resident adult."""
        self.counter = counter
        self.leaver, self.reinvestor, self.emigrant = accounts

    def half_month(self, number: int) -> None:
        events = {0: self._begin, 20: self._redeem, 22: self._reinvest, 23: self._emigrate}
        if number in events:
            events[number]()
        if number and self.counter.today.month == 1:
            self._assess_last_year()

    def _begin(self) -> None:
        counter = self.counter
        text = read_text(SHIPPED_DIR / f"{COMPANY}.yaml")
        effective = counter.today + ONE_DAY
        text = re.sub(r"effective_date: \S+", f"effective_date: {effective}", text, count=1)
        text += f"\nstamp_duty: {{on_closing_from: {effective}}}\n"
        load_rulebook(text, f"{COMPANY}.yaml", counter.now, by=counter.staff.maker)
        counter.subscribe(self.leaver, ORDINARY, 50_000)
        counter.subscribe(self.reinvestor, PIR, 28_000)
        counter.subscribe(self.emigrant, PIR, 12_000)

    def _assess_last_year(self) -> None:
        counter = self.counter
        year = counter.today.year - 1
        if not StampDutyRun.objects.filter(year=year).exists():
            company = Company.objects.get(key=COMPANY)
            stamp_duty.propose(company, year, counter.now, counter.staff.maker)

    def _redeem(self) -> None:
        self.counter.sell(self.leaver, ORDINARY, None)
        self.redemption = self.counter.sell(self.reinvestor, PIR, 20_000)

    def _reinvest(self) -> None:
        counter = self.counter
        instruction = Instruction(
            kind=Order.Kind.SUBSCRIPTION,
            account_id=self.reinvestor.pk,
            share_class_id=counter.classes[OTHER_PIR].pk,
            received_at=counter.now,
            amount=self.redemption.movements.get().net,
            value_date=counter.today,
        )
        pir_reinvestment.reinvest(self.redemption, instruction, counter.now, counter.staff.maker)

    def _emigrate(self) -> None:
        self.emigrant.holder.resident = False
        save_investor(self.emigrant.holder, self.counter.today)
