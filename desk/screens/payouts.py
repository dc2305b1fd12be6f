"""Payouts, and the files that go to the bank."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import audit, wording
from core.models import AuditEntry
from desk.actions import Action, file_response
from desk.base import REFERENCE, STATUS, DeskAdmin, column
from desk.forms import DeskForm, RecordField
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
from funds.catalogue import Catalogue
from funds.models import Company
from orders.models import Order
from payments import batches, payouts, proof
from payments.formats.writing import file_name, write_batch
from payments.models import Batch, Item, Payout
from payments.sepa import reason_in_words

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
        return self.record.status in (Payout.Status.REJECTED, Payout.Status.DEPOSITED)

    def perform(self, form: DeskForm) -> None:
        payouts.reissue(self.record)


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


def items_table(title: Any, items: QuerySet[Item]) -> Table:
    rows = [
        [
            link(each.batch, each.reference),
            each.payout or each.order,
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
    yield items_table(_("Direct debit"), Item.objects.filter(order=order))
    entries = [each.entry for each in order.allocations.select_related("entry")]
    rows = [
        (_("Payout"), getattr(order, "payout", None)),
        (_("Bank entries"), list(dict.fromkeys(entries)) or None),
        (_("The company's gain or shortfall"), proof.company_result(order)),
    ]
    if any(value is not None for _label, value in rows):
        yield Facts(_("Money"), rows, wide=True)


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
    list_filter = ("status", LateFilter, "kind", "means")
    record_actions = (Reissue, RecordPresentation, RecordCheque)
    list_actions = (PrepareBatch,)

    def panels(self, request: HttpRequest, record: Payout) -> list[Panel]:
        held = (
            payouts.holds([record], timezone.localdate())
            if record.status == Payout.Status.DUE
            else {}
        )
        payee = payouts.payee_of(record)
        rows = [
            (_("Status"), status_badge(record)),
            *facts_of(record, "order", "amount", "deadline", "means", "cheque_number"),
            (_("Payee"), payee.name),
            ("IBAN", payee.iban),
            (_("Bank entries"), [each.entry for each in record.allocations.all()] or None),
        ]
        return [
            *(Note(gettext("It must wait. %s") % wording.sentence(why)) for why in held.values()),
            Facts(_("Payout"), rows, wide=True),
            items_table(_("Bank files"), record.items.all()),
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
        audit.record_download(
            staff_member(request), file_name(batch, file_format), timezone.now(), [batch]
        )
        return file_response(
            write_batch(batch, file_format), file_name(batch, file_format), "application/xml"
        )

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
