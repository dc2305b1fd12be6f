"""The tax to pay over for a month."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q, QuerySet

from orders.models import Movement
from rulebook.calendar import month_end
from rulebook.numbers import ZERO, total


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
    names = taxed.order_by("share_class__fund__company__name").values_list(
        "share_class__fund__company__name", flat=True
    )
    for name in names.distinct():
        own = list(
            taxed.filter(share_class__fund__company__name=name).values_list(
                "kind", "tax_base", "tax", "net"
            )
        )
        duty = total(net for kind, _base, _tax, net in own if kind == Movement.Kind.STAMP_DUTY)
        yield [
            name,
            *[""] * 5,
            total(each[1] for each in own),
            total(each[2] for each in own),
            duty,
        ]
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
