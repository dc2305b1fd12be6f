"""Saying what a bank entry was for, and what follows from that."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import F, Max, QuerySet, Sum

from core import bulk
from core.locks import Scope, lock
from core.models import User
from funds.models import Fund
from investors.identifiers import check_iban, compact
from investors.models import Distributor
from ledger.accounts import KEEPING, LedgerAccount
from ledger.balances import balance
from orders.intake import Intake
from orders.models import Order
from orders.reversals import record_unpaid
from orders.scheduling import set_days
from orders.services import record_payment
from payments import coupons_in_units, mandates, postings, settling, statuses
from payments.allocations import allocate, allocate_all
from payments.models import Allocation, BankEntry, Debt, ExchangeRate, Item, ManualPayment, Payout
from payments.sepa import is_the_debtors_failure
from payments.settling import REFUND_WITHIN, still_to_pay
from plans.models import Plan
from plans.payments import PlanPayment, instalment_to_pay, pay_into, record_transfer
from rulebook.calendar import rome_date
from rulebook.numbers import CENT, ZERO, is_positive_figure, money, total
from rulebook.portfolio import EURO
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import PaymentMeans

# With the names that were published from here, and now live in modules of their own.
__all__ = ["REFUND_WITHIN", "allocate", "still_to_pay"]

FAILED = (Order.Status.REJECTED, Order.Status.CANCELLED)
# The accounts that staff may match an entry to directly.
OWN_ACCOUNTS = (
    LedgerAccount.FUND,
    LedgerAccount.FEES,
    LedgerAccount.WITHHOLDING,
    LedgerAccount.STAMP_DUTY,
    LedgerAccount.DISTRIBUTOR,
    LedgerAccount.RESULT,
    LedgerAccount.BANK_CHARGES,
    LedgerAccount.OPENING,
    LedgerAccount.OTHER,
)


def open_entry(entry: BankEntry, *, as_credit: bool = True) -> BankEntry:
    lock(Scope.PAYMENTS)
    entry.refresh_from_db(fields=["left", "status", "doubt", "concerns"])
    if entry.status != BankEntry.Status.TO_MATCH:
        raise Refusal(Code.WRONG_STATUS, "This entry is already matched")
    if as_credit and not (entry.is_booked and entry.left > 0):
        raise Refusal(Code.WRONG_STATUS, "Only money that came in can be used for that")
    if as_credit and entry.is_in_a_reversal:
        raise Refusal(Code.WRONG_STATUS, "This money and the bank's reversal cancel each other out")
    return entry


@transaction.atomic
def match_order(entry: BankEntry, order: Order, now: datetime, by: User | None) -> None:
    """It takes what the order still needs. Paid in full, the order has its value date."""
    entry = open_entry(entry)
    intake, order = Intake.for_order(order, now)
    needed = still_to_pay(order)
    awaits_its_money = order.lacks_its_money
    is_payable = order.kind == Order.Kind.SUBSCRIPTION and order.status not in FAILED and needed > 0
    if (
        not is_payable
        or hasattr(order, "debit")
        or order.has_been_reversed()
        or intake.company_id != entry.bank_account.company_id
    ):
        raise Refusal(
            Code.WRONG_STATUS,
            "That is no subscription of this company with money still to come",
            field="order",
        )
    about = {
        "order": order,
        "effect": Allocation.Effect.DATED.value if order.lacks_its_money else "",
    }
    if entry.currency == EURO:
        allocate(entry, min(entry.left, needed), now, by, **about)
    else:
        allocate(entry, entry.left, now, by, in_euro=_convert(entry, order, intake), **about)
    if awaits_its_money and not still_to_pay(order):
        by_entry = order.allocations.order_by().values("entry").annotate(held=Sum("amount"))
        paying = BankEntry.objects.filter(pk__in=by_entry.filter(held__gt=0).values("entry"))
        days = paying.aggregate(received=Max("date"), value=Max("value_date"))
        record_payment(order, days["received"], days["value"], now, by, on_a_statement=True)


def _convert(entry: BankEntry, order: Order, intake: Intake) -> Decimal:
    """The order becomes one for what the money is worth on its reference day."""
    if (
        order.status != Order.Status.AWAITING_PAYMENT
        or order.due_date
        or still_to_pay(order) != order.amount
    ):
        raise Refusal(
            Code.WRONG_STATUS,
            "Another currency can pay only the whole of an order that awaits its money",
            field="order",
        )
    order.value_date = entry.value_date
    set_days(order, intake.catalogue, intake.client(order))
    rate = ExchangeRate.objects.filter(currency=entry.currency, date=order.reference_date).first()
    if rate is None:
        raise Refusal(
            Code.NOT_PRICEABLE,
            "Record the rate of {currency} for {day} first",
            currency=entry.currency,
            day=order.reference_date,
        )
    order.amount = money(entry.left / rate.per_euro)
    order.save(update_fields=["amount"])
    return order.amount


@transaction.atomic
def match_plan(
    entry: BankEntry, plan: Plan, amount: Decimal, now: datetime, by: User | None
) -> None:
    """One instalment of a plan paid by transfer, or a further payment into any savings plan."""
    entry = open_entry(entry)
    if entry.currency != EURO or not 0 < amount <= entry.left:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "Give an amount in euro, up to what is left of the entry",
            field="amount",
        )
    is_instalment = (
        plan.kind == Plan.Kind.INSTALMENTS
        and plan.payment_means == PaymentMeans.TRANSFER
        and amount == plan.amount
    )
    if is_instalment and (due := instalment_to_pay(plan)):
        effect = Allocation.Effect.DATED
        order = record_transfer(
            plan, due, entry.date, entry.value_date, now, by, on_a_statement=True
        )
    else:
        effect = Allocation.Effect.MADE
        order = pay_into(
            plan, PlanPayment(amount=amount, received_at=now, value_date=entry.value_date), now, by
        )
    if (
        order.amount != amount
        or order.status in FAILED
        or order.fund.company_id != entry.bank_account.company_id
    ):
        raise Refusal(Code.INVALID_AMOUNT, "The plan cannot take this payment", field="amount")
    allocate(entry, amount, now, by, order=order, effect=effect.value)


@transaction.atomic
def match_cheque(entry: BankEntry, payout: Payout, now: datetime, by: User | None) -> None:
    entry = open_entry(entry, as_credit=False)
    out = ManualPayment.objects.filter(
        payout=payout,
        payout__company=entry.bank_account.company_id,
        status=ManualPayment.Status.SENT,
        amount__lte=-entry.left,
    )
    payment = out.order_by("-amount").first()
    if entry.currency != EURO or payment is None:
        raise Refusal(
            Code.WRONG_STATUS, "That is no cheque of this amount that is still out", field="payout"
        )
    payment.status = ManualPayment.Status.SETTLED
    payment.save(update_fields=["status"])
    allocate(entry, -payment.amount, now, by, payout=payout)
    statuses.restate([payout.pk])


@transaction.atomic
def match_return(entry: BankEntry, order: Order, now: datetime, by: User | None) -> None:
    """The bank takes back a cheque or a transfer that had paid for an order."""
    entry = open_entry(entry, as_credit=False)
    paid = (order.amount or ZERO) - still_to_pay(order)
    is_a_return = entry.is_booked and entry.currency == EURO and entry.left < 0
    is_ours = order.fund.company_id == entry.bank_account.company_id
    if not (is_a_return and is_ours and paid > 0) or hasattr(order, "debit"):
        raise Refusal(
            Code.WRONG_STATUS,
            "That is no subscription of this company that a cheque or a transfer has paid",
            field="order",
        )
    record_unpaid(order, now)
    allocate(entry, max(entry.left, -paid), now, by, order=order)
    settling.settle_orders(now, [order.pk])


@transaction.atomic
def match_debt(entry: BankEntry, debt: Debt, now: datetime, by: User | None) -> None:
    """It takes what is still owed. Any rest stays in the queue."""
    entry = open_entry(entry)
    owed = balance(LedgerAccount.DEBTS, debt.pk)
    if not owed or entry.currency != EURO or debt.company_id != entry.bank_account.company_id:
        raise Refusal(
            Code.WRONG_STATUS, "That is no debt to this company that is still owed", field="debt"
        )
    allocate(entry, min(entry.left, owed), now, by, debt=debt)


@transaction.atomic
def match_settlement(
    entry: BankEntry, distributor: Distributor, days: tuple[date, date], now: datetime, by: User
) -> None:
    """One transfer from a distributor that collects pays for all its orders of these days."""
    entry = open_entry(entry)
    orders = Order.objects.filter(
        distributor=distributor,
        fund__company=entry.bank_account.company_id,
        kind=Order.Kind.SUBSCRIPTION,
        reference_date__range=days,
        value_date__isnull=False,
        debit=None,
        reversals=None,
    )
    needed = F("amount") - Sum("allocations__in_euro", default=ZERO)
    unpaid = orders.exclude(status__in=FAILED).annotate(needed=needed).filter(needed__gt=0)
    owed = dict(unpaid.order_by("pk").values_list("pk", "needed"))
    if not 0 < total(owed.values()) <= entry.left or entry.currency != EURO:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "Its orders of those days still need {amount} euro, which this entry cannot settle",
            amount=total(owed.values()),
        )
    parts = [Allocation(order_id=id_, amount=each, in_euro=each) for id_, each in owed.items()]
    allocate_all(entry, parts, now, by)


@transaction.atomic
def match_account(
    entry: BankEntry,
    account: LedgerAccount,
    now: datetime,
    by: User | None,
    *,
    party: Fund | Distributor | None = None,
    amount: Decimal | None = None,
    note: str = "",
) -> None:
    """For a transfer to or from the depositary, fees paid, tax paid over, or the bank's charges.

    `amount` has no sign. Without it, all that is left of the entry is taken.
    """
    entry = open_entry(entry, as_credit=False)
    if account not in OWN_ACCOUNTS or not entry.is_booked or entry.currency != EURO:
        raise Refusal(Code.WRONG_STATUS, "This entry cannot go to that account", field="account")
    if KEEPING[account].party != (party and party._meta.label):
        raise Refusal(
            Code.INVALID_INPUT,
            "Name a fund for the funds' account, a distributor for the distributors', and neither"
            " for any other",
        )
    if isinstance(party, Fund) and party.company_id != entry.bank_account.company_id:
        raise Refusal(Code.INVALID_INPUT, "The fund is another company's", field="fund")
    amount = abs(entry.left) if amount is None else amount
    if not is_positive_figure(amount, CENT) or amount > abs(entry.left):
        raise Refusal(
            Code.INVALID_AMOUNT,
            "Give an amount in euro, up to what is left of the entry",
            field="amount",
        )
    about = {"ledger_account": account.value, "party_id": party and party.pk, "note": note}
    allocate(entry, amount.copy_sign(entry.left), now, by, **about)


@transaction.atomic
def refund(entry: BankEntry, iban: str, now: datetime, by: User | None) -> Payout:
    """What is left goes back to its payer. `iban` serves only if the statement has none."""
    entry = open_entry(entry)
    if entry.may_be_no_money:
        raise Refusal(Code.WRONG_STATUS, "First decide whether it is a payment of its own")
    check_iban(iban := entry.iban or compact(iban))
    if entry.currency != EURO:
        raise Refusal(Code.PAYMENT_NOT_ALLOWED, "Only euro can be refunded from here")
    payout = Payout.objects.create(
        company_id=entry.bank_account.company_id,
        kind=Payout.Kind.REFUND,
        amount=entry.left,
        refund_name=entry.name or "Ordinante",
        refund_iban=iban,
        deadline=rome_date(now) + REFUND_WITHIN,
    )
    allocate(entry, entry.left, now, by, payout=payout)
    return payout


@transaction.atomic
def set_aside(entry: BankEntry, note: str, now: datetime, by: User) -> None:
    """For what is no investor's money, and has no account of its own."""
    entry = open_entry(entry, as_credit=False)
    allocate(entry, entry.left, now, by, note=note)


