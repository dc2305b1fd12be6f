"""What each fact about money posts to the cash ledger. `docs/ledger.md` follows some through."""

from collections.abc import Iterator
from typing import Any

from django.db.models import F, Q, QuerySet
from django.db.models.functions import Coalesce

from ledger.accounts import LedgerAccount
from ledger.models import Cause
from ledger.posting import Draft, Line, Place, moving, rows, rule
from orders.postings import RESULT, on_order
from payments.models import (
    Adjustment,
    Allocation,
    BankEntry,
    Batch,
    Debt,
    Deduction,
    Item,
    ManualPayment,
    Payout,
    WriteOff,
)
from rulebook.calendar import rome_date
from rulebook.numbers import total
from rulebook.portfolio import EURO

OPENING = Place(LedgerAccount.OPENING)


def payee_account(path: str = "") -> Coalesce:
    """The account that a payout is owed to. The refund of a stranger's transfer has none."""
    return Coalesce(f"{path}order__holding__account", f"{path}refunds__holding__account")


def _on_payout(account_id: int | None, payout_id: int) -> Place:
    return Place(LedgerAccount.PAYOUTS, account_id, payout_id)


def _on_debt(account_id: int, debt_id: int) -> Place:
    return Place(LedgerAccount.DEBTS, account_id, debt_id)


def _by_hand(payout_id: int) -> Place:
    return Place(LedgerAccount.BY_HAND, None, payout_id)


@rule(Cause.PAYOUT, Payout)
def payouts(facts: QuerySet[Payout]) -> Iterator[Draft]:
    """The refund of a bank entry has no entry of its own: its match funds it."""
    for each in rows(
        facts.filter(Q(order__isnull=False) | Q(refunds__isnull=False)),
        *("company_id", "amount", "order_id", "refunds_id"),
        account_id=payee_account(),
        fund_id=F("order__fund"),
        day=Coalesce("order__reference_date", "refunds__reference_date"),
    ):
        order = on_order(each.account_id, each.order_id or each.refunds_id)
        lines = moving(each.amount, debit=order, credit=_on_payout(each.account_id, each.id))
        yield Draft(each.id, each.company_id, each.day, lines, each.fund_id)


def _payments(items: QuerySet[Item]) -> Any:
    return rows(
        items,
        *("batch_id", "amount", "payout_id", "returned_date"),
        debited_id=Coalesce("order", "former_order"),
        account_id=Coalesce(
            "order__holding__account", "former_order__holding__account", payee_account("payout__")
        ),
        bank_account_id=F("batch__bank_account"),
        company_id=F("batch__bank_account__company"),
        released_at=F("batch__released_at"),
    )


def _investors_line(item: Any) -> Line:
    """A debit pays for its order, and a transfer pays its payout."""
    if item.debited_id:
        return on_order(item.account_id, item.debited_id), -item.amount
    return _on_payout(item.account_id, item.payout_id), item.amount


def _in_transit(item: Any) -> Place:
    return Place(LedgerAccount.TRANSIT, item.bank_account_id, item.batch_id)


@rule(Cause.FILE, Batch)
def files(facts: QuerySet[Batch]) -> Iterator[Draft]:
    for batch_id in facts.filter(status=Batch.Status.RELEASED).values_list("pk", flat=True):
        if items := list(_payments(Item.objects.filter(batch=batch_id))):
            first = items[0]
            lines = [_investors_line(each) for each in items]
            lines.append((_in_transit(first), -total(amount for _place, amount in lines)))
            yield Draft(batch_id, first.company_id, rome_date(first.released_at), lines)


@rule(Cause.RETURN, Item)
def returns(facts: QuerySet[Item]) -> Iterator[Draft]:
    for each in _payments(facts.filter(status=Item.Status.RETURNED)):
        investor, amount = _investors_line(each)
        lines = moving(amount, debit=_in_transit(each), credit=investor)
        yield Draft(each.id, each.company_id, each.returned_date, lines)


def _manual_payments(facts: QuerySet[ManualPayment]) -> Any:
    names = ("payout_id", "amount", "date", "cancelled_date")
    return rows(facts, *names, account_id=payee_account("payout__"), company=F("payout__company"))


@rule(Cause.BY_HAND, ManualPayment)
def manual_payments(facts: QuerySet[ManualPayment]) -> Iterator[Draft]:
    for each in _manual_payments(facts):
        payout = _on_payout(each.account_id, each.payout_id)
        lines = moving(each.amount, debit=payout, credit=_by_hand(each.payout_id))
        yield Draft(each.id, each.company, each.date, lines)


@rule(Cause.VOIDING, ManualPayment)
def voidings(facts: QuerySet[ManualPayment]) -> Iterator[Draft]:
    for each in _manual_payments(facts.filter(status=ManualPayment.Status.CANCELLED)):
        payout = _on_payout(each.account_id, each.payout_id)
        lines = moving(each.amount, debit=_by_hand(each.payout_id), credit=payout)
        yield Draft(each.id, each.company, each.cancelled_date, lines)


