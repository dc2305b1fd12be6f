"""Saying what a bank entry was for, and what follows from that."""

from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Max, Q, QuerySet, Sum

from core.locks import Scope, lock
from core.models import User
from investors.identifiers import check_iban, compact
from orders.intake import Intake
from orders.models import Order
from orders.reversals import record_unpaid
from orders.scheduling import set_days
from orders.services import record_payment
from payments.models import Allocation, BankEntry, ExchangeRate, Item, Payout
from payments.payouts import UNSENT
from plans.models import Plan
from plans.payments import PlanPayment, instalment_to_pay, pay_into, record_transfer
from rulebook.calendar import rome_date
from rulebook.numbers import ZERO, money, total
from rulebook.portfolio import EURO
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import PaymentMeans

FAILED = (Order.Status.REJECTED, Order.Status.CANCELLED)
REFUND_WITHIN = timedelta(days=15)


def allocate(
    entry: BankEntry, amount: Decimal, now: datetime, by: User | None, **about: object
) -> None:
    """The caller holds the lock. `about` is its order, payout, item or note."""
    Allocation.objects.create(
        entry=entry, amount=amount, by=by, at=now, **{"in_euro": amount} | about
    )
    entry.left -= amount
    entry.status = BankEntry.Status.TO_MATCH if entry.left else BankEntry.Status.MATCHED
    entry.save(update_fields=["left", "status"])


def open_entry(entry: BankEntry, *, as_credit: bool = True) -> BankEntry:
    lock(Scope.PAYMENTS)
    entry.refresh_from_db(fields=["left", "status"])
    if entry.status != BankEntry.Status.TO_MATCH:
        raise Refusal(Code.WRONG_STATUS, "This entry is already matched")
    if as_credit and not (entry.is_booked and entry.left > 0):
        raise Refusal(Code.WRONG_STATUS, "Only money that came in can be used for that")
    return entry


def still_to_pay(order: Order) -> Decimal:
    paid: Decimal = order.allocations.aggregate(paid=Sum("in_euro", default=ZERO))["paid"]
    return (order.amount or ZERO) - paid


@transaction.atomic
def match_order(entry: BankEntry, order: Order, now: datetime, by: User | None) -> None:
    """It takes what the order still needs. Paid in full, the order has its value date."""
    entry = open_entry(entry)
    intake, order = Intake.for_order(order, now)
    needed = still_to_pay(order)
    is_payable = order.kind == Order.Kind.SUBSCRIPTION and order.status not in FAILED and needed > 0
    if (
        not is_payable
        or hasattr(order, "debit")
        or order.reversals.exclude(status__in=FAILED).exists()
        or intake.company_id != entry.bank_account.company_id
    ):
        raise Refusal(
            Code.WRONG_STATUS,
            "That is no subscription of this company with money still to come",
            field="order",
        )
    if entry.currency == EURO:
        allocate(entry, min(entry.left, needed), now, by, order=order)
    else:
        allocate(entry, entry.left, now, by, order=order, in_euro=_convert(entry, order, intake))
    if order.status == Order.Status.AWAITING_PAYMENT and not still_to_pay(order):
        days = order.allocations.aggregate(
            received=Max("entry__date"), value=Max("entry__value_date")
        )
        record_payment(order, days["received"], days["value"], now, by, on_a_statement=True)


