"""Fixing who gets a coupon: the holders before its ex-date's orders.

The close stops short of an ex-date until this is done. Each holder gets an order for the pay date.
"""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import QuerySet

from core import bulk
from core.locks import Scope, lock
from funds.catalogue import Catalogue
from funds.models import Coupon, Fund
from funds.navs import government_share
from investors.clients import load_profiles
from orders.intake import lock_holdings
from orders.models import Holding, Lot, Order, SparedTax
from rulebook import coupons, tax
from rulebook.days import DayReason
from rulebook.numbers import total
from valuation import agenda

HOLDINGS_AT_A_TIME = 5000


def _declared(fund: Fund) -> QuerySet[Coupon]:
    return Coupon.objects.filter(share_class__fund=fund, status=Coupon.Status.DECLARED).order_by(
        "ex_date"
    )


def next_ex_date(fund: Fund) -> date | None:
    return _declared(fund).values_list("ex_date", flat=True).first()


def is_due(fund: Fund) -> bool:
    ex_date = next_ex_date(fund)
    return ex_date is not None and agenda.is_closed_before(fund, ex_date)


@transaction.atomic
def entitle_next(fund: Fund, now: datetime) -> bool:
    """Returns whether a coupon was due."""
    if not is_due(fund):
        return False
    lock(Scope.COMPANY_GATE, [fund.company_id])
    coupon = _declared(fund).first()
    if coupon is None or not is_due(fund):
        return False
    held = Holding.objects.filter(share_class=coupon.share_class_id, units__gt=0).order_by("pk")
    ids, catalogue = list(held.values_list("pk", flat=True)), Catalogue()
    for start in range(0, len(ids), HOLDINGS_AT_A_TIME):
        _entitle(
            coupon, lock_holdings(pk__in=ids[start : start + HOLDINGS_AT_A_TIME]), now, catalogue
        )
    coupon.status = Coupon.Status.ENTITLED
    coupon.save(update_fields=["status", "units", "payable"])
    return True


def _entitle(
    coupon: Coupon, holdings: Sequence[Holding], now: datetime, catalogue: Catalogue
) -> None:
    assert coupon.ex_date and coupon.pay_date  # noqa: PT018
    rules = catalogue.rules(coupon.share_class_id, coupon.ex_date)
    fund, rule = catalogue.classes[coupon.share_class_id].fund, coupons.distribution_of(rules)
    paid = [
        each
        for each in holdings
        if coupons.is_paid(rule, coupons.gross_of(each.units, coupon.per_unit))
    ]
    profiles = load_profiles({each.account_id for each in paid})
    day = catalogue.fund_calendar(fund, coupon.pay_date).valuation_day_from(coupon.pay_date)
    bulk.insert(
        [
            Order(
                kind=Order.Kind.COUPON.value,
                coupon=coupon,
                holding=each,
                fund=fund,
                units=each.units,
                regime=each.regime,
                distributor_id=profiles[each.account_id].distributor_id,
                due_date=coupon.pay_date,
                reference_date=day,
                day_reason=DayReason.PAY_DATE.value,
                received_at=now,
                entered_at=now,
            )
            for each in paid
        ]
    )
    coupon.units += total(each.units for each in paid)
    coupon.payable += total(coupons.gross_of(each.units, coupon.per_unit) for each in paid)
    if coupon.capital_per_unit:
        # Now and not on the pay date, because the NAV falls now.
        for each in paid:
            each.set_pools(coupons.after_capital_is_repaid(each.pools, coupon.capital_per_unit))
        bulk.update(paid, "tax_pools")
    if rules.is_pir:
        spared = tax.spared_on(
            coupon.per_unit - coupon.capital_per_unit, day, government_share(fund, day)
        )
        lots = Lot.objects.filter(holding__in=paid, units_left__gt=0).values_list("pk", flat=True)
        bulk.insert([SparedTax(lot_id=lot, per_unit=spared, pay_date=day) for lot in lots])
