"""The demo's money that goes wrong: a debt that is partly repaid, and a payout that is held."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from investors.models import Account
from orders.models import Order
from payments.models import Debt
from rulebook.vocabulary import Channel, PaymentMeans
from sgr_backoffice.demo.counter import Counter
from sgr_backoffice.demo.treasurer import Treasurer

KEY = "zenit-obbligazionario/R"


class UnpaidMoney:
    def __init__(self, counter: Counter, treasurer: Treasurer, accounts: Sequence[Account]) -> None:
        self.counter = counter
        self.treasurer = treasurer
        self.debtor, self.late_payer = accounts

    def half_month(self, number: int) -> None:
        events: dict[int, Callable[[], object]] = {
            16: self._pay_by_debit,
            18: lambda: self.counter.sell(self.debtor, KEY, None),
            20: self._have_the_debit_refunded,
            21: self._pay_once,
            22: self._repay_and_never_pay,
            23: lambda: self.counter.sell(self.late_payer, KEY, None),
        }
        if number in events:
            events[number]()

    def _pay_by_debit(self) -> None:
        self.treasurer.sign(self.debtor, "zenit", self.counter.today)
        self.counter.subscribe(
            self.debtor, KEY, 5_000, payment_means=PaymentMeans.SDD, channel=Channel.ONLINE
        )
        self.treasurer.collect(self.counter.now)

    def _have_the_debit_refunded(self) -> None:
        """Weeks after its units were sold and paid for."""
        order = Order.objects.get(holding__account=self.debtor, kind=Order.Kind.SUBSCRIPTION)
        self.treasurer.bounce(order.debit, self.counter.now, "MD06")

    def _pay_once(self) -> None:
        self.counter.subscribe(self.late_payer, KEY, 8_000)

    def _repay_and_never_pay(self) -> None:
        debt = Debt.objects.get(account=self.debtor)
        self.treasurer.credit(debt.company, Decimal(1_500), debt.reference, self.counter.now)
        self.treasurer.never_paid.append(self.counter.subscribe(self.late_payer, KEY, 20_000).pk)