def _convert(entry: BankEntry, order: Order, intake: Intake) -> Decimal:
    """The order becomes one for what the money is worth on its reference day."""
    if (
        order.status != Order.Status.AWAITING_PAYMENT
        or order.due_date
        or order.allocations.exists()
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
        order = record_transfer(plan, due, entry.date, entry.value_date, now, by)
    else:
        order = pay_into(
            plan, PlanPayment(amount=amount, received_at=now, value_date=entry.value_date), now, by
        )
    if (
        order.amount != amount
        or order.status in FAILED
        or order.fund.company_id != entry.bank_account.company_id
    ):
        raise Refusal(Code.INVALID_AMOUNT, "The plan cannot take this payment", field="amount")
    allocate(entry, amount, now, by, order=order)


@transaction.atomic
def match_cheque(entry: BankEntry, payout: Payout, now: datetime, by: User | None) -> None:
    entry = open_entry(entry, as_credit=False)
    sent = Payout.objects.filter(
        pk=payout.pk,
        company=entry.bank_account.company_id,
        status=Payout.Status.SENT,
        means=PaymentMeans.CHEQUE,
    )
    if (
        entry.currency != EURO
        or entry.left > -payout.amount
        or not sent.update(status=Payout.Status.PAID)
    ):
        raise Refusal(
            Code.WRONG_STATUS, "That is no cheque of this amount that is still out", field="payout"
        )
    allocate(entry, -payout.amount, now, by, payout=payout)


@transaction.atomic
def refund(entry: BankEntry, iban: str, now: datetime, by: User | None) -> Payout:
    """What is left goes back to its payer. `iban` serves only if the statement has none."""
    entry = open_entry(entry)
    check_iban(iban := entry.iban or compact(iban))
    if entry.currency != EURO:
        raise Refusal(Code.PAYMENT_NOT_ALLOWED, "Only euro can be refunded from here")
    payout = _refund(
        entry.bank_account.company_id, entry.left, entry.name or "Ordinante", iban, rome_date(now)
    )
    allocate(entry, entry.left, now, by, payout=payout)
    return payout


def _refund(company_id: int, amount: Decimal, name: str, iban: str, today: date) -> Payout:
    return Payout.objects.create(
        company_id=company_id,
        kind=Payout.Kind.REFUND,
        amount=amount,
        refund_name=name,
        refund_iban=iban,
        deadline=today + REFUND_WITHIN,
    )


@transaction.atomic
def set_aside(entry: BankEntry, note: str, now: datetime, by: User) -> None:
    """For what is no investor's money: bank charges, or transfers to and from the funds."""
    entry = open_entry(entry, as_credit=False)
    allocate(entry, entry.left, now, by, note=note)


def amount_set_aside(entry: BankEntry) -> Decimal:
    return total(
        each.amount for each in entry.allocations.filter(order=None, payout=None, item=None)
    )


@transaction.atomic
def put_back(entry: BankEntry, now: datetime, by: User) -> None:
    lock(Scope.PAYMENTS)
    entry.refresh_from_db(fields=["left"])
    if amount := amount_set_aside(entry):
        allocate(entry, -amount, now, by)


def settle(entry: BankEntry, item: Item, now: datetime, by: User | None) -> None:
    item.status = Item.Status.SETTLED
    item.save(update_fields=["status"])
    Payout.objects.filter(pk=item.payout_id or 0).update(status=Payout.Status.PAID)
    allocate(
        entry,
        item.amount if item.order_id else -item.amount,
        now,
        by,
        item=item,
        order=item.order,
        payout=item.payout,
    )


def take_back(item: Item, reason_code: str, now: datetime) -> None:
    """A bank may tell of one return twice: in a status report, and then on the statement."""
    if item.status == Item.Status.RETURNED:
        return
    item.status, item.reason_code = Item.Status.RETURNED, reason_code
    item.save(update_fields=["status", "reason_code"])
    if item.order:
        record_unpaid(item.order, now)
        _refunds_of(item).filter(status__in=UNSENT).update(status=Payout.Status.CANCELLED)
    Payout.objects.filter(pk=item.payout_id or 0).update(status=Payout.Status.REJECTED)
    if item.payout:
        _undo_the_set_off(item.payout, now)


def _undo_the_set_off(payout: Payout, now: datetime) -> None:
    """A payout made in error has come back, so the right order's is owed in full after all."""
    undoing = payout.order and payout.order.reversals.last()
    if not undoing:
        return
    Payout.objects.filter(pk=payout.pk).update(status=Payout.Status.CANCELLED)
    replacements = Order.objects.filter(
        holding__account=undoing.holding.account_id, particulars__replaces=payout.order_id
    )
    for stored in replacements.filter(particulars__has_key="already_paid"):
        _intake, right = Intake.for_order(stored, now)
        if right.is_live:
            right.set_details(already_paid=right.details.already_paid - payout.amount)
            right.save(update_fields=["particulars"])
        elif owed := min(payout.amount, total(each.net for each in right.movements.all())):
            Payout.objects.create(
                company_id=payout.company_id,
                kind=payout.kind,
                order=undoing,
                amount=owed,
                deadline=rome_date(now),
                status=Payout.Status.REJECTED,
            )


def _refunds_of(debit: Item) -> QuerySet[Payout]:
    return Payout.objects.filter(allocations__item=debit, allocations__item__payout=None)


def was_refunded(item: Item) -> bool:
    return _refunds_of(item).exclude(status=Payout.Status.CANCELLED).exists()


@transaction.atomic
def free_money_of_failed_orders(now: datetime) -> None:
    """It goes back to the queue, to be matched again or refunded."""
    lock(Scope.PAYMENTS)
    reversals = Order.objects.filter(reverses__isnull=False, status=Order.Status.EXECUTED)
    undone = Q(order__in=reversals.values("reverses"), item=None)
    stuck = Allocation.objects.filter(Q(order__status__in=FAILED) | undone).exclude(
        item__status=Item.Status.RETURNED
    )
    sums = (
        stuck.order_by()
        .values_list("entry", "order", "item")
        .annotate(held=Sum("amount"), euro=Sum("in_euro"))
    )
    for entry_id, order_id, item_id, held, euro in sums.filter(held__gt=0):
        entry = BankEntry.objects.get(pk=entry_id)
        allocate(entry, -held, now, None, order_id=order_id, item_id=item_id, in_euro=-euro)
        # A debit's entry may be a whole file's total, so its own payer is refunded at once.
        if item := Item.objects.filter(pk=item_id or 0).first():
            payout = _refund(
                entry.bank_account.company_id, held, item.name[:140], item.iban, rome_date(now)
            )
            allocate(entry, held, now, None, payout=payout, item=item)
