"""What investors owe the company."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from desk import finding
from desk.actions import Action
from desk.base import REFERENCE, DeskAdmin, column
from desk.forms import DeskForm
from desk.panels import Facts, Panel, Table, facts_of
from ledger.accounts import LedgerAccount
from ledger.balances import balance, balance_of_each
from payments import debts
from payments.models import Debt


def _age(debt: Any) -> int | None:
    return (timezone.localdate() - debt.date).days if debt.left else None


class ReasonForm(DeskForm):
    reason = forms.CharField(label=_("Reason"), max_length=300)


class WriteOff(Action[Debt]):
    slug = "write-off"
    label = _("Write it off")
    permission = "payments.add_writeoff"
    form_class = ReasonForm
    submit_label = _("Ask for approval")
    explanation = _("The company gives up what is left, and the investor gets a letter.")
    done = _("It takes effect once a second person approves it.")

    def is_available(self) -> bool:
        return bool(balance(LedgerAccount.DEBTS, self.record.pk))

    def perform(self, form: ReasonForm) -> None:
        debts.request_write_off(self.record, form.cleaned_data["reason"], self.user, self.now)


class OwedFilter(admin.SimpleListFilter):
    title = _("status")
    parameter_name = "owed"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("Still owed"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return debts.still_owed(queryset) if self.value() else queryset


class DebtAdmin(DeskAdmin[Debt]):
    list_display = (
        REFERENCE,
        "account",
        "reason",
        "date",
        column(_("age, in days"), _age, "-date"),
        column(_("amount"), "amount", "amount"),
        column(_("still owed"), "left", "left"),
    )
    list_select_related = ("account__holder",)
    list_filter = (OwedFilter, "reason")
    search_fields = ("id",)
    record_actions = (WriteOff,)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Debt]:
        return super().get_queryset(request).annotate(left=balance_of_each(LedgerAccount.DEBTS))

    def matching(self, text: str) -> Q:
        number = text.upper().removeprefix("D")
        is_a_reference = number.isascii() and number.isdigit() and len(number) < 16
        return Q(pk=int(number)) if is_a_reference else Q(account__in=finding.accounts_found(text))

    def panels(self, request: HttpRequest, record: Debt) -> list[Panel]:
        rows = [
            *facts_of(record, "company", "account", "order", "reason", "date", "amount"),
            (_("Still owed"), vars(record)["left"]),
            (_("Age, in days"), _age(record)),
        ]
        history: list[list[Any]] = [
            *(
                [each.date, each.get_reason_display(), each.payout or each.source, each.amount]
                for each in record.deductions.all()
            ),
            *(
                [timezone.localdate(each.at), _("Repaid"), each.entry, each.amount]
                for each in record.repayments.all()
            ),
            *(
                [each.date, _("Written off"), each.approval, each.amount]
                for each in record.write_offs.all()
            ),
        ]
        history.sort(key=lambda row: row[0])
        return [
            Facts(_("Debt"), rows, wide=True),
            Table(_("History"), [_("Date"), _("What"), "", _("Amount")], history),
        ]


ADMINS = {Debt: DebtAdmin}
