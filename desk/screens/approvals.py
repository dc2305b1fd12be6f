from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import approvals, wording
from core.models import Approval, AuditEntry
from desk import trail
from desk.actions import Action
from desk.base import STATUS, DeskAdmin, column
from desk.forms import DeskForm
from desk.panels import Facts, Note, Panel, changes_table, facts_of, status_badge
from desk.scope import staff_member
from funds.catalogue import Catalogue
from orders.models import Order
from orders.scheduling import is_priced


def _subject(approval: Approval) -> Model | None:
    model = approvals.CONTROLS[approval.kind].model
    return model._default_manager.filter(pk=approval.subject_id).first()


def _what_is_asked(approval: Approval) -> Iterator[Panel]:
    subject = _subject(approval)
    if isinstance(subject, Order) and subject.status == Order.Status.HELD:
        yield Note(subject.reason_text)
        if is_priced(subject, Catalogue()):
            yield Note(
                gettext("Approving it prices the order at a NAV that is already known."), "bad"
            )
    yield changes_table(gettext("What changes"), wording.unpack_changes(approval.changes))


class NoteForm(DeskForm):
    note = forms.CharField(label=_("Note"), required=False, max_length=500)


class ReasonForm(DeskForm):
    note = forms.CharField(label=_("Reason"), max_length=500)


class Decision(Action[Approval]):
    permission = "core.decide_approval"

    def is_available(self) -> bool:
        return self.record.status == Approval.Status.WAITING and self.record.maker != self.user

    def context_panels(self) -> list[Panel]:
        return list(_what_is_asked(self.record))


class Approve(Decision):
    slug, label, form_class, is_primary = "approve", _("Approve"), NoteForm, True
    explanation = _("The rules are checked again, and the request takes effect at once.")
    done = _("Approved.")

    def perform(self, form: NoteForm) -> None:
        approvals.approve(self.record, self.user, self.now, form.cleaned_data["note"])


class Reject(Decision):
    slug, label, form_class, done = "reject", _("Reject"), ReasonForm, _("Rejected.")

    def perform(self, form: ReasonForm) -> None:
        approvals.reject(self.record, self.user, self.now, form.cleaned_data["note"])


class Withdraw(Decision):
    slug, label, permission = "withdraw", _("Withdraw the request"), "core.withdraw_approval"

    def is_available(self) -> bool:
        return self.record.status == Approval.Status.WAITING and self.record.maker == self.user

    def perform(self, form: DeskForm) -> None:
        approvals.withdraw(self.record, self.user, self.now)


class KindFilter(admin.SimpleListFilter):
    title, parameter_name = _("kind"), "kind"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(kind, control.label) for kind, control in approvals.CONTROLS.items()]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(kind=self.value()) if self.value() else queryset


class ApprovalAdmin(DeskAdmin[Approval]):
    list_display = (
        column(_("kind"), lambda approval: approvals.CONTROLS[approval.kind].label),
        "subject",
        STATUS,
        "maker",
        "requested_at",
        "checker",
    )
    list_select_related = ("maker", "checker")
    list_filter = ("status", KindFilter)
    search_fields = ("subject",)
    record_actions = (Approve, Reject, Withdraw)

    def panels(self, request: HttpRequest, record: Approval) -> list[Panel]:
        rows = [
            (gettext("Subject"), _subject(record) or record.subject),
            (gettext("Status"), status_badge(record)),
            *facts_of(record, "maker", "requested_at", "checker", "decided_at", "note"),
        ]
        return [
            Facts(approvals.CONTROLS[record.kind].label, rows, wide=True),
            *_what_is_asked(record),
        ]


def _record_name(entry: AuditEntry) -> str:
    model = trail.model_of(entry.table_name)
    return f"{capfirst(model._meta.verbose_name)} {entry.row_id}" if model else ""


class AuditEntryAdmin(DeskAdmin[AuditEntry]):
    list_display = (
        "at",
        column(_("who"), lambda entry: entry.actor or _("System")),
        "action",
        column(_("record"), _record_name),
        column(_("file"), lambda entry: entry.changes.get("file", ["", ""])[1]),
    )
    list_select_related = ("actor",)
    list_filter = ("action", "at")
    search_fields = ("actor__username",)

    def panels(self, request: HttpRequest, record: AuditEntry) -> list[Panel]:
        user, model = staff_member(request), trail.model_of(record.table_name)
        subject = model and model._default_manager.filter(pk=record.row_id).first()
        rows = [
            *facts_of(record, "at", "action"),
            (gettext("Who"), trail.who(record, user)),
            (gettext("Record"), subject or _record_name(record)),
            (gettext("What"), trail.described_changes(record, user, in_full=True)),
        ]
        return [Facts(gettext("Audit trail"), rows, wide=True)]


ADMINS = {Approval: ApprovalAdmin, AuditEntry: AuditEntryAdmin}
