"""What an investor asks for, before any rule has been applied to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from orders.models import Order
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal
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
    is_direct: bool = False  # from the investor, and not through the account's distributor

    # Set by plans.
    origin: Order.Origin = Order.Origin.REQUEST
    tariff: Tariff = Tariff.STANDARD
    due_date: date | None = None
    wants_letter: bool = True
    terms_since: date | None = None
    may_keep_its_regime: bool = False


_AS_GIVEN = (
    *("amount", "units", "discount", "external_reference", "request_key"),
    *("value_date", "payment_received_date", "signed_off_premises_date"),
)
_WORDS: dict[str, Any] = {
    "kind": Order.Kind,
    "regime": Regime,
    "service": Service,
    "channel": Channel,
    "payment_means": PaymentMeans,
}


def instruction_from(values: Mapping[str, Any], **resolved: Any) -> Instruction:
    """From a form, a file's row or an API call, which name things alike."""
    given = {name: values[name] for name in _AS_GIVEN if values.get(name) is not None}
    words = {name: word(values[name]) for name, word in _WORDS.items() if values.get(name)}
    return Instruction(**given | words | resolved)


def check_size_is_stated(instruction: Instruction, *, all_units: bool) -> None:
    """Selling everything is asked for, and is never the result of a missing figure."""
    given = [instruction.amount is not None, instruction.units is not None, all_units]
    if instruction.kind == Order.Kind.SUBSCRIPTION and given != [True, False, False]:
        raise Refusal(Code.INVALID_AMOUNT, "A subscription is for an amount", field="amount")
    if sum(given) != 1:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "Give exactly one of an amount, units, or all the units",
            field="amount",
        )
    if instruction.target_class_id and instruction.kind != Order.Kind.SWITCH:
        raise Refusal(Code.INVALID_INPUT, "Only a switch has a destination", field="target_class")
