"""The tax to pay over for a month."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q, QuerySet, Sum

from orders.models import Movement
from rulebook.calendar import month_end
from rulebook.numbers import ZERO


def withheld(movements: QuerySet[Movement], month: date, limit: int) -> Iterator[list[object]]:
    """By settlement day, with the totals first so that a shortened list still has them."""
    first = month.replace(day=1)
    taxed = movements.filter(
        Q(tax__gt=0) | Q(kind=Movement.Kind.STAMP_DUTY),
        settlement_date__range=(first, month_end(first)),
    )
    rows = taxed.select_related(
        "order", "share_class__fund__company", "holding__account__holder"
    ).order_by("settlement_date", "pk")
    duty = Sum("net", filter=Q(kind=Movement.Kind.STAMP_DUTY), default=ZERO)
    company = "share_class__fund__company__name"
    totals = (
        taxed.order_by(company)
        .values_list(company)
        .annotate(Sum("tax_base"), Sum("tax"), duty=duty)
    )
    # Tax that was withheld in error is given back in the month of its reversal.
    restored = movements.filter(
        kind=Movement.Kind.RESTORED, settlement_date__range=(first, month_end(first))
    )
    refunds = [
        (each, sale)
        for each in restored.select_related("order__undoes").order_by("pk")
        if (sale := each.order.undoes) and sale.tax
    ]
    sums = {name: figures for name, *figures in totals}
    for each, sale in refunds:
        figures = sums.setdefault(each.share_class.fund.company.name, [ZERO] * 3)
        figures[:2] = figures[0] - sale.tax_base, figures[1] - sale.tax
    for name, figures in sums.items():
        yield [name, *[""] * 5, *figures]
    for each, sale in refunds:
        yield [*_about(each), -sale.tax_base, -sale.tax, ZERO]
    for each in rows[:limit].iterator():
        paid = each.net if each.kind == Movement.Kind.STAMP_DUTY else ZERO
        yield [*_about(each), each.tax_base, each.tax, paid]


def _about(movement: Movement) -> list[object]:
    holder = movement.holding.account.holder
    return [
        *(str(movement.share_class), movement.settlement_date, movement.order.reference),
        *(movement.get_kind_display(), str(holder), holder.codice_fiscale or holder.partita_iva),
    ]
