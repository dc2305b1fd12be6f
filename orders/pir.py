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
from orders.models import Movement, Order, PirEntry
from orders.workings import Workings
from rulebook import pir as pir_rules
from rulebook.access import check_amount
from rulebook.numbers import ZERO
from rulebook.positions import NewLot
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
    # An order that replaces a wrong one uses the room of the day that it should have had.
    details = order.details
    year = (
        details.switch_in_as_of or order.switch_in_date or details.as_of or order.reference_date
    ).year
    return PirEntry(
        order=order, investor_id=investor_id, company_id=company_id, year=year, amount=amount
    )


def reinvested(order: Order) -> Decimal:
    """The part of a subscription that takes no room, because it comes out of the PIR."""
    terms = order.details.pir_reinvestment
    if terms is None or terms.takes_room or order.reference_date > terms.last_day:
        return ZERO
    return terms.amount


def with_seniority(order: Order, lot: NewLot) -> tuple[list[NewLot], Workings]:
    """A PIR subscription's lots, when it reinvests the whole of a redemption in time."""
    terms = order.details.pir_reinvestment
    if terms is None or not terms.is_whole or order.reference_date > terms.last_day:
        return [lot], Workings()
    sale = Movement.objects.get(pk=terms.sale_id)
    sold = [each.as_record() for each in sale.reliefs.select_related("lot")]
    share = min(terms.amount / order.own_amount, Decimal(1))
    lots = pir_rules.with_seniority(lot, share, sold, sale.reference_date)
    return lots, Workings(seniority_from=sale.pk)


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
