"""How much of a payout may leave today, and why the rest must wait."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q

from core import outbox
from core.models import Approval
from funds.catalogue import Catalogue
from investors.accounts import IBAN_CHANGE
from investors.clients import load_profiles
from investors.nominees import SETTLEMENT_IBAN
from ledger.accounts import LedgerAccount
from ledger.balances import balances
from orders.models import Order, UnclaimedCoupon
from payments import checking, confirmation, debts
from payments.models import BankAccount, Payout
from payments.payees import payee_of
from plans.payees import PAYEE
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import Rulebook
from rulebook.vocabulary import PaymentMeans

NEW_REFUND_IBAN = "refund_iban"  # the kind of its approval


@dataclass(frozen=True)
class Payable:
    amount: Decimal
    held: Decimal = ZERO
    reason: Refusal | None = None


def payable(payouts: Sequence[Payout], today: date) -> dict[int, Payable]:
    """By payout. The ledger says what is left of each."""
    left = balances(LedgerAccount.PAYOUTS, (each.pk for each in payouts))
    stopped = _stopped(payouts, today)
    unconfirmed = confirmation.unconfirmed_proceeds(payouts, today)
    found = {}
    for payout in payouts:
        owed = -left[payout.pk]
        if payout.pk in stopped:
            found[payout.pk] = Payable(ZERO, owed, stopped[payout.pk])
        elif owed and (doubt := unconfirmed.get(payout.pk)):
            held = owed if doubt.takes_all_of(owed) else doubt.amount
            found[payout.pk] = Payable(owed - held, held, doubt.reason)
        else:
            found[payout.pk] = Payable(owed)
    return found


def holds(payouts: Sequence[Payout], today: date) -> dict[int, Refusal]:
    """By payout, the reason why all of it or a part must wait."""
    found = {id_: each.reason for id_, each in payable(payouts, today).items() if each.reason}
    return unfit_for_a_file(payouts) | found


def _stopped(payouts: Sequence[Payout], today: date) -> dict[int, Refusal]:
    """Those of which nothing may leave."""
    waiting = set(
        Approval.objects.filter(status=Approval.Status.WAITING).values_list("kind", "subject_id")
    )
    by_order = {
        each.order.pk: each for each in payouts if each.order and each.kind != Payout.Kind.REFUND
    }
    found = {by_order[id_].pk: why for id_, why in _stops_of_orders(by_order, waiting, today)}
    owing = debts.to_be_set_off(payouts, today)
    for each in payouts:
        if (NEW_REFUND_IBAN, each.pk) in waiting:
            found[each.pk] = _iban_is_changing()
        elif each.means == PaymentMeans.TRANSFER and not payee_of(each).iban:
            found.setdefault(each.pk, Refusal(Code.INVALID_INPUT, "The account has no IBAN"))
        elif each.pk in owing:
            reason = Refusal(Code.WRONG_STATUS, "A debt of the account is about to be set off")
            found.setdefault(each.pk, reason)
    return found


def unfit_for_a_file(payouts: Sequence[Payout]) -> dict[int, Refusal]:
    """By payout, why no SEPA transfer can pay it. It can still be paid by hand."""
    payees = {each: payee_of(each) for each in payouts if each.means == PaymentMeans.TRANSFER}
    bics = checking.bics_of(each.iban for each in payees.values())
    faults = {
        payout.pk: checking.fault_of(it.iban, it.address, bics.get(it.iban, ""), payout.amount)
        for payout, it in payees.items()
    }
    if bics:
        unaddressed = BankAccount.objects.filter(pays_out=True, town="")
        company_ids = set(unaddressed.values_list("company", flat=True))
        for payout, payee in payees.items():
            if payee.iban in bics and payout.company_id in company_ids:
                faults[payout.pk] = Refusal(
                    Code.INVALID_INPUT,
                    "A transfer outside the EEA needs our bank account's address",
                )
    return {id_: fault for id_, fault in faults.items() if fault}


def _iban_is_changing() -> Refusal:
    return Refusal(Code.NOT_APPROVED, "A change of IBAN is waiting for approval")


def _stops_of_orders(
    payouts: dict[int, Payout], waiting: set[tuple[str, int]], today: date
) -> Iterator[tuple[int, Refusal]]:
    orders = [each.order for each in payouts.values() if each.order]
    catalogue = Catalogue()
    profiles = load_profiles({order.holding.account_id for order in orders})
    awaiting_duty = _accounts_awaiting_stamp_duty()
    for order in orders:
        book = catalogue.version(payouts[order.pk].company_id, today).book
        account_id = order.holding.account_id
        entry = getattr(order, "plan_entry", None)
        expiry = profiles[account_id].client.document_expiry_date
        rule = book.payments.valid_document
        changes = {
            (IBAN_CHANGE.kind, account_id),
            (PAYEE.kind, entry and entry.plan_id),
            (SETTLEMENT_IBAN.kind, profiles[account_id].distributor_id),
        }
        if waiting & changes:
            yield order.pk, _iban_is_changing()
        elif (payouts[order.pk].company_id, account_id) in awaiting_duty:
            yield (
                order.pk,
                Refusal(Code.WRONG_STATUS, "The account's stamp duty is being worked out"),
            )
        elif why := waits_for_certificates(payouts[order.pk], book):
            yield order.pk, why
        elif rule and order.kind == Order.Kind.REDEMPTION and expiry and expiry < today:
            why = Refusal(
                Code.NOT_ELIGIBLE,
                "An identity document expired on {day}",
                article=rule.article,
                day=expiry,
            )
            yield order.pk, why
    unclaimed = UnclaimedCoupon.objects.filter(order__in=list(payouts)).exclude(
        status=UnclaimedCoupon.Status.CLAIMED
    )
    for order_id in unclaimed.values_list("order", flat=True):
        yield order_id, Refusal(Code.WRONG_STATUS, "The coupon is unclaimed, or has lapsed")


def _accounts_awaiting_stamp_duty() -> set[tuple[int, int]]:
    """Each with its company. A sale may have emptied it, or its duty is not deducted yet."""
    is_emptied = Q(pk__in=outbox.subjects(outbox.Topic.HOLDING_EMPTIED))
    is_due = Q(pk__in=outbox.subjects(outbox.Topic.MONEY_TO_SETTLE), kind=Order.Kind.STAMP_DUTY)
    return {
        pair
        for condition in (is_emptied, is_due)
        for pair in Order.objects.filter(condition).values_list("fund__company", "holding__account")
    }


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