def _set_aside(entry: BankEntry) -> QuerySet[Allocation]:
    return entry.allocations.filter(order=None, payout=None, item=None, debt=None)


def amount_set_aside(entry: BankEntry) -> Decimal:
    """With what was matched to an account of the company's own."""
    return total(each.amount for each in _set_aside(entry))


@transaction.atomic
def put_back(entry: BankEntry, now: datetime, by: User) -> None:
    lock(Scope.PAYMENTS)
    entry.refresh_from_db(fields=["left"])
    by_account = _set_aside(entry).order_by().values_list("ledger_account", "party_id")
    for account, party_id, amount in by_account.annotate(held=Sum("amount")).exclude(held=0):
        allocate(entry, -amount, now, by, ledger_account=account, party_id=party_id)
    restore(entry)


def restore(entry: BankEntry) -> None:
    """A dismissed entry that is back in the queue is back in the bank's balance too."""
    entry.is_dismissed = False
    entry.save(update_fields=["is_dismissed"])


def settle(entry: BankEntry, item: Item, now: datetime, by: User | None) -> None:
    settle_all(entry, [item], now, by)


def settle_all(entry: BankEntry, items: Sequence[Item], now: datetime, by: User | None) -> None:
    """The entry shows these payments of one of our files."""
    parts = []
    for item in items:
        item.status = Item.Status.SETTLED.value
        amount = item.amount if item.order_id else -item.amount
        about = {"item_id": item.pk, "order_id": item.order_id, "payout_id": item.payout_id}
        parts.append(bulk.make(Allocation, amount=amount, in_euro=amount, **about))
    bulk.update(items, "status")
    allocate_all(entry, parts, now, by)
    statuses.restate(item.payout_id for item in items)


