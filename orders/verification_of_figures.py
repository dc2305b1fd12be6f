"""Checking each movement's figures against what they were worked out from."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import (
    DateField,
    DecimalField,
    Exists,
    F,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Sum,
    Value,
)
from django.db.models.fields.json import KT
from django.db.models.functions import Abs, Cast, Coalesce, ExtractYear, Floor, Greatest, Round

from funds.models import Coupon, Nav
from orders.kinds import Cash, movement_kinds
from orders.models import Lot, LotRelief, Movement, Order, PirEntry
from orders.models.orders import FAILED_STATUSES
from orders.models.register import ARRIVING_KINDS, CANCELLING_KINDS
from rulebook.numbers import CENT, THOUSANDTH, ZERO

_KIND = Movement.Kind
_COUPONS = movement_kinds(lambda each: each.cash is Cash.OUT_ON_EX_DATE)
_BOUGHT_AT_THE_NAV = (_KIND.SUBSCRIPTION, _KIND.SWITCH_IN, _KIND.REINVESTMENT)
_AS_OF = Cast(KT("particulars__as_of"), DateField())
_SWITCH_IN_AS_OF = Cast(KT("particulars__switch_in_as_of"), DateField())
_NEED_NO_NAV = (_KIND.OPENING, _KIND.DUTY_IN_CASH)
_CORRECTIONS = (Order.Kind.TAX_CORRECTION, Order.Kind.COUPON_CORRECTION)
_EXACT = DecimalField(max_digits=40, decimal_places=15)


def differences() -> Iterator[str]:
    for wrong, problem in (
        (_wrong_nav(), "its NAV is none that was published for its day"),
        (_wrong_units(), "its units and its NAV do not give its amount"),
        (_wrong_entry_fee(), "its entry fee differs from its rate"),
        (_wrong_exit_fee(), "its exit fee differs from that of its lots"),
        (_wrong_gain(), "its gain differs from that of its lots"),
        (_wrong_tax(), "its tax differs from its gain"),
        (_wrong_coupon(), "it differs from its coupon"),
        (_wrong_lot_dates(), "its lots have dates that neither it nor the lots sold for it had"),
        (_wrong_order(), "it differs from its order in holding, class or day"),
    ):
        for movement in wrong.order_by("pk"):
            yield f"Movement {movement}: {problem}"
    for order in _wrong_amount():
        yield f"Order {order.reference}: its movements do not add up to its amount"
    for coupon in _wrong_totals():
        yield f"Coupon {coupon}: its totals differ from its orders"
    for order in _wrong_pir_room():
        yield f"Order {order.reference}: its PIR entries differ from it"


def _working(name: str) -> Any:
    return Coalesce(Cast(KT(f"workings__{name}"), _EXACT), Value(ZERO), output_field=_EXACT)


def _sum_of(rows: QuerySet[Any], by: str, expression: Any) -> Any:
    sums = rows.order_by().values(by).annotate(sum=Sum(expression, output_field=_EXACT))
    return Coalesce(Subquery(sums.values("sum")), Value(ZERO), output_field=_EXACT)


def _over_reliefs(expression: Any, **filters: object) -> Any:
    return _sum_of(
        LotRelief.objects.filter(movement=OuterRef("pk"), **filters), "movement", expression
    )


def _published(share_class: Any, day: Any, nav: Any) -> QuerySet[Nav]:
    """As it is now, or as it was before a correction."""
    values = Q(value=nav) | Q(first_value=nav) | Q(corrections__published=nav)
    return Nav.objects.filter(values, share_class=share_class, date=day)


def _wrong_nav() -> QuerySet[Movement]:
    own_day = _published(OuterRef("share_class"), OuterRef("reference_date"), OuterRef("nav"))
    odd = Movement.objects.exclude(kind__in=_NEED_NO_NAV).exclude(Exists(own_day))
    # A transfer may state its own price, and an order that is booked again has an earlier day's.
    return Movement.objects.filter(
        pk__in=[
            each.pk
            for each in odd.select_related("order")
            if each.nav != each.order.details.price
            and not _published(each.share_class_id, each.priced_date, each.nav).exists()
        ]
    )


def _wrong_units() -> QuerySet[Movement]:
    """Units are rounded to the thousandth, and money to the cent."""
    worth = F("units") * F("nav")
    # A corrected tax cancels units at the NAV of the transfer that it corrects.
    movements = Movement.objects.exclude(order__kind=Order.Kind.TAX_CORRECTION).alias(
        bought=Abs(worth - F("net")),
        sold=Abs(worth - F("gross")),
        most=F("nav") * THOUSANDTH + CENT,
    )
    wrong = Q(kind__in=_BOUGHT_AT_THE_NAV, bought__gt=F("most"))
    return movements.filter(wrong | Q(kind__in=CANCELLING_KINDS, sold__gt=F("most")))


def _wrong_entry_fee() -> QuerySet[Movement]:
    fee = F("gross") * F("entry_rate") * (100 - F("order__discount")) / 100
    return Movement.objects.filter(entry_rate__gt=0).exclude(entry_fee=Round(fee, 2))


def _wrong_exit_fee() -> QuerySet[Movement]:
    """A fee on the whole sale may come on top, and all of it is the fund's."""
    of_lots = _over_reliefs(Round(F("units") * F("movement__nav") * F("exit_rate"), 2))
    sales = Movement.objects.filter(kind__in=CANCELLING_KINDS, net__gt=0).alias(of_lots=of_lots)
    too_much = Q(exit_fee__gt=F("of_lots") + F("exit_fee_to_fund"))
    stored = sales.alias(stored=_over_reliefs("exit_fee"))
    return stored.filter(too_much | Q(exit_fee__lt=F("of_lots")) | ~Q(stored=F("of_lots")))


