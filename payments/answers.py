"""Matching the entries that answer one of our files: its booking, a rejection, or a return.

A payment that comes back is paid again or reversed, so a wrong answer costs real money. One that
does not fit in every way raises `InDoubt`, and only a person's word overrides that.
"""

import re
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet, Sum

from core.models import User
from investors.identifiers import compact
from ledger.accounts import LedgerAccount
from payments import allocating, payers
from payments.allocations import allocate, allocate_all
from payments.doubts import Doubt, InDoubt
from payments.formats.entries import Source
from payments.models import Allocation, BankEntry, Batch, Item
from payments.sepa import DUPLICATES
from rulebook.numbers import ZERO, total
from rulebook.portfolio import EURO
from rulebook.refusals import Code, Refusal

# The most by which a return may exceed its payment, for a fee that the bank does not state.
LARGEST_FEE = Decimal(25)
_REFERENCE = "SGR([BE])([0-9]{8,15})"


def items_named(reference: str) -> QuerySet[Item]:
    """One payment of a released file, or all of them."""
    released = Item.objects.filter(batch__status=Batch.Status.RELEASED).select_related(
        "order", "payout"
    )
    if found := re.fullmatch(_REFERENCE, reference.upper()):
        return released.filter(**{"batch" if found[1] == "B" else "pk": int(found[2])})
    return released.none()


def own_items(entry: BankEntry, reference: str) -> list[Item]:
    company_id = entry.bank_account.company_id
    return list(items_named(reference).filter(batch__bank_account__company=company_id))


def match_by_itself(entry: BankEntry, now: datetime, by: User | None) -> bool:
    """Returns whether the entry is about a file of ours."""
    is_ours = re.fullmatch(_REFERENCE, entry.reference.upper())
    reference = entry.reference if is_ours else _quoted(entry)
    if not reference or not (items := own_items(entry, reference)):
        return False
    _Answer(entry, reference, items, now, by).match()
    return True


@transaction.atomic
def match_file(
    entry: BankEntry, reference: str, now: datetime, by: User, *, presents_again: bool = False
) -> None:
    """Staff say which file, or which payment in it, an entry or a part of it is about.

    If a file comes back with no reason, its orders end, at no charge, unless `presents_again`.
    """
    entry = allocating.open_entry(entry, as_credit=False)
    items = own_items(entry, reference)
    try:
        if items:
            answer = _Answer(entry, reference, items, now, by, is_vouched_for=True)
            answer.keeps_orders = presents_again or bool(entry.reason_code)
            answer.match()
            return
    except InDoubt:
        pass
    raise Refusal(
        Code.INVALID_INPUT,
        "No file or payment with this reference fits the entry",
        field="reference",
    )


def _quoted(entry: BankEntry) -> str:
    """A table has our reference only in its text, if at all."""
    if entry.doubt or not entry.is_booked:
        return ""
    found = {each[0] for each in re.finditer(rf"\b{_REFERENCE}\b", entry.description.upper())}
    narrowest = {each for each in found if each.startswith("SGRE")} or found
    return min(narrowest) if len(narrowest) == 1 else ""


