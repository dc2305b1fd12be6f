"""The life of a debt: it arises, and is set off against payouts, repaid, or written off."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals, bulk, outbox
from core.locks import Scope, lock
from core.models import Approval, User
from funds.catalogue import Catalogue
from ledger.accounts import LedgerAccount
from ledger.balances import balance, balance_of_each, open_items
from ledger.models import OpenItem
from orders.models import Order
from payments import debt_letters, postings
from payments.deducting import Deductions
from payments.models import Debt, Deduction, Payout, WriteOff
from payments.statuses import UNSENT
from rulebook.calendar import rome_date
from rulebook.refusals import Code, Refusal

_REASONS: dict[str, str] = {
    Order.Kind.SUBSCRIPTION: Debt.Reason.UNPAID,
    Order.Kind.TRANSFER: Debt.Reason.TAX,
    Order.Kind.STAMP_DUTY: Debt.Reason.TAX,
    Order.Kind.TAX_CORRECTION: Debt.Reason.TAX,
}


def still_owed(debts: QuerySet[Debt]) -> QuerySet[Debt]:
    return debts.filter(pk__in=open_items(LedgerAccount.DEBTS).values("item_id"))


def record(owed: Mapping[Order, Decimal], today: date) -> None:
    """The caller holds the payments lock."""
    debts = [
        Debt(
            company_id=order.fund.company_id,
            account_id=order.holding.account_id,
            order=order,
            reason=str(_REASONS.get(order.kind, Debt.Reason.PAID_IN_ERROR)),
            amount=amount,
            date=today,
        )
        for order, amount in owed.items()
    ]
    bulk.insert(debts)
    postings.debts.post(debts)
    companies = _companies_that_set_off(today) if debts else []
    for debt in debts:
        debt_letters.tell_of_the_debt(debt, is_set_off=debt.company_id in companies)


def _companies_that_set_off(today: date) -> list[int]:
    catalogue = Catalogue()
    owed_to = open_items(LedgerAccount.DEBTS).values_list("company", flat=True).distinct()
    return [id_ for id_ in owed_to if catalogue.version(id_, today).book.payments.debts_are_set_off]


def _to_set_off(today: date) -> QuerySet[OpenItem]:
    owed = open_items(LedgerAccount.DEBTS)
    return owed.filter(company__in=_companies_that_set_off(today)) if owed.exists() else owed.none()


def to_be_set_off(payouts: Sequence[Payout], today: date) -> set[int]:
    """Those whose account has a debt that `set_off` has not come to yet."""
    debtors = set(_to_set_off(today).values_list("company", "party_id"))
    theirs = open_items(LedgerAccount.PAYOUTS).filter(
        item_id__in=bulk.among(each.pk for each in payouts),
        party_id__in=bulk.among(account_id for _company, account_id in debtors),
    )
    owed = theirs.values_list("item_id", "company", "party_id")
    return {id_ for id_, company, account in owed if (company, account) in debtors}


@transaction.atomic
def set_off(today: date) -> None:
    """Each account's debts, oldest first, come off the cash that the company owes it."""
    owed = _to_set_off(today)
    if not orders_with_cash(owed):
        return
    lock(Scope.PAYMENTS)
    orders = orders_with_cash(owed)
    deductions = Deductions([id_ for ids in orders.values() for id_ in ids], today)
    debts = Debt.objects.filter(pk__in=owed.values("item_id")).annotate(
        left=balance_of_each(LedgerAccount.DEBTS)
    )
    for debt in debts:
        left = debt.left
        for order_id in orders.get((debt.company_id, debt.account_id), ()):
            left -= deductions.from_order(order_id, left, Deduction.Reason.DEBT, debt_id=debt.pk)
        if left != debt.left:
            debt_letters.tell_of_a_set_off(debt, debt.left - left, left)
    deductions.save()


def orders_with_cash(owed: QuerySet[OpenItem]) -> dict[tuple[int, int], list[int]]:
    """By company and account."""
    debtors = owed.values("party_id")
    open_payouts = open_items(LedgerAccount.PAYOUTS).filter(party_id__in=debtors)
    payouts = Payout.objects.filter(pk__in=open_payouts.values("item_id"), status__in=UNSENT)
    ids = [order_id or refunded for order_id, refunded in payouts.values_list("order", "refunds")]
    ids += Order.objects.filter(
        Q(pk__in=outbox.subjects(outbox.Topic.PAYOUT_DUE)), holding__account__in=debtors
    ).values_list("pk", flat=True)
    found = defaultdict(list)
    orders = Order.objects.filter(pk__in=bulk.among(ids)).order_by("pk")
    for order_id, company_id, account_id in orders.values_list(
        "pk", "fund__company", "holding__account"
    ):
        found[company_id, account_id].append(order_id)
    return found


@transaction.atomic
def request_write_off(debt: Debt, reason: str, by: User, now: datetime) -> Approval:
    left = _left_of(debt)
    changes = [
        (gettext_noop("account"), debt.account, debt.account),
        (gettext_noop("owed since"), debt.date, debt.date),
        (gettext_noop("still owed"), left, None),
        (gettext_noop("reason"), None, reason),
    ]
    return approvals.request(
        WRITE_OFF, debt, by, now, changes=changes, company_key=debt.company.key
    )


def _left_of(debt: Debt) -> Decimal:
    lock(Scope.PAYMENTS)
    if not (left := balance(LedgerAccount.DEBTS, debt.pk)):
        raise Refusal(Code.WRONG_STATUS, "Nothing is left of this debt")
    return left


def _write_off(approval: Approval, now: datetime) -> None:
    """What has been repaid or set off since the request is not written off."""
    debt = Debt.objects.get(pk=approval.subject_id)
    write_off = WriteOff.objects.create(
        debt=debt, amount=_left_of(debt), date=rome_date(now), approval=approval
    )
    postings.write_offs.post([write_off])
    debt_letters.tell_of_the_write_off(debt, write_off.amount)


WRITE_OFF = approvals.register(
    approvals.Control("write_off", _("Write-off of a debt"), Debt, _write_off)
)
