"""The register, added up. Each report takes the movements that its reader may see."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum
from django.db.models.expressions import Combinable

from funds.models import ShareClass
from funds.navs import last_navs
from investors.models import Account
from orders.models import DailyTotal, Movement, Order
from orders.models.register import CASH_IN, CASH_OUT, PAID_IN_KINDS, PAID_OUT_KINDS, units_change
from rulebook.calendar import ONE_DAY
from rulebook.numbers import NO_UNITS, ZERO, money

Row = list[object]
_IN, _OUT = Q(kind__in=PAID_IN_KINDS), Q(kind__in=PAID_OUT_KINDS)


def dealing(movements: QuerySet[Movement], day: date) -> Iterator[Row]:
    """The depositary's figures. An exit fee that the fund keeps is no cash out."""
    by_class = movements.filter(_IN | _OUT, reference_date=day).values_list(
        "share_class__fund__name", "share_class__name", "nav", "share_class"
    )
    rows: Any = by_class.order_by("share_class__fund__name", "share_class__name").annotate(
        count=Count("pk"),
        issued=Sum("units", filter=_IN, default=NO_UNITS),
        cancelled=Sum("units", filter=_OUT, default=NO_UNITS),
        cash_in=Sum(CASH_IN, filter=_IN, default=ZERO),
        cash_out=Sum(CASH_OUT - F("exit_fee_to_fund"), filter=_OUT, default=ZERO),
    )
    so_far = DailyTotal.objects.filter(date__lte=day).values_list("share_class")
    outstanding = dict(so_far.annotate(Sum("units_change")))
    for fund, name, nav, class_id, count, issued, cancelled, cash_in, cash_out in rows:
        units = [issued, cancelled, outstanding[class_id]]
        yield [fund, name, nav, count, *units, cash_in, cash_out, cash_in - cash_out]


def register_at(
    movements: QuerySet[Movement], day: date, limit: int | None = None
) -> Iterator[Row]:
    """Who held what after the day's dealing."""
    holder = "holding__account__holder__"
    held: Any = (
        movements.filter(reference_date__lte=day)
        .values_list(
            "share_class",
            "share_class__fund__name",
            "share_class__name",
            "holding__account",
            *(
                holder + name
                for name in ("given_name", "name", "client_code", "codice_fiscale", "partita_iva")
            ),
        )
        .annotate(held=Sum(units_change()))
        .filter(held__gt=0)
        .order_by("share_class__fund__name", "share_class__name", "holding__account_id")
    )
    navs = last_navs(ShareClass.objects.values_list("pk", flat=True), before=day + ONE_DAY)
    for class_id, fund, name, account_id, given, surname, code, fiscal, iva, units in held[
        :limit
    ].iterator():
        nav: Decimal = navs[class_id].value
        who = [
            Account(pk=account_id).reference,
            f"{given} {surname}".strip() or code,
            fiscal or iva,
        ]
        yield [fund, name, *who, units, nav, money(units * nav)]


def fees(movements: QuerySet[Movement], first: date, last: date) -> Iterator[Row]:
    names = ("share_class__fund__company__name", "holding__account__distributor__name")
    days = (first, last)
    booked = Q(reference_date__range=days)
    undoings = Order.objects.filter(
        undoes__isnull=False, status=Order.Status.EXECUTED, reference_date__range=days
    )
    undone = Q(pk__in=list(undoings.values_list("undoes", flat=True)))

    def net_of_errors(fee: Combinable) -> Any:
        return Sum(fee, filter=booked, default=ZERO) - Sum(fee, filter=undone, default=ZERO)

    rows: Any = (
        movements.filter(booked | undone)
        .values_list(*names)
        .order_by(*names)
        .annotate(
            entry=net_of_errors(F("entry_fee")),
            exit=net_of_errors(F("exit_fee") - F("exit_fee_to_fund")),
            to_fund=net_of_errors(F("exit_fee_to_fund")),
            fixed=net_of_errors(F("fixed_fee") - F("charges")),
            charged=net_of_errors(F("charges")),
        )
    )
    for company, distributor, *figures in rows:
        yield [company, distributor, *figures, sum(figures)]
