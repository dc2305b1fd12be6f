"""The ledger of PIR room. An order reserves room on arrival and gives it back if it fails."""

from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum

from core import bulk
from funds.models import Company
from investors.clients import lock_records_of, records_of
from investors.models import Investor, person_key
from orders.models import Order, PirEntry
from rulebook.access import check_amount
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal

PaidByYear = dict[int, Decimal]


def lock_people(people: Collection[str]) -> None:
    lock_records_of(people)


def paid_by_year(people: Collection[str], company_id: int) -> dict[str, PaidByYear]:
    paid: dict[str, PaidByYear] = defaultdict(lambda: defaultdict(lambda: ZERO))
    entries = PirEntry.objects.filter(investor__in=records_of(people), company=company_id)
    sums = entries.values_list("investor", "investor__codice_fiscale", "year").annotate(
        Sum("amount")
    )
    for investor_id, codice_fiscale, year, amount in sums:
        paid[person_key(investor_id, codice_fiscale)][year] += amount
    return paid


def give_back(order_ids: Collection[int]) -> None:
    """Return all the room that these orders hold."""
    if not order_ids:
        return
    held = PirEntry.objects.filter(order__in=order_ids).values_list(
        "order", "investor", "company", "year"
    )
    bulk.insert(
        [
            PirEntry(
                order_id=order, investor_id=investor, company_id=company, year=year, amount=-amount
            )
            for order, investor, company, year, amount in held.annotate(Sum("amount"))
            if amount
        ]
    )


def entry(order: Order, investor_id: int, company_id: int, amount: Decimal) -> PirEntry:
    year = order.purchase_date.year
    return PirEntry(
        order=order, investor_id=investor_id, company_id=company_id, year=year, amount=amount
    )


@transaction.atomic
def reinstate(
    investor: Investor, company: Company, year: int, amount: Decimal, note: str
) -> PirEntry:
    """Give back room that a year's payments used, for money that has since been redeemed."""
    check_amount(amount)
    lock_people([investor.person])
    used = paid_by_year([investor.person], company.pk)[investor.person][year]
    if amount > used:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "Only {used} euro of room was used in {year}",
            field="amount",
            used=used,
            year=year,
        )
    return PirEntry.objects.create(
        investor=investor, company=company, year=year, amount=-amount, note=note
    )
