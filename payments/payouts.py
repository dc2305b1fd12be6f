"""What staff can do to a payout."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from accounting.unclaimed import record_unclaimed
from core import approvals, bulk
from core.locks import Scope, lock
from core.models import Approval, User
from funds.catalogue import Catalogue
from investors.identifiers import check_iban, compact
from orders.models import Order
from payments import confirmation, postings, statuses
from payments.confirmation import uncleared
from payments.holding_back import (
    NEW_REFUND_IBAN,
    holds,
    payable,
    unfit_for_a_file,
    waits_for_certificates,
)
from payments.models import HoldRelease, ManualPayment, Payout
from payments.payees import PAYOUT_RELATIONS, Payee, payee_of
from payments.raising import ORDERS_AT_A_TIME, cash_due, not_yet_raised, raise_payouts
from payments.statuses import UNSENT
from rulebook.calendar import rome_date
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import PaymentMeans

# With the names that were published from here, and now live in modules of their own.
__all__ = [
    "ORDERS_AT_A_TIME",
    "PAYOUT_RELATIONS",
    "UNSENT",
    "Payee",
    "cash_due",
    "holds",
    "not_yet_raised",
    "payee_of",
    "raise_payouts",
    "uncleared",
    "waits_for_certificates",
]

# The bank's reasons which say that the IBAN itself will never take the money.
_DEAD_ACCOUNT = ("AC01", "AC04", "AC06", "AC13", "AG01", "MD07")


def late(payouts: QuerySet[Payout], today: date) -> QuerySet[Payout]:
    return payouts.filter(status__in=UNSENT, deadline__lt=today).exclude(
        order__unclaimed__status__in=["unclaimed", "lapsed"]
    )


@transaction.atomic
def record_presentation(payout: Payout) -> None:
    payout = locked(payout, Payout.Status.DUE)
    payout.is_presented = True
    payout.save(update_fields=["is_presented"])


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
    if not offers_cheques(payout, today):
        raise Refusal(Code.PAYMENT_NOT_ALLOWED, "This company does not pay by cheque")
    pay_by_hand(payout, PaymentMeans.CHEQUE, number, today)


@transaction.atomic
def record_transfer(payout: Payout, number: str, today: date) -> None:
    """Only where no file can pay it, since a file has a second person's check."""
    payout = locked(payout, Payout.Status.DUE, Payout.Status.REJECTED)
    if not unfit_for_a_file([payout]):
        raise Refusal(Code.WRONG_STATUS, "This payout can go into a bank file")
    pay_by_hand(payout, PaymentMeans.TRANSFER, number, today)


@transaction.atomic
def pay_by_hand(payout: Payout, means: PaymentMeans, number: str, today: date) -> ManualPayment:
    """Record a payment, outside any bank file, of as much of the payout as may leave."""
    payout = locked(payout, Payout.Status.DUE, Payout.Status.REJECTED)
    payout.means = means.value
    found = payable([payout], today)[payout.pk]
    if not found.amount:
        raise found.reason or Refusal(Code.WRONG_STATUS, "The payout's status does not allow that")
    payout.status = Payout.Status.DUE
    payout.cheque_number = number if means == PaymentMeans.CHEQUE else payout.cheque_number
    payout.save(update_fields=["means", "status", "cheque_number"])
    payment = payout.manual_payments.create(
        means=means.value, number=number, amount=found.amount, date=today
    )
    postings.manual_payments.post([payment])
    statuses.restate([payout.pk])
    return payment


@transaction.atomic
def release_hold(payout: Payout, reason: str, by: User, now: datetime) -> HoldRelease:
    """Pay the proceeds of units whose money is not confirmed. Its batch still needs two people."""
    payout = locked(payout, *UNSENT)
    if not (by.may_approve and by.works_for(payout.company.key)):
        raise Refusal(Code.NOT_ELIGIBLE, "Only a supervisor of this company can decide")
    if not reason.strip():
        raise Refusal(Code.INVALID_INPUT, "Give the reason", field="reason")
    if not can_be_released(payout, rome_date(now)):
        raise Refusal(Code.WRONG_STATUS, "None of it is waiting for money that may still come")
    return HoldRelease.objects.create(payout=payout, reason=reason.strip(), by=by, at=now)


def can_be_released(payout: Payout, today: date) -> bool:
    doubt = confirmation.unconfirmed_proceeds([payout], today).get(payout.pk)
    return payout.status in UNSENT and doubt is not None and doubt.may_still_come


@transaction.atomic
def reissue(payout: Payout) -> None:
    """It goes in the next batch, to the IBAN that the account has then."""
    payout = locked(payout, Payout.Status.REJECTED, Payout.Status.DEPOSITED)
    if needs_a_new_iban(payout):
        raise Refusal(
            Code.WRONG_STATUS,
            "The bank says that this IBAN cannot be paid: give the payee's new one",
        )
    payout.status = Payout.Status.DUE
    payout.means = PaymentMeans.TRANSFER.value
    payout.save(update_fields=["status", "means"])


def needs_a_new_iban(payout: Payout) -> bool:
    """A refund has no account whose IBAN staff could correct."""
    refused = payout.items.filter(iban=payee_of(payout).iban, reason_code__in=_DEAD_ACCOUNT)
    return payout.kind == Payout.Kind.REFUND and refused.exists()


@transaction.atomic
def request_refund_iban(payout: Payout, iban: str, by: User, now: datetime) -> Approval:
    """Once it is approved, the refund goes in the next batch."""
    payout = _locked_refund(payout)
    iban = compact(iban)
    check_iban(iban)
    if iban == payee_of(payout).iban:
        raise Refusal(Code.INVALID_INPUT, "This is the IBAN that it has already", field="iban")
    changes = [
        (gettext_noop("payee"), payout.refund_name, payout.refund_name),
        (gettext_noop("amount"), payout.amount, payout.amount),
        (gettext_noop("payout IBAN"), payee_of(payout).iban, iban),
    ]
    return approvals.request(
        REFUND_IBAN,
        payout,
        by,
        now,
        changes=changes,
        company_key=payout.company.key,
        payload={"iban": iban},
    )


def _locked_refund(payout: Payout) -> Payout:
    payout = locked(payout, Payout.Status.DUE, Payout.Status.REJECTED)
    if payout.kind != Payout.Kind.REFUND:
        raise Refusal(Code.WRONG_STATUS, "Change the IBAN of its account instead")
    return payout


def _set_refund_iban(approval: Approval, now: datetime) -> None:
    payout = _locked_refund(Payout(pk=approval.subject_id))
    payout.new_refund_iban = approval.payload["iban"]
    payout.status = Payout.Status.DUE
    payout.means = PaymentMeans.TRANSFER.value
    payout.save(update_fields=["new_refund_iban", "status", "means"])


REFUND_IBAN = approvals.register(
    approvals.Control(NEW_REFUND_IBAN, _("New IBAN for a refund"), Payout, _set_refund_iban)
)


def deposit(payouts: Sequence[Payout], today: date) -> None:
    """They stay owed, at the depositary. A cheque that was never cashed no longer counts."""
    out = list(ManualPayment.objects.filter(payout__in=payouts, status=ManualPayment.Status.SENT))
    for each in out:
        each.status = ManualPayment.Status.CANCELLED
        each.cancelled_date = today
    bulk.update(out, "status", "cancelled_date")
    postings.voidings.post(out)
    Payout.objects.filter(pk__in=[each.pk for each in payouts]).update(
        status=Payout.Status.DEPOSITED
    )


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
