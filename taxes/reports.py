"""The tax to pay over for a month, and the date by which each tax is due."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F, Q, QuerySet, Sum
from django.db.models.functions import Coalesce, ExtractYear
from django.utils.translation import gettext as _

from core.wording import show
from orders.models import Movement
from rulebook.calendar import month_end
from rulebook.law import stamp_duty_law, withholding_law
from rulebook.numbers import ZERO
from taxes.figures import (
    DUTY_KINDS,
    WITH_A_TAXPAYER,
    duty_of,
    signed,
    taxpayers_holding,
    withheld_by,
)

_COMPANY = "share_class__fund__company__name"


@dataclass(frozen=True)
class Deadline:
    company: str
    tax: str
    amount: Decimal | None  # None if the tax office sets it
    due_date: date
    how: str


def _of_the_month(movements: QuerySet[Movement], month: date) -> QuerySet[Movement]:
    """By settlement day. Tax that was withheld in error is given back in its reversal's month."""
    is_refunded = Q(kind=Movement.Kind.RESTORED, order__undoes__tax__gt=0)
    taxed = movements.filter(Q(tax__gt=0) | Q(kind__in=DUTY_KINDS) | is_refunded)
    return taxed.filter(settlement_date__range=(month.replace(day=1), month_end(month)))


def _totals(taxed: QuerySet[Movement]) -> list[tuple[str, Decimal, Decimal, Decimal]]:
    """By company: the taxable base, the tax withheld and the stamp duty."""
    sums = taxed.order_by(_COMPANY).values_list(_COMPANY)
    return list(
        sums.annotate(
            base=Sum(signed("tax_base")),
            withheld=Sum(signed("tax")),
            duty=Sum("net", filter=Q(kind__in=DUTY_KINDS), default=ZERO),
        )
    )


def withheld(movements: QuerySet[Movement], month: date, limit: int) -> Iterator[list[object]]:
    """The totals come first, so that a shortened list still has them."""
    for *figures, _withholding_due, _duty_due in to_pay_over(movements, month, limit):
        yield figures


def to_pay_over(movements: QuerySet[Movement], month: date, limit: int) -> Iterator[list[object]]:
    """The rows of `withheld`, each with the due date of its withholding and of its stamp duty."""
    taxed = _of_the_month(movements, month)
    withholding_due = withholding_law(month).due_date(month)
    years = _duty_by_year(taxed)
    for company, base, tax, duty in _totals(taxed):
        duty_due = _balance_date(min(years[company])) if duty else None
        yield [company, *[""] * 5, base, tax, duty, withholding_due if tax else None, duty_due]
    rows = taxed.select_related(*WITH_A_TAXPAYER).annotate(duty_year=_DUTY_YEAR)
    for each in rows.order_by("settlement_date", "pk")[:limit].iterator():
        base, tax = withheld_by(each)
        duty_due = _balance_date(each.duty_year) if duty_of(each) else None
        yield [*_about(each), base, tax, duty_of(each), withholding_due if tax else None, duty_due]


_DUTY_YEAR = ExtractYear(Coalesce(F("order__duty_collection__duty__last_day"), "reference_date"))


def _duty_by_year(taxed: QuerySet[Movement]) -> dict[str, dict[int, Decimal]]:
    """By company, and by the year that the duty is for."""
    found: dict[str, dict[int, Decimal]] = defaultdict(dict)
    duties = taxed.filter(kind__in=DUTY_KINDS).order_by().values_list(_COMPANY, _DUTY_YEAR)
    for company, year, amount in duties.annotate(Sum("net")):
        found[company][year] = amount
    return found


def _balance_date(year: int) -> date:
    return stamp_duty_law(date(year, 12, 31)).balance_date(year)


def deadlines(movements: QuerySet[Movement], month: date) -> list[Deadline]:
    """For the month's tax, soonest first. A date is not moved when it falls on a holiday."""
    taxed = _of_the_month(movements, month)
    law = withholding_law(month)
    found = [
        Deadline(
            company,
            _("Withholding"),
            tax,
            law.due_date(month),
            _("On form F24, with the code %s") % law.f24_code,
        )
        for company, _base, tax, _duty in _totals(taxed)
        if tax
    ]
    for company, by_year in _duty_by_year(taxed).items():
        found += [_duty_deadline(company, year, amount) for year, amount in by_year.items()]
    return sorted(found, key=lambda each: (each.due_date, each.company))


def _duty_deadline(company: str, year: int, amount: Decimal) -> Deadline:
    declared_by = stamp_duty_law(date(year, 12, 31)).declaration_date(year)
    how = _("Declare it by %s. What that year's instalments did not cover is then due.")
    return Deadline(
        company, _("Stamp duty for %d") % year, amount, _balance_date(year), how % show(declared_by)
    )


def stamp_duty_calendar(year: int) -> list[tuple[date, str]]:
    """A year's dates. The tax office sets the amounts, from the duty declared for the last year."""
    law = stamp_duty_law(date(year, 12, 31))
    first, *later = law.instalment_dates(year)
    return sorted(
        [
            (law.declaration_date(year - 1), _("Declaration of the duty for %d") % (year - 1)),
            (law.advance_date(year), _("Advance on the duty for %d") % (year + 1)),
            (first, _("The first two instalments, with the balance for %d") % (year - 1)),
            *((day, _("Instalment")) for day in later),
        ]
    )


def _about(movement: Movement) -> list[object]:
    holder = taxpayers_holding(movement).account.holder
    return [
        *(str(movement.share_class), movement.settlement_date, movement.order.reference),
        *(movement.get_kind_display(), str(holder), holder.codice_fiscale or holder.partita_iva),
    ]
