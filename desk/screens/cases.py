"""Rare events: their list, and the shape that each of their forms has."""

from typing import Any, TypeVar

from django.db.models import Model
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import wording
from core.models import Approval, User
from desk.actions import Action
from desk.base import REFERENCE, STATUS, DeskAdmin, column, fund_filter
from desk.panels import Facts, Panel, Table, changes_table, facts_of, link, status_badge
from desk.scope import visible
from desk.screens.tables import LATEST, orders_table
from lifecycle import cases
from lifecycle.models import Case
from lifecycle.rebooking import Rebooking, cost_to_the_company
from orders.models import Movement
from orders.models.orders import LIVE_STATUSES

Record = TypeVar("Record", bound=Model | None)


class AskForEvent(Action[Record]):
    permission, has_preview, is_rare = "lifecycle.add_case", True, True
    submit_label = _("Ask for approval")
    done = _("It takes effect once a second person approves it.")

    def event(self, data: dict[str, Any]) -> cases.Event:
        raise NotImplementedError

    def preview(self, form: Any) -> list[Panel]:
        changes = cases.preview(self.event(form.cleaned_data), self.user, self.now)
        rows = wording.unpack_changes(wording.pack_changes(changes))
        return [changes_table(gettext("Preview"), rows)]

    def perform(self, form: Any) -> Case:
        return cases.ask(self.event(form.cleaned_data), self.user, self.now)


def _label(case: Case) -> Any:
    return cases.EVENTS[case.kind].label


def cases_table(user: User, **filters: object) -> Table:
    rows = [
        [link(case), _label(case), case.subject, case.requested_at, status_badge(case)]
        for case in visible(Case, user).filter(**filters)[:LATEST]
    ]
    headings = [_("Reference"), _("Kind"), _("Subject"), _("Asked at"), _("Status")]
    return Table(_("Rare events"), headings, rows)


class CaseAdmin(DeskAdmin[Case]):
    list_display = (REFERENCE, column(_("kind"), _label), "subject", "requested_at", STATUS)
    list_filter = ("status", fund_filter("fund"))
    search_fields = ("subject",)

    def panels(self, request: HttpRequest, record: Case) -> list[Panel]:
        approval = Approval.objects.get(kind=record.kind, subject_id=record.pk)
        rows = [
            (_("Status"), status_badge(record)),
            *facts_of(record, "account", "fund"),
            *facts_of(approval, "maker", "requested_at", "checker", "decided_at", "note"),
        ]
        if record.kind == Rebooking.kind and not record.orders.filter(status__in=LIVE_STATUSES):
            booked = Movement.objects.filter(order__cases=record)
            rows.append((_("Cost to the company"), cost_to_the_company(booked) if booked else None))
        return [
            Facts(_label(record), rows, wide=True),
            changes_table(gettext("What changes"), wording.unpack_changes(record.changes)),
            orders_table(_("Orders"), record.orders.all(), with_account=True),
        ]


ADMINS = {Case: CaseAdmin}
