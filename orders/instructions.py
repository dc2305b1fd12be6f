"""What an investor asks for, before any rule has been applied to it."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from orders.models import Order
from rulebook.numbers import ZERO
from rulebook.vocabulary import Channel, PaymentMeans, Regime, Service, Tariff


@dataclass(frozen=True, kw_only=True, slots=True)
class Instruction:
    kind: Order.Kind
    account_id: int
    share_class_id: int
    received_at: datetime
    amount: Decimal | None = None
    units: Decimal | None = None
    target_class_id: int | None = None
    regime: Regime = Regime.FRONT  # a sale follows its holding's
    discount: Decimal = ZERO
    service: Service | None = None  # advised; for a switch, the one its holding was bought under
    channel: Channel = Channel.PAPER
    payment_means: PaymentMeans = PaymentMeans.TRANSFER
    value_date: date | None = None  # a subscription without one awaits its payment
    payment_received_date: date | None = None
    signed_off_premises_date: date | None = None
    external_reference: str = ""
    request_key: str = ""

    # Set by plans.
    origin: Order.Origin = Order.Origin.REQUEST
    tariff: Tariff = Tariff.STANDARD
    due_date: date | None = None
    wants_letter: bool = True
