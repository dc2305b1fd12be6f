"""What investors are owed: raising it, what holds it back, and paying it by cheque."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet

from accounting.unclaimed import record_unclaimed
from core import bulk
from core.locks import Scope, lock
from core.models import Approval, OutboxEntry
from core.outbox import Topic
from funds.catalogue import Catalogue
from investors.accounts import IBAN_CHANGE
from investors.clients import load_profiles
from investors.models import address_of
from investors.nominees import SETTLEMENT_IBAN
from orders.models import LotRelief, Movement, Order, UnclaimedCoupon
from orders.models.orders import REDEEMING_KINDS
from payments.models import Item, Payout
from plans.models import PlanEntry
from plans.payees import PAYEE
from rulebook.calendar import rome_date
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import Rulebook
from rulebook.vocabulary import PaymentMeans

ORDERS_AT_A_TIME = 5000
UNSENT = (Payout.Status.DUE, Payout.Status.BATCHED, Payout.Status.REJECTED)
PAYOUT_RELATIONS = (
    "company",
    "order__holding__account__holder",
    "order__holding__account__distributor",
    "order__plan_entry__plan",
)


def cash_due(order_ids: Sequence[int]) -> dict[int, Decimal]:
    """By order: its net, less any part that was reinvested, or paid for the order it replaces."""
    cash: dict[int, Decimal] = defaultdict(Decimal)
    for order_id, kind, net in Movement.objects.filter(order__in=order_ids).values_list(
        "order", "kind", "net"
    ):
        cash[order_id] += -net if kind == Movement.Kind.REINVESTMENT else net
    for order in Order.objects.filter(pk__in=order_ids, particulars__has_key="already_paid"):
        cash[order.pk] = max(cash[order.pk] - order.details.already_paid, ZERO)
    return cash


def not_yet_raised() -> QuerySet[OutboxEntry]:
    return OutboxEntry.objects.filter(topic=Topic.PAYOUT_DUE)


def raise_payouts() -> None:
    while _raise_some():
        pass


@transaction.atomic
def _raise_some() -> bool:
    entries = list(
        not_yet_raised().select_for_update(skip_locked=True).order_by("pk")[:ORDERS_AT_A_TIME]
    )
    order_ids, catalogue = [entry.subject_id for entry in entries], Catalogue()
    cash = cash_due(order_ids)
    bulk.insert(
        [
            Payout(
                company_id=catalogue.funds[order.fund_id].company_id,
                kind=Payout.Kind.REDEMPTION.value if order.kind in REDEEMING_KINDS else order.kind,
                order=order,
                amount=cash[order.pk],
                means=order.payment_means,
                deadline=_deadline(order, catalogue),
            )
            for order in Order.objects.filter(pk__in=order_ids).order_by("pk")
            if cash[order.pk]
        ]
    )
    OutboxEntry.objects.filter(pk__in=[entry.pk for entry in entries]).delete()
    return bool(entries)


def _deadline(order: Order, catalogue: Catalogue) -> date:
    details = order.details
    if order.kind != Order.Kind.REDEMPTION or details.deferred_from or details.as_of:
        return catalogue.calendar.after(order.reference_date)
    rule = catalogue.version(
        catalogue.funds[order.fund_id].company_id, order.reference_date
    ).book.payments
    start = (
        order.reference_date
        if rule.counted_from == "valuation"
        else rome_date(details.counted_at or order.received_at)
    )
    return start + timedelta(days=rule.within_days)


def late(payouts: QuerySet[Payout], today: date) -> QuerySet[Payout]:
    return payouts.filter(status__in=UNSENT, deadline__lt=today).exclude(
        order__unclaimed__status__in=["unclaimed", "lapsed"]
    )


@dataclass(frozen=True)
class Payee:
    name: str
    iban: str
    address: dict[str, str] = field(default_factory=dict)


def payee_of(payout: Payout) -> Payee:
    if payout.order is None or payout.kind == Payout.Kind.REFUND:
        return Payee(payout.refund_name, payout.refund_iban)
    entry: PlanEntry | None = getattr(payout.order, "plan_entry", None)
    if entry and entry.plan.payee_iban:
        return Payee(entry.plan.payee_name, entry.plan.payee_iban)
    account = payout.order.holding.account
    if (nominee := account.distributor) and nominee.is_nominee and nominee.settlement_iban:
        return Payee(str(nominee), nominee.settlement_iban, address_of(nominee))
    party = (
        account.holder.coded_by
        if account.holder.is_coded and account.holder.coded_by
        else account.holder
    )
    return Payee(str(party), account.iban, address_of(party))


def holds(payouts: Sequence[Payout], today: date) -> dict[int, Refusal]:
    """Why each of those that must wait does."""
    by_order = {
        each.order.pk: each for each in payouts if each.order and each.kind != Payout.Kind.REFUND
    }
    found = {by_order[order_id].pk: why for order_id, why in _holds_of(by_order, today)}
    for each in payouts:
        if each.means == PaymentMeans.TRANSFER and not payee_of(each).iban:
            found.setdefault(each.pk, Refusal(Code.INVALID_INPUT, "The account has no IBAN"))
    return found


def _holds_of(payouts: dict[int, Payout], today: date) -> Iterator[tuple[int, Refusal]]:
    orders, catalogue = [each.order for each in payouts.values() if each.order], Catalogue()
    profiles = load_profiles({order.holding.account_id for order in orders})
    waiting = set(
        Approval.objects.filter(status=Approval.Status.WAITING).values_list("kind", "subject_id")
    )
    latest = _latest_uncleared(list(payouts))
    for order in orders:
        book = catalogue.version(payouts[order.pk].company_id, today).book
        rule = book.payments
        account_id, entry = order.holding.account_id, getattr(order, "plan_entry", None)
        expiry, bought = profiles[account_id].client.document_expiry_date, latest.get(order.pk)
        changes = {
            (IBAN_CHANGE.kind, account_id),
            (PAYEE.kind, entry and entry.plan_id),
            (SETTLEMENT_IBAN.kind, profiles[account_id].distributor_id),
        }
        if waiting & changes:
            yield order.pk, Refusal(Code.NOT_APPROVED, "A change of IBAN is waiting for approval")
        elif why := waits_for_certificates(payouts[order.pk], book):
            yield order.pk, why
        elif (
            rule.valid_document
            and order.kind == Order.Kind.REDEMPTION
            and expiry
            and expiry < today
        ):
            yield (
                order.pk,
                Refusal(
                    Code.NOT_ELIGIBLE,
                    "An identity document expired on {day}",
                    article=rule.valid_document.article,
                    day=expiry,
                ),
            )
        elif (
            rule.clearing
            and bought
            and today < (until := bought + timedelta(days=rule.clearing.at_most_days))
        ):
            yield (
                order.pk,
                Refusal(
                    Code.WRONG_STATUS,
                    "The money that bought the units has not cleared. It waits until {day} at most",
                    article=rule.clearing.article,
                    day=until,
                ),
            )
    unclaimed = UnclaimedCoupon.objects.filter(order__in=list(payouts)).exclude(
        status=UnclaimedCoupon.Status.CLAIMED
    )
    for order_id in unclaimed.values_list("order", flat=True):
        yield order_id, Refusal(Code.WRONG_STATUS, "The coupon is unclaimed, or has lapsed")


def waits_for_certificates(payout: Payout, book: Rulebook) -> Refusal | None:
    order, rule = payout.order, book.events.certificates
    if not (order and rule and order.holding.certificated_units) or order.is_the_investors:
        return None
    if order.holding.certificated_units > order.holding.units:
        return Refusal(
            Code.CERTIFICATED, "Its certificates must first be returned", article=rule.article
        )
    if order.coupon_id and rule.coupons_are_presented and not payout.is_presented:
        return Refusal(
            Code.CERTIFICATED,
            "The certificates' coupons must first be presented",
            article=rule.article,
        )
    return None


@transaction.atomic
def record_presentation(payout: Payout) -> None:
    payout = locked(payout, Payout.Status.DUE)
    payout.is_presented = True
    payout.save(update_fields=["is_presented"])


def uncleared(purchases: QuerySet[Order]) -> QuerySet[Order]:
    """A transfer is certain money. Anything else has cleared once a statement shows it."""
    doubtful = purchases.exclude(payment_means=PaymentMeans.TRANSFER)
    return doubtful.filter(Q(allocations=None) | Q(debit__status=Item.Status.RETURNED))


def _latest_uncleared(sale_ids: Sequence[int]) -> dict[int, date]:
    reliefs = LotRelief.objects.filter(
        movement__order__in=sale_ids, lot__movement__kind=Movement.Kind.SUBSCRIPTION
    )
    doubtful = uncleared(Order.objects.filter(pk__in=reliefs.values("lot__movement__order")))
    rows = reliefs.filter(lot__movement__order__in=doubtful).order_by(
        "lot__movement__reference_date"
    )
    return dict(rows.values_list("movement__order", "lot__movement__reference_date"))


def locked(payout: Payout, *statuses: str) -> Payout:
    lock(Scope.PAYMENTS)
    found = (
        Payout.objects.select_related(*PAYOUT_RELATIONS)
        .filter(pk=payout.pk, status__in=statuses)
        .first()
    )
    if found is None:
        raise Refusal(Code.WRONG_STATUS, "The payout's status does not allow that")
    return found


def offers_cheques(payout: Payout, today: date) -> bool:
    channels = Catalogue().version(payout.company_id, today).book.channels.values()
    return any(PaymentMeans.CHEQUE in channel.pay_out_by for channel in channels)


@transaction.atomic
def record_cheque(payout: Payout, number: str, today: date) -> None:
    payout = locked(payout, Payout.Status.DUE, Payout.Status.REJECTED)
    if not offers_cheques(payout, today):
        raise Refusal(Code.PAYMENT_NOT_ALLOWED, "This company does not pay by cheque")
    payout.means, payout.cheque_number, payout.status = (
        PaymentMeans.CHEQUE.value,
        number,
        Payout.Status.SENT,
    )
    for why in holds([payout], today).values():
        raise why
    payout.save()


@transaction.atomic
def reissue(payout: Payout) -> None:
    """It goes in the next batch, to the IBAN that the account has then."""
    payout = locked(payout, Payout.Status.REJECTED, Payout.Status.DEPOSITED)
    payout.status, payout.means = Payout.Status.DUE, PaymentMeans.TRANSFER.value
    payout.save(update_fields=["status", "means"])


@transaction.atomic
def set_unclaimed(order: Order) -> None:
    """Only cash that is still here can be unclaimed."""
    lock(Scope.PAYMENTS)
    raise_payouts()
    locked(
        Payout.objects.filter(order=order).first() or Payout(pk=0),
        Payout.Status.DUE,
        Payout.Status.REJECTED,
    )
    record_unclaimed(order)
