"""Payouts, and the files that go to the bank."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import audit, bulk, wording
from core.models import AuditEntry
from desk.actions import Action, file_response
from desk.base import REFERENCE, STATUS, DeskAdmin, column
from desk.forms import CompactField, DeskForm, RecordField
from desk.panels import (
    Facts,
    Link,
    Note,
    Panel,
    Table,
    facts_of,
    link,
    status_badge,
    url_of,
)
from desk.scope import staff_member
from desk.screens.debts import ReasonForm
from desk.screens.presenting import (
    PresentDebitsAgain,
    PresentPayoutsAgain,
    RecordBic,
    RecordTransfer,
)
from funds.catalogue import Catalogue
from funds.models import Company
from investors.identifiers import check_iban
from ledger.accounts import LedgerAccount
from ledger.balances import balance
from orders.models import Order
from payments import batches, payouts, proof
from payments.confirmation import overdue
from payments.formats.writing import file_name, write_batch
from payments.holding_back import Payable, payable
from payments.models import Batch, Deduction, Item, Payout
from payments.sepa import reason_in_words
from rulebook.numbers import ZERO
from rulebook.refusals import Refusal

ITEMS_ON_SCREEN = 500


class CompanyForm(DeskForm):
    company = RecordField(Company, label=_("Company"))


class PrepareBatch(Action[None]):
    slug, label, permission = "add", _("Prepare a batch of payouts"), "payments.add_batch"
    form_class, is_primary, submit_label = CompanyForm, True, _("Ask for approval")
    explanation = _("It takes every payout by transfer that need not wait.")
    done = _("It takes effect once a second person approves it.")

    def perform(self, form: CompanyForm) -> Batch:
        return batches.prepare_batch(form.cleaned_data["company"], self.now, self.user)


class ChequeForm(DeskForm):
    number = forms.RegexField("^[0-9A-Z]+$", label=_("Cheque number"), max_length=20, strip=True)


class RecordCheque(Action[Payout]):
    slug, label, permission, form_class = (
        "cheque",
        _("Record a cheque"),
        "payments.add_batch",
        ChequeForm,
    )

    def is_available(self) -> bool:
        is_unpaid = self.record.status in (Payout.Status.DUE, Payout.Status.REJECTED)
        return is_unpaid and payouts.offers_cheques(self.record, self.today)

    def perform(self, form: ChequeForm) -> None:
        payouts.record_cheque(self.record, form.cleaned_data["number"], self.today)


class Reissue(Action[Payout]):
    slug, label, permission, is_primary = "reissue", _("Reissue"), "payments.add_batch", True
    explanation = _(
        "It goes in the next batch. Correct the account's IBAN first, if that was the cause."
    )

    def is_available(self) -> bool:
        is_parked = self.record.status in (Payout.Status.REJECTED, Payout.Status.DEPOSITED)
        return is_parked and not payouts.needs_a_new_iban(self.record)

    def perform(self, form: DeskForm) -> None:
        payouts.reissue(self.record)


class NewIbanForm(DeskForm):
    iban = CompactField(label=_("New IBAN"), validators=[check_iban])


class GiveNewIban(Action[Payout]):
    slug = "iban"
    label = _("Give another IBAN")
    permission = "payments.add_batch"
    form_class = NewIbanForm
    submit_label = _("Ask for approval")
    done = _("It takes effect once a second person approves it.")

    def is_available(self) -> bool:
        is_unpaid = self.record.status in (Payout.Status.DUE, Payout.Status.REJECTED)
        return is_unpaid and self.record.kind == Payout.Kind.REFUND

    def perform(self, form: NewIbanForm) -> None:
        payouts.request_refund_iban(self.record, form.cleaned_data["iban"], self.user, self.now)


class ReleaseHold(Action[Payout]):
    slug = "release"
    label = _("Release the hold")
    permission = "payments.add_holdrelease"
    form_class = ReasonForm
    explanation = _(
        "It is paid although the money that bought the units is not confirmed. If that never"
        " comes, the company is left with a debt to collect."
    )

    def is_available(self) -> bool:
        return payouts.can_be_released(self.record, self.today)

    def perform(self, form: ReasonForm) -> None:
        payouts.release_hold(self.record, form.cleaned_data["reason"], self.user, self.now)


class RecordPresentation(Action[Payout]):
    slug, label, permission = (
        "presented",
        _("Record the coupons as presented"),
        "payments.add_batch",
    )

    def is_available(self) -> bool:
        book = Catalogue().version(self.record.company_id, self.today).book
        is_coupon = self.record.kind == Payout.Kind.COUPON and not self.record.is_presented
        return is_coupon and payouts.waits_for_certificates(self.record, book) is not None

    def perform(self, form: DeskForm) -> None:
        payouts.record_presentation(self.record)


class LateFilter(admin.SimpleListFilter):
    title, parameter_name = _("to be paid by"), "late"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("Late payouts"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return payouts.late(queryset, timezone.localdate()) if self.value() else queryset


class HeldFilter(admin.SimpleListFilter):
    title = _("hold")
    parameter_name = "held"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("Held, in whole or in part"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not self.value():
            return queryset
        due = queryset.filter(status=Payout.Status.DUE).select_related(*payouts.PAYOUT_RELATIONS)
        return queryset.filter(pk__in=bulk.among(payouts.holds(list(due), timezone.localdate())))


class OverdueFilter(admin.SimpleListFilter):
    title = _("money")
    parameter_name = "overdue"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("Money overdue"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return overdue(queryset, timezone.now()) if self.value() else queryset


def deductions_table(title: Any, deductions: QuerySet[Deduction]) -> Table:
    rows = [
        [
            each.date,
            each.get_reason_display(),
            each.payout or each.source,
            each.debt or each.claim or "",
            each.amount,
        ]
        for each in deductions
    ]
    return Table(title, [_("Date"), _("Reason"), _("Taken from"), _("For"), _("Amount")], rows)


def items_table(title: Any, items: QuerySet[Item]) -> Table:
    rows = [
        [
            link(each.batch, each.reference),
            each.payout or each.order or each.former_order,
            each.name,
            each.iban,
            each.amount,
            status_badge(each) if each.batch.released_at else status_badge(each.batch),
            reason_in_words(each.reason_code),
        ]
        for each in items.select_related("batch", "payout", "order").order_by("-amount", "pk")[
            :ITEMS_ON_SCREEN
        ]
    ]
    return Table(
        title, [_("Reference"), "", _("Name"), "IBAN", _("Amount"), _("Status"), _("Reason")], rows
    )


def money_panels(order: Order) -> Iterator[Panel]:
    """What the bank did about an order."""
    yield items_table(
        _("Direct debit"), Item.objects.filter(Q(order=order) | Q(former_order=order))
    )
    entries = [each.entry for each in order.allocations.select_related("entry")]
    rows = [
        (_("Payout"), getattr(order, "payout", None)),
        (_("Bank entries"), list(dict.fromkeys(entries)) or None),
        (_("Refund"), list(order.refunds.all()) or None),
        (_("Still owed"), max(balance(LedgerAccount.ORDERS, order.pk), ZERO) or None),
        (_("The company's gain or shortfall"), proof.company_result(order)),
        (_("Debts"), list(order.debts.all()) or None),
    ]
    if any(value is not None for _label, value in rows):
        yield Facts(_("Money"), rows, wide=True)
    theirs = Deduction.objects.filter(Q(source=order) | Q(claim=order))
    yield deductions_table(_("Deductions"), theirs)


def _hold_note(payout: Payout, left: Payable) -> Note:
    why = wording.sentence(left.reason) if left.reason else ""
    if left.held != payout.amount:
        return Note(
            gettext("Of this, %(held)s euro must wait. %(why)s")
            % {"held": wording.show(left.held), "why": why}
        )
    return Note(gettext("It must wait. %s") % why)


class PayoutAdmin(DeskAdmin[Payout]):
    list_display = (
        REFERENCE,
        "kind",
        column(_("payee"), lambda each: payouts.payee_of(each).name),
        column(_("amount"), "amount"),
        "deadline",
        STATUS,
    )
    list_select_related = payouts.PAYOUT_RELATIONS
    list_filter = ("status", LateFilter, HeldFilter, "kind", "means")
    record_actions = (
        Reissue,
        RecordBic,
        RecordTransfer,
        GiveNewIban,
        ReleaseHold,
        RecordPresentation,
        RecordCheque,
    )
    list_actions = (PrepareBatch,)

    def panels(self, request: HttpRequest, record: Payout) -> list[Panel]:
        left = payable([record], timezone.localdate())[record.pk]
        is_held = bool(left.held) and record.status in payouts.UNSENT
        payee = payouts.payee_of(record)
        rows = [
            (_("Status"), status_badge(record)),
            *facts_of(record, "order", "amount", "deadline", "means", "refunds"),
            (_("Can be paid now"), left.amount or None),
            (_("Held"), left.held or None),
            (_("Hold released by"), str(getattr(record, "release", ""))),
            (_("Payee"), payee.name),
            ("IBAN", payee.iban),
            (_("Bank entries"), [each.entry for each in record.allocations.all()] or None),
        ]
        return [
            *([_hold_note(record, left)] if is_held else []),
            Facts(_("Payout"), rows, wide=True),
            deductions_table(_("Deductions"), record.deductions.all()),
            items_table(_("Bank files"), record.items.all()),
            Table(
                _("Cheques and manual transfers"),
                [_("Date"), "", _("Amount"), _("Status")],
                [
                    [each.date, str(each), each.amount, status_badge(each)]
                    for each in record.manual_payments.all()
                ],
            ),
        ]


def not_downloaded(released: QuerySet[Batch]) -> QuerySet[Batch]:
    taken = AuditEntry.objects.filter(
        table_name=Batch._meta.db_table, action=AuditEntry.Action.DOWNLOAD
    )
    return released.filter(status=Batch.Status.RELEASED).exclude(pk__in=taken.values("row_id"))


class ToSendFilter(admin.SimpleListFilter):
    title, parameter_name = _("file"), "to_send"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("Bank files to send"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return not_downloaded(queryset) if self.value() else queryset


class BatchAdmin(DeskAdmin[Batch]):
    list_display = (
        REFERENCE,
        "kind",
        "bank_account",
        "date",
        "count",
        column(_("total"), "total"),
        STATUS,
    )
    list_select_related = ("bank_account__company",)
    list_filter = ("kind", "status", ToSendFilter)
    record_actions = (PresentDebitsAgain, PresentPayoutsAgain)

    def get_urls(self) -> list[URLPattern]:
        return [self.route("<int:pk>/file/", "file", self.file_view), *super().get_urls()]

    def record_links(self, request: HttpRequest, record: Batch) -> list[Link]:
        may = record.status == Batch.Status.RELEASED and request.user.has_perm("payments.add_batch")
        return [Link(_("Download the file"), url_of(record, "file"))] if may else []

    def file_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        batch = self.find(request, pk)
        if not request.user.has_perm("payments.add_batch"):
            raise PermissionDenied
        if batch.status != Batch.Status.RELEASED:
            raise Http404
        file_format = batch.bank_account.file_format
        try:
            content = write_batch(batch, file_format)
        except Refusal as refusal:
            messages.error(request, wording.sentence(refusal))
            return redirect(url_of(batch))
        audit.record_download(
            staff_member(request), file_name(batch, file_format), timezone.now(), [batch]
        )
        return file_response(content, file_name(batch, file_format), "application/xml")

    def panels(self, request: HttpRequest, record: Batch) -> list[Panel]:
        rows = [
            (_("Status"), status_badge(record)),
            *facts_of(record, "bank_account", "date", "count", "total", "released_at"),
        ]
        return [
            Facts(_("Bank file"), rows, wide=True),
            items_table(_("Payments, largest first"), record.items.all()),
        ]


ADMINS = {Payout: PayoutAdmin, Batch: BatchAdmin}
