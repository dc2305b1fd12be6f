"""A batch of payouts: prepared by one person, and released by another."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals, bulk
from core.locks import Scope, lock
from core.models import Approval, User
from funds.models import Company
from payments import checking, postings, statuses
from payments.formats.writing import write_batch
from payments.holding_back import payable, unfit_for_a_file
from payments.models import BankAccount, Batch, Item, Payout
from payments.payees import PAYOUT_RELATIONS, payee_of
from payments.raising import raise_payouts
from payments.sepa import target_day_from
from rulebook.calendar import rome_date
from rulebook.numbers import total
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import PaymentMeans

MOST_IN_A_BATCH = 20_000
_PURPOSES: dict[str, str] = {
    Payout.Kind.REDEMPTION: "Rimborso",
    Payout.Kind.COUPON: "Cedola",
    Payout.Kind.COMPENSATION: "Reintegro",
    Payout.Kind.REFUND: "Restituzione",
}


def ready_to_pay(company: Company, today: date) -> list[Payout]:
    return list(_amounts_ready(company, today))


def _amounts_ready(company: Company, today: date) -> dict[Payout, Decimal]:
    due = Payout.objects.filter(
        company=company, status=Payout.Status.DUE, means=PaymentMeans.TRANSFER
    )
    payouts = list(due.select_related(*PAYOUT_RELATIONS).order_by("deadline", "pk"))
    found = payable(payouts, today)
    unfit = unfit_for_a_file(payouts)
    ready = [each for each in payouts if found[each.pk].amount and each.pk not in unfit]
    return {each: found[each.pk].amount for each in ready[:MOST_IN_A_BATCH]}


@transaction.atomic
def prepare_batch(company: Company, now: datetime, by: User) -> Batch:
    lock(Scope.PAYMENTS)
    raise_payouts(now)
    today, bank_account = (
        rome_date(now),
        BankAccount.objects.filter(company=company, pays_out=True).first(),
    )
    if bank_account is None:
        raise Refusal(
            Code.INVALID_INPUT,
            "The company has no bank account that makes payouts",
            field="company",
        )
    checking.check_bank_account(bank_account)
    if not (payouts := _amounts_ready(company, today)):
        raise Refusal(Code.INVALID_INPUT, "No payout is ready", field="company")
    batch = Batch.objects.create(
        bank_account=bank_account,
        kind=Batch.Kind.PAYOUTS,
        status=Batch.Status.WAITING,
        date=target_day_from(today),
        count=len(payouts),
        total=total(payouts.values()),
        created_at=now,
    )
    payees = {each: payee_of(each) for each in payouts}
    bics = checking.bics_of(each.iban for each in payees.values())
    bulk.insert(
        [
            Item(
                batch=batch,
                payout=each,
                amount=amount,
                remittance=_remittance(each),
                bic=bics.get(payees[each].iban, ""),
                **vars(payees[each]),
            )
            for each, amount in payouts.items()
        ]
    )
    _restate(batch)
    changes = [
        (gettext_noop("payments"), None, batch.count),
        (gettext_noop("total"), None, batch.total),
    ]
    approvals.request(RELEASE, batch, by, now, changes=changes, company_key=company.key)
    return batch


def _remittance(payout: Payout) -> str:
    entry = getattr(payout.order, "plan_entry", None)
    about = [payout.order.reference, entry and entry.plan.linked_contract] if payout.order else []
    return " ".join(filter(None, [_PURPOSES[payout.kind], payout.reference, *about]))[:140]


def _restate(batch: Batch) -> None:
    statuses.restate(batch.items.values_list("payout", flat=True))


def _waiting(approval: Approval) -> Batch:
    lock(Scope.PAYMENTS)
    if (
        batch := Batch.objects.filter(pk=approval.subject_id, status=Batch.Status.WAITING).first()
    ) is None:
        raise Refusal(Code.WRONG_STATUS, "This request is no longer waiting")
    return batch


def _release(approval: Approval, now: datetime) -> None:
    batch, today = _waiting(approval), rome_date(now)
    payouts = list(Payout.objects.filter(items__batch=batch).select_related(*PAYOUT_RELATIONS))
    found = payable(payouts, today)
    unfit = unfit_for_a_file(payouts)
    items = {each.payout_id: each for each in batch.items.all()}
    for each in payouts:
        item = items[each.pk]
        must_wait = found[each.pk].amount < item.amount or each.pk in unfit
        if must_wait or payee_of(each).iban != item.iban:
            raise Refusal(
                Code.WRONG_STATUS,
                "{name} must now wait, or has a new IBAN: reject the batch and prepare another",
                name=each.reference,
            )
    batch.status, batch.released_at, batch.date = Batch.Status.RELEASED, now, target_day_from(today)
    write_batch(batch, batch.bank_account.file_format)  # refuses a file that breaks its format
    batch.save()
    postings.files.post([batch])
    _restate(batch)


def _withdraw(approval: Approval, now: datetime) -> None:
    batch = _waiting(approval)
    batch.status = Batch.Status.WITHDRAWN
    batch.save()
    batch.items.update(status=Item.Status.DROPPED)
    _restate(batch)


RELEASE = approvals.register(
    approvals.Control("payouts", _("Batch of payouts"), Batch, _release, _withdraw)
)