def _taxed() -> QuerySet[Movement]:
    """A compensation keeps the workings of the sale that it makes good."""
    return Movement.objects.filter(workings__has_key="gain").exclude(kind=_KIND.COMPENSATION)


def _wrong_gain() -> QuerySet[Movement]:
    gain = _over_reliefs(F("units") * (F("movement__nav") - F("tax_cost")), tax_free=False)
    # A transfer's gain is that of two movements together, when units are cancelled for its tax.
    sales = _taxed().filter(kind__in=CANCELLING_KINDS).exclude(order__kind=Order.Kind.TRANSFER)
    return sales.alias(gap=Abs(gain - _working("gain"))).filter(gap__gt=CENT)


def _wrong_tax() -> QuerySet[Movement]:
    share = 1 - _working("government_bond_relief") * _working("government_share")
    base = Round(Greatest(_working("gain"), Value(Decimal(0)), output_field=_EXACT) * share, 2)
    tax = Round(F("tax_base") * _working("rate"), 2) + _working("recovered") + _working("interest")
    taxed = _taxed().exclude(kind=_KIND.TRANSFER_OUT, tax=0).alias(base=base, due=tax)
    wrong = taxed.filter(~Q(tax_base=F("base")) | ~Q(tax=F("due")))
    without_a_gain = Movement.objects.filter(tax__gt=0).exclude(pk__in=_with_a_gain())
    without_a_gain = without_a_gain.exclude(order__kind__in=_CORRECTIONS)
    return Movement.objects.filter(
        Q(pk__in=wrong.values("pk")) | Q(pk__in=without_a_gain.values("pk"))
    )


def _with_a_gain() -> QuerySet[Movement, Any]:
    return Movement.objects.filter(tax__gt=0, workings__has_key="gain").values("pk")


def _rounded_down(amount: Any) -> Any:
    return Floor(amount * 100) / 100


def _wrong_coupon() -> QuerySet[Movement]:
    paid = Movement.objects.filter(order=OuterRef("order"), kind__in=_COUPONS)
    movements = Movement.objects.filter(kind__in=_COUPONS).alias(
        all_units=_sum_of(paid, "order", "units"), all_gross=_sum_of(paid, "order", "gross")
    )
    gross = _rounded_down(F("order__units") * F("order__coupon__per_unit"))
    return movements.exclude(all_units=F("order__units"), all_gross=gross)


