"""The demo's rare events, on a few accounts of their own."""

from collections.abc import Sequence
from decimal import Decimal

from investors.models import Account
from lifecycle import cases
from lifecycle.certificates import Certification
from lifecycle.successions import Death, Division, Share
from lifecycle.transfers import Gift
from sgr_backoffice.demo.counter import Counter

KEY = "zenit-obbligazionario/R"


class RareEvents:
    def __init__(self, counter: Counter, accounts: Sequence[Account]) -> None:
        self.counter = counter
        self.donor, self.deceased, self.keeper, self.leaver, *self.heirs = accounts

    def half_month(self, number: int) -> None:
        """Each waits for the supervisor, who comes by at the end of the half-month."""
        events = {2: self._subscribe, 17: self._give_and_certify, 19: self._die, 21: self._divide}
        if number in events:
            events[number]()

    def _ask(self, event: cases.Event) -> None:
        cases.ask(event, self.counter.staff.maker, self.counter.now)

    def _subscribe(self) -> None:
        for account in (self.donor, self.deceased, self.keeper):
            self.counter.subscribe(account, KEY, 30_000)
        self.counter.subscribe(self.leaver, KEY, 600_000)

    def _give_and_certify(self) -> None:
        gift = Gift(
            holding_id=self.donor.holdings.get().pk, to=self.heirs[0].pk, units=Decimal(500)
        )
        self._ask(gift)
        self._ask(Certification(holding_id=self.keeper.holdings.get().pk, issued=(Decimal(1000),)))

    def _die(self) -> None:
        self._ask(Death(investor_id=self.deceased.holder_id, death_date=self.counter.today))

    def _divide(self) -> None:
        shares = tuple(Share(account_id=heir.pk, parts=1) for heir in self.heirs)
        self._ask(Division(account_id=self.deceased.pk, company_key="zenit", shares=shares))

    def todays_post(self) -> None:
        """A redemption that is large enough to be deferred."""
        self.counter.sell(self.leaver, KEY, None)
