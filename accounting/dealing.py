"""What the register says that a valuation needs."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db.models import F, Sum

from accounting.mergers import with_the_absorbed
from accounting.models import Accrual, ClassSheet
from accounting.remedies import still_to_deal
from funds.catalogue import Catalogue
from funds.models import Coupon, Fund
from funds.navs import published_navs
from orders.models import DailyTotal, Movement
from orders.models.register import SELLING_KINDS
from plans.due import next_run_date
from rulebook.navs import Dealt
from rulebook.numbers import ZERO, total
from rulebook.refusals import Code, Refusal
from valuation import agenda, winding_up


def check_closed_before(fund: Fund, day: date, previous: date) -> None:
    """Units and cash must be final before they are valued."""
    days = (
        agenda.next_day_with_orders(fund, None),
        next_run_date(fund),
        winding_up.next_date(fund),
    )
    waiting = filter(None, days)
    first = min(waiting, default=day)
    was_priced = published_navs().filter(share_class__fund=fund, date=previous).exists()
    if was_priced and (fund.final_through or date.min) < previous:
        first = min(first, previous)
    declared = Coupon.objects.filter(
        share_class__fund=fund, status=Coupon.Status.DECLARED, ex_date__lte=day
    )
    if first < day or declared.exists():
        raise Refusal(
            Code.WRONG_STATUS,
            "The fund's day of {day} must be closed first",
            day=min(first, previous) if first >= day else first,
        )


def totals_before(fund: Fund, day: date) -> tuple[dict[int, Decimal], dict[int, Decimal]]:
    """By class: its units, and all the cash ever dealt in it, before the day's orders."""
    units: dict[int, Decimal] = defaultdict(lambda: ZERO)
    cash: dict[int, Decimal] = defaultdict(lambda: ZERO)
    totals = DailyTotal.objects.filter(share_class__fund=fund, date__lt=day).values_list(
        "share_class"
    )
    for class_id, held, paid in totals.annotate(
        held=Sum("units_change"), paid=Sum(F("cash_in") - F("cash_out"))
    ):
        units[class_id], cash[class_id] = held, paid
    made_good = Accrual.objects.filter(
        fund=fund, kind=Accrual.Kind.COMPENSATION, accrued_date__lte=day
    )
    for class_id, amount in made_good.order_by().values_list("share_class").annotate(Sum("amount")):
        cash[class_id] -= amount
    for class_id, owed in still_to_deal(fund, day).items():
        units[class_id] += owed.units_to_investor
        cash[class_id] -= owed.cash_to_investor
    return units, cash


def dealt_since(
    fund: Fund, previous: date, day: date, last: Mapping[int, ClassSheet], catalogue: Catalogue
) -> tuple[dict[str, Dealt], dict[int, Decimal]]:
    """Also returns each class's cash to date."""
    units, cash = totals_before(fund, day)
    coupons = Coupon.objects.filter(
        share_class__fund=fund,
        status=Coupon.Status.ENTITLED,
        ex_date__gt=previous,
        ex_date__lte=day,
    )
    sales = Movement.objects.filter(kind__in=SELLING_KINDS, reference_date=previous).order_by("pk")
    units_sold = dict(sales.order_by().values_list("share_class").annotate(Sum("units")))
    dealt = {}
    for class_id, sheet in last.items():
        own = [coupon for coupon in coupons if coupon.share_class_id == class_id]
        sold = sales.filter(share_class=class_id).values_list("units", flat=True)
        dealt[catalogue.classes[class_id].key] = Dealt(
            units=units[class_id],
            cash=cash[class_id] - sheet.cash_to_date,
            sales=tuple(sold) if sheet.standing.provision else (),
            coupon_per_unit=total(coupon.per_unit for coupon in own),
            coupon_payable=total(coupon.payable for coupon in own),
            was_sold_out=units_sold.get(class_id, ZERO) >= sheet.standing.units > 0,
        )
    return dealt, cash


def unsettled(fund: Fund, settled_through: date, day: date) -> Decimal:
    """The cash of the dealing that a portfolio does not show yet.

    A merger's two sides cancel out here, since it hands over the portfolio itself and no cash.
    """
    window = {"share_class__fund__in": with_the_absorbed(fund, day)}
    totals = DailyTotal.objects.filter(**window, date__gt=settled_through, date__lt=day)
    sales = Movement.objects.filter(
        **window, reference_date__gt=settled_through, reference_date__lt=day
    )
    cash: Decimal = totals.aggregate(cash=Sum(F("cash_in") - F("cash_out"), default=ZERO))["cash"]
    kept: Decimal = sales.aggregate(kept=Sum("exit_fee_to_fund", default=ZERO))["kept"]
    return cash + kept


def coupons_payable(fund: Fund, settled_through: date, day: date) -> Decimal:
    coupons = Coupon.objects.filter(
        share_class__fund__in=with_the_absorbed(fund, day),
        ex_date__lte=day,
        pay_date__gt=settled_through,
    )
    return total(coupon.payable for coupon in coupons)
