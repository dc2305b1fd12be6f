"""How much more a person may pay into PIR classes, and where the rest goes."""

from collections.abc import Mapping
from decimal import Decimal

from rulebook.fees import Payer
from rulebook.numbers import ZERO, total
from rulebook.purchases import subscription_payment
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules, Rulebook
from rulebook.vocabulary import Regime


def room(book: Rulebook, paid_by_year: Mapping[int, Decimal], year: int) -> Decimal:
    limits = book.pir_limits
    if limits is None:
        return ZERO
    this_year = limits.per_year - max(paid_by_year.get(year, ZERO), ZERO)
    in_total = limits.in_total - max(total(paid_by_year.values()), ZERO)
    return max(min(this_year, in_total), ZERO)


def overflow(
    rules: ClassRules,
    payer: Payer,
    gross: Decimal,
    regime: Regime,
    discount: Decimal,
    room_left: Decimal,
) -> Decimal:
    """The part of a subscription that goes to the ordinary class."""
    if gross <= room_left:
        return ZERO
    if rules.overflow_key is None:
        raise over_the_limit(rules.book, room_left)
    covers_its_fees = subscription_payment(rules, payer, room_left, regime, discount).net > 0
    return gross - room_left if covers_its_fees else gross


def over_the_limit(book: Rulebook, room_left: Decimal) -> Refusal:
    return Refusal(
        Code.PIR_LIMIT,
        "The PIR limits leave room for only {room} euro",
        article=book.pir_limits.article if book.pir_limits else "",
        field="amount",
        room=room_left,
    )