def take_back(
    item: Item,
    reason_code: str,
    now: datetime,
    *,
    is_the_files_fault: bool = False,
    may_keep_order: bool = True,
) -> None:
    """A bank may tell of one return twice: in a status report, and then on the statement.

    Only the debtor's own failure makes an order unpaid. Otherwise it waits to be debited again.
    """
    if item.status == Item.Status.RETURNED:
        return
    item.status = Item.Status.RETURNED
    item.reason_code = reason_code
    item.returned_date = rome_date(now)
    item.is_excused = is_the_files_fault or not is_the_debtors_failure(reason_code)
    item.save(update_fields=["status", "reason_code", "returned_date", "is_excused"])
    if item.order and not item.is_excused:
        mandates.stop_if_final(item, item.returned_date)
    if item.order and not (item.is_excused and may_keep_order and _stands(item.order, now)):
        record_unpaid(item.order, now)
    postings.returns.post([item])
    if item.order:
        settling.settle_orders(now, [item.order.pk])
    else:
        Payout.objects.filter(pk=item.payout_id or 0).update(status=Payout.Status.REJECTED)
        statuses.restate([item.payout_id])
        coupons_in_units.after_a_return(item, now)


def _stands(order: Order, now: datetime) -> bool:
    _intake, order = Intake.for_order(order, now)
    return order.status not in FAILED and not order.has_been_reversed()


def was_refunded(item: Item) -> bool:
    refunds = Payout.objects.filter(refunds=item.order_id or 0)
    return refunds.exclude(status=Payout.Status.CANCELLED).exists()


def free_money_of_failed_orders(now: datetime) -> None:
    """It goes back to the queue, to be matched again or refunded."""
    settling.settle_orders(now)