def _wrong_totals() -> QuerySet[Coupon]:
    orders = Order.objects.filter(coupon=OuterRef("pk"))
    coupons = Coupon.objects.alias(
        entitled=_sum_of(orders, "coupon", "units"),
        owed=_sum_of(orders, "coupon", _rounded_down(F("units") * F("coupon__per_unit"))),
    )
    return coupons.exclude(units=F("entitled"), payable=F("owed"))


def _wrong_lot_dates() -> QuerySet[Movement]:
    """A lot that arrives keeps the date of one that was sold for it, or starts afresh."""
    sold = LotRelief.objects.filter(movement__order=OuterRef("movement__order"))
    lots = Lot.objects.filter(movement__kind__in=ARRIVING_KINDS, movement__top_up=None)
    wrong = Q(pk__in=[])
    for name in ("lot_date", "tax_date"):
        is_kept = Exists(sold.filter(**{f"lot__{name}": OuterRef(name)}))
        wrong |= Q(~is_kept) & ~Q(**{name: F("movement__settlement_date")})
    return Movement.objects.filter(pk__in=lots.filter(wrong).values("movement"))


def _wrong_order() -> QuerySet[Movement]:
    is_own = Q(holding=F("order__holding"))
    is_target = Q(order__target_holding__isnull=False, holding=F("order__target_holding"))
    day = Q(kind__in=ARRIVING_KINDS, reference_date=F("order__switch_in_date"))
    day |= ~Q(kind__in=ARRIVING_KINDS) & Q(reference_date=F("order__reference_date"))
    right = (is_own | is_target) & day & Q(share_class=F("holding__share_class"))
    return Movement.objects.exclude(right)


def _wrong_amount() -> QuerySet[Order]:
    bought = _sum_of(Movement.objects.filter(order=OuterRef("pk")), "order", "gross")
    executed = Order.objects.filter(kind=Order.Kind.SUBSCRIPTION, status=Order.Status.EXECUTED)
    return executed.alias(bought=bought).exclude(amount=F("bought"))


def _wrong_pir_room() -> QuerySet[Order]:
    """A subscription holds room for its part within the limits, unless it failed or was undone."""
    entries = PirEntry.objects.filter(order=OuterRef("pk"))
    own = entries.filter(
        investor=OuterRef("holding__account__holder"),
        company=OuterRef("fund__company"),
        year=OuterRef("year"),
    )
    into_a_pir = Q(kind=Order.Kind.SUBSCRIPTION, holding__share_class__is_pir=True)
    orders = Order.objects.filter(into_a_pir | Q(pk__in=PirEntry.objects.values("order"))).annotate(
        year=ExtractYear(Coalesce(_SWITCH_IN_AS_OF, "switch_in_date", _AS_OF, "reference_date")),
        held=_sum_of(entries, "order", "amount"),
        in_its_year=_sum_of(own, "order", "amount"),
        is_reversed=Exists(Order.objects.filter(reverses=OuterRef("pk"))),
        is_released=Q(status__in=FAILED_STATUSES),
    )
    arrived = Movement.objects.filter(order=OuterRef("pk"), kind=_KIND.SWITCH_IN)
    stands = Q(is_reversed=False, is_released=False)
    wrong = Q(is_released=True) & ~Q(held=0)
    # `taxes.verification` checks the room of money that is reinvested.
    is_reinvested = Exists(entries.exclude(note="")) | Q(particulars__has_key="pir_reinvestment")
    wrong |= stands & into_a_pir & ~is_reinvested & ~Q(held=F("amount") - F("overflow_amount"))
    wrong |= stands & into_a_pir & ~Q(in_its_year=F("held"))
    paid_in = _sum_of(arrived.filter(share_class__is_pir=True), "order", "gross")
    is_done = Q(stands, kind=Order.Kind.SWITCH, status=Order.Status.EXECUTED)
    wrong |= is_done & ~Q(in_its_year=paid_in)
    return orders.filter(wrong)
