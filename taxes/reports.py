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
    for name, *sums in totals:
        yield [name, *[""] * 5, *sums]
    for each in rows[:limit].iterator():
        holder = each.holding.account.holder
        yield [
            *(
                str(each.share_class),
                each.settlement_date,
                each.order.reference,
                each.get_kind_display(),
            ),
            *(str(holder), holder.codice_fiscale or holder.partita_iva, each.tax_base, each.tax),
            each.net if each.kind == Movement.Kind.STAMP_DUTY else ZERO,
        ]