class _Answer:
    def __init__(
        self,
        entry: BankEntry,
        reference: str,
        items: Sequence[Item],
        now: datetime,
        by: User | None,
        *,
        is_vouched_for: bool = False,
    ) -> None:
        self.entry = entry
        self.items = items
        self.now = now
        self.by = by
        self.is_vouched_for = is_vouched_for
        self.keeps_orders = True  # those whose debit comes back through no fault of the debtor's
        self.reference = reference.upper()
        self.is_whole_file = self.reference.startswith("SGRB")
        self.sign = -1 if items[0].payout_id else 1  # of the payments, on our own account

    def match(self) -> None:
        entry = self.entry
        if entry.currency != EURO:
            raise InDoubt(Doubt.OTHER_AMOUNT)
        if not entry.is_booked:
            self._reject()
        elif entry.left * self.sign > 0:
            self._settle()
        else:
            self._return()

    def _doubt_if(self, condition: object, doubt: Doubt) -> None:
        if condition and not self.is_vouched_for:
            raise InDoubt(doubt)

    def _having(self, status: str) -> list[Item]:
        return [each for each in self.items if each.status == status]

    def _settle(self) -> None:
        """A bank books a file's total before or after the rejections that it has reported."""
        entry = self.entry
        unseen = self._having(Item.Status.SENT)
        returned = self._having(Item.Status.RETURNED)
        booked = Allocation.objects.filter(item__in=returned).exclude(order=None, payout=None)
        by_item = booked.order_by().values_list("item").annotate(net=Sum("amount"))
        seen_ids = {item_id for item_id, net in by_item if net}
        rejected = [each for each in returned if each.pk not in seen_ids]
        if not unseen and not rejected:
            raise InDoubt(Doubt.ALREADY_SETTLED)
        # It may be about to be sent again, although the bank has carried it out after all.
        may_go_again = any(each.payout_id or each.is_excused for each in rejected)
        self._doubt_if(not unseen and may_go_again, Doubt.ALREADY_RETURNED)
        net = _sum(unseen)
        gross = net + _sum(rejected)
        size = abs(entry.left + entry.charges)
        if size not in (net, gross) and abs(entry.left) in (net, gross):
            size = abs(entry.left)  # the charges that it states were booked apart
        if size not in (net, gross):
            if not (self.is_vouched_for and 0 < net < abs(entry.left)):
                raise InDoubt(Doubt.OTHER_AMOUNT)
            size = net
        takes_charges = size == abs(entry.left + entry.charges)
        allocating.settle_all(entry, unseen, self.now, self.by)
        if size > net:
            allocate(entry, self.sign * (size - net), self.now, self.by, item=rejected[0])
        if takes_charges:
            self._take_charges()

    def _reject(self) -> None:
        """A status report, which moves no money."""
        entry = self.entry
        # In a table, a line with the payment's own sign is only waiting to be booked.
        if entry.source != Source.STATUS_REPORT and entry.amount * self.sign > 0:
            raise InDoubt(Doubt.UNCLEAR_STATUS)
        self._doubt_if(entry.reason_code in DUPLICATES, Doubt.DUPLICATE)
        self._doubt_if(abs(entry.amount) not in (0, _sum(self.items)), Doubt.OTHER_AMOUNT)
        self._doubt_if(self._has_another_iban(), Doubt.OTHER_IBAN)
        self._doubt_if(self._having(Item.Status.SETTLED), Doubt.ALREADY_SETTLED)
        self._take_back(self.items, entry.reason_code)
        allocate(entry, entry.left, self.now, self.by, item=self.items[0])

    def _return(self) -> None:
        entry = self.entry
        reports = self._waiting_reports()
        reason = entry.reason_code or next((each.reason_code for each in reports), "")
        size = abs(entry.left)
        items = self._not_yet_given_back()
        # Those that were rejected beforehand may never have been booked.
        standing = [each for each in items if each.status != Item.Status.RETURNED]
        if standing and size == _sum(standing):
            items = standing
        owed = _sum(items)
        has_stated_charges = abs(entry.left + entry.charges) == owed
        if not items:
            raise InDoubt(Doubt.ALREADY_RETURNED)
        if size < owed and not has_stated_charges:
            raise InDoubt(Doubt.OTHER_AMOUNT)  # it may be only the fee for a return
        largest = owed + (LARGEST_FEE if len(items) == 1 else 0)
        self._doubt_if(size > largest and not has_stated_charges, Doubt.OTHER_AMOUNT)
        self._doubt_if(reason in DUPLICATES, Doubt.DUPLICATE)
        # On a booking, some banks show an account of their own, so the name must differ too.
        is_anothers = payers.is_named(entry) and not payers.share_a_name(entry.name, items[0].name)
        self._doubt_if(self._has_another_iban() and is_anothers, Doubt.OTHER_IBAN)
        # With no reason, it could be a reversal that the bank does not flag, and will book again.
        is_vague = self.is_whole_file or self.reference != entry.reference.upper()
        self._doubt_if(standing and is_vague and not reason, Doubt.ALREADY_SETTLED)
        self._take_back(items, reason)
        parts = [
            Allocation(item=it, amount=-self.sign * it.amount, in_euro=-self.sign * it.amount)
            for it in items
        ]
        allocate_all(entry, parts, self.now, self.by)
        if has_stated_charges:
            self._take_charges()
        for report in reports:
            allocate(report, report.left, self.now, self.by, item=items[0])

    def _not_yet_given_back(self) -> list[Item]:
        """The payments whose money no statement has shown coming back."""
        given_back = Allocation.objects.filter(
            item__in=self.items,
            order=None,
            payout=None,
            entry__is_booked=True,
            **{"entry__amount__lt" if self.sign > 0 else "entry__amount__gt": ZERO},
        )
        done = set(given_back.exclude(entry__doubt=Doubt.REVERSAL).values_list("item", flat=True))
        return [each for each in self.items if each.pk not in done]

    def _waiting_reports(self) -> list[BankEntry]:
        """Those that told of this return after the payment was on a statement."""
        waiting = BankEntry.objects.filter(
            bank_account=self.entry.bank_account_id,
            status=BankEntry.Status.TO_MATCH,
            doubt=Doubt.ALREADY_SETTLED,
            is_booked=False,
        )
        return list(waiting.filter(reference__iexact=self.reference))

    def _has_another_iban(self) -> bool:
        known = ("", self.entry.bank_account.iban, compact(self.items[0].iban))
        return not self.is_whole_file and self.entry.iban not in known

    def _take_back(self, items: Sequence[Item], reason_code: str) -> None:
        # All the debtors of a file do not fail together. For a file of one, staff may know.
        is_excused = self.is_vouched_for and self.keeps_orders and not reason_code
        is_the_files = self.is_whole_file and (
            len(items) > 1 or not self.entry.is_booked or is_excused
        )
        for item in items:
            allocating.take_back(
                item,
                reason_code,
                self.now,
                is_the_files_fault=is_the_files,
                may_keep_order=self.keeps_orders,
            )

    def _take_charges(self) -> None:
        if self.entry.left and self.entry.left == -self.entry.charges:
            allocating.match_account(self.entry, LedgerAccount.BANK_CHARGES, self.now, self.by)


def _sum(items: Sequence[Item]) -> Decimal:
    return total(each.amount for each in items)
