"""What a fund owes: accruing it, booking other expenses, and recording payments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet, Sum

from accounting.mergers import answering_for, with_the_absorbed
from accounting.models import Accrual, NavSheet
from core.locks import Scope, lock
from funds.catalogue import Catalogue
from funds.models import Fund, ShareClass
from funds.navs import last_navs
from rulebook.navs import Valued
from rulebook.numbers import CENT, ZERO, is_positive_figure, share_money, total
from rulebook.refusals import Code, Refusal


@dataclass(frozen=True)
class Owed:
    """By one class, from one valuation, besides the fees of the valuation itself."""

    crystallised_by_sales: Decimal = ZERO
    placement: Decimal = ZERO


def accruals_of(
    sheet: NavSheet,
    share_class: ShareClass,
    valued: Valued,
    owed: Owed,
    previous: date,
    catalogue: Catalogue,
) -> Iterator[Accrual]:
    """The amortisation of a placement fee is left out: the fee itself was paid at the start."""
    rules, kinds, day = catalogue.rules(share_class.pk, sheet.date), Accrual.Kind, sheet.date
    pricing = rules.book.required_pricing
    entries = [
        (kinds.PERFORMANCE, owed.crystallised_by_sales, previous, pricing.performance_payable),
        (kinds.PLACEMENT, owed.placement, previous, None),
        (kinds.MANAGEMENT, valued.fees.get("management"), day, pricing.management_payable),
        *(
            (kinds(name), valued.fees.get(name), day, fee.payable)
            for name, fee in rules.book.running_fees.items()
        ),
        (kinds.PERFORMANCE, valued.crystallised, day, pricing.performance_payable),
    ]
    for kind, amount, accrued, payable in entries:
        if amount:
            yield Accrual(
                fund_id=sheet.fund_id,
                share_class=share_class,
                sheet=sheet,
                kind=kind.value,
                amount=amount,
                accrued_date=accrued,
                payable_date=payable.date_for(accrued, catalogue.calendar) if payable else accrued,
            )


def borne_by(fund: Fund, day: date) -> QuerySet[Accrual]:
    """The fund's own accruals, and those of the funds that it has absorbed before the day."""
    return Accrual.objects.filter(fund__in=with_the_absorbed(fund, day))


def unpaid_on(fund: Fund, day: date) -> Decimal:
    """Before the day's own fees."""
    earlier = borne_by(fund, day).filter(accrued_date__lte=day).exclude(sheet__date=day)
    unpaid = earlier.filter(Q(paid_date=None) | Q(paid_date__gt=day))
    amount: Decimal = unpaid.aggregate(amount=Sum("amount", default=ZERO))["amount"]
    return amount


def summary(
    accruals: QuerySet[Accrual], today: date
) -> list[tuple[str, Decimal, Decimal, Decimal]]:
    """By kind: accrued and not yet due, payable now, and paid this year."""
    by_kind = accruals.order_by("kind").values_list("kind")
    return list(
        by_kind.annotate(
            accrued=Sum("amount", filter=Q(paid_date=None, payable_date__gt=today), default=ZERO),
            payable=Sum("amount", filter=Q(paid_date=None, payable_date__lte=today), default=ZERO),
            paid=Sum("amount", filter=Q(paid_date__year=today.year), default=ZERO),
        )
    )


def due(fund: Fund, kind: str, due_by: date, paid_date: date | None = None) -> QuerySet[Accrual]:
    """What a payment on `paid_date` would settle. By default it is made on `due_by`."""
    accruals = borne_by(fund, paid_date or due_by).filter(paid_date=None, payable_date__lte=due_by)
    return accruals.filter(kind=kind) if kind else accruals


@transaction.atomic
def record_payment(fund: Fund, kind: str, due_by: date, paid_date: date, today: date) -> None:
    """From `paid_date` on, the portfolio's cash must show it."""
    lock(Scope.COMPANY_GATE, [fund.company_id])
    _check_not_yet_valued(fund, paid_date, "paid_date")
    if paid_date > today:
        raise Refusal(
            Code.INVALID_DATE, "A payment is recorded once it has been made", field="paid_date"
        )
    settled = due(fund, kind, due_by, paid_date).filter(accrued_date__lte=paid_date)
    if not settled.update(paid_date=paid_date):
        raise Refusal(
            Code.INVALID_INPUT, "Nothing unpaid is due by {day}", field="due_by", day=due_by
        )


def _check_not_yet_valued(fund: Fund, day: date, field: str) -> None:
    approved = NavSheet.objects.filter(status=NavSheet.Status.APPROVED, date__gte=day)
    if last := approved.filter(fund=answering_for(fund, day)).first():
        raise Refusal(
            Code.TOO_LATE,
            "{name} is valued through {day}, so the date must be later",
            field=field,
            name=last.fund.name,
            day=last.date,
        )


def shares_of_expense(funds: Sequence[Fund], amount: Decimal) -> dict[Fund, Decimal]:
    """By net assets at the last known NAVs."""
    if not is_positive_figure(abs(amount), CENT):
        raise Refusal(Code.INVALID_AMOUNT, "Give an amount in euro and cents", field="amount")
    if len(funds) == 1:
        return {funds[0]: amount}
    classes = list(ShareClass.objects.filter(fund__in=funds))
    navs = last_navs(each.pk for each in classes)
    weights = {
        fund: total(
            each.units_outstanding * navs[each.pk].value
            for each in classes
            if each.fund_id == fund.pk and each.pk in navs
        )
        for fund in funds
    }
    if not any(weights.values()):
        raise Refusal(
            Code.INVALID_INPUT, "These funds have no net assets to share it by", field="funds"
        )
    return share_money(amount, weights)


@transaction.atomic
def book_expense(
    funds: Sequence[Fund], amount: Decimal, description: str, accrued_date: date, payable_date: date
) -> None:
    """A negative amount is a refund, or undoes a slip."""
    lock(Scope.COMPANY_GATE, [fund.company_id for fund in funds])
    for fund, share in shares_of_expense(funds, amount).items():
        _check_not_yet_valued(fund, accrued_date, "accrued_date")
        if share:
            Accrual.objects.create(
                fund=fund,
                kind=Accrual.Kind.EXPENSE,
                description=description,
                amount=share,
                accrued_date=accrued_date,
                payable_date=max(payable_date, accrued_date),
            )