@rule(Cause.BANK_ENTRY, BankEntry)
def bank_entries(facts: QuerySet[BankEntry]) -> Iterator[Draft]:
    """The ledger is in euro. Another currency enters it when a match gives it a rate."""
    booked = facts.filter(is_booked=True, currency=EURO)
    company = F("bank_account__company")
    for each in rows(booked, "bank_account_id", "amount", "date", company_id=company):
        bank = Place(LedgerAccount.BANK, each.bank_account_id)
        unmatched = Place(LedgerAccount.UNMATCHED, each.bank_account_id, each.id)
        lines = moving(each.amount, debit=bank, credit=unmatched)
        yield Draft(each.id, each.company_id, each.date, lines)


@rule(Cause.MATCH, Allocation)
def matches(facts: QuerySet[Allocation]) -> Iterator[Draft]:
    in_euro = Q(entry__currency=EURO) | Q(order__isnull=False)
    for each in rows(
        facts.filter(in_euro, entry__is_booked=True),
        *("entry_id", "in_euro", "order_id", "payout_id", "debt_id", "ledger_account", "party_id"),
        "at",
        batch_id=F("item__batch"),
        file_account_id=F("item__batch__bank_account"),
        account_id=Coalesce("order__holding__account", "debt__account"),
        bank_account_id=F("entry__bank_account"),
        company_id=F("entry__bank_account__company"),
        currency=F("entry__currency"),
        is_a_refund=Q(payout__kind=Payout.Kind.REFUND, entry__amount__gt=0),
    ):
        source = Place(LedgerAccount.UNMATCHED, each.bank_account_id, each.entry_id)
        if each.currency != EURO:
            source = Place(LedgerAccount.BANK, each.bank_account_id)
        lines = moving(each.in_euro, debit=source, credit=_purpose_of(each))
        yield Draft(each.id, each.company_id, rome_date(each.at), lines)


def _purpose_of(match: Any) -> Place:
    if match.batch_id:
        return Place(LedgerAccount.TRANSIT, match.file_account_id, match.batch_id)
    if match.order_id:
        return on_order(match.account_id, match.order_id)
    if match.debt_id:
        return _on_debt(match.account_id, match.debt_id)
    if match.is_a_refund:
        return _on_payout(None, match.payout_id)
    if match.payout_id:
        return _by_hand(match.payout_id)
    return Place(match.ledger_account or LedgerAccount.OTHER, match.party_id)


@rule(Cause.DEDUCTION, Deduction)
def deductions(facts: QuerySet[Deduction]) -> Iterator[Draft]:
    for each in rows(
        facts,
        *("reason", "amount", "date", "payout_id", "source_id", "claim_id", "debt_id", "fund_id"),
        from_account=Coalesce("source__holding__account", payee_account("payout__")),
        to_account=Coalesce("claim__holding__account", "debt__account"),
        company_id=Coalesce("source__fund__company", "payout__company"),
    ):
        source = _on_payout(each.from_account, each.payout_id)
        if each.source_id:
            source = on_order(each.from_account, each.source_id)
        lines = moving(each.amount, debit=source, credit=_use_of(each))
        yield Draft(each.id, each.company_id, each.date, lines)


def _use_of(deduction: Any) -> Place:
    if deduction.claim_id:
        return on_order(deduction.to_account, deduction.claim_id)
    if deduction.debt_id:
        return _on_debt(deduction.to_account, deduction.debt_id)
    if deduction.fund_id:
        return Place(LedgerAccount.FUND, deduction.fund_id)
    return OPENING if deduction.reason == Deduction.Reason.OPENING else RESULT


@rule(Cause.ADJUSTMENT, Adjustment)
def adjustments(facts: QuerySet[Adjustment]) -> Iterator[Draft]:
    for each in rows(
        facts,
        *("order_id", "reason", "amount", "date"),
        account_id=F("order__holding__account"),
        company_id=F("order__fund__company"),
    ):
        bearer = OPENING if each.reason == Adjustment.Reason.OPENING else RESULT
        lines = moving(each.amount, debit=bearer, credit=on_order(each.account_id, each.order_id))
        yield Draft(each.id, each.company_id, each.date, lines)


@rule(Cause.DEBT, Debt)
def debts(facts: QuerySet[Debt]) -> Iterator[Draft]:
    for each in rows(facts, "company_id", "account_id", "order_id", "amount", "date"):
        order = on_order(each.account_id, each.order_id)
        lines = moving(each.amount, debit=_on_debt(each.account_id, each.id), credit=order)
        yield Draft(each.id, each.company_id, each.date, lines)


@rule(Cause.WRITE_OFF, WriteOff)
def write_offs(facts: QuerySet[WriteOff]) -> Iterator[Draft]:
    names = ("debt_id", "amount", "date")
    for each in rows(facts, *names, account_id=F("debt__account"), company_id=F("debt__company")):
        debt = _on_debt(each.account_id, each.debt_id)
        lines = moving(each.amount, debit=Place(LedgerAccount.WRITE_OFFS), credit=debt)
        yield Draft(each.id, each.company_id, each.date, lines)


RULES = (
    *(payouts, files, returns, manual_payments, voidings, bank_entries, matches),
    *(deductions, adjustments, debts, write_offs),
)
