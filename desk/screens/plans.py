from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.db.models import Q
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core.wording import percent, show, unpack_changes
from desk import finding
from desk.base import REFERENCE, STATUS, DeskAdmin, column, fund_filter
from desk.panels import Badge, Facts, Meter, Note, Panel, Table, facts_of, link, status_badge
from desk.screens.plan_actions import ACTIONS
from desk.screens.plan_entry import OPENINGS
from desk.screens.tables import ORDER_RELATIONS, letters_table
from funds.catalogue import Catalogue
from investors.clients import load_profiles
from orders.models import Order
from plans import performance, terms
from plans.beneficiaries import current_beneficiary
from plans.instalments import progress_of
from plans.models import Plan, PlanEntry
from rulebook.numbers import average

DATES_SHOWN = 6
Row = tuple[Any, object]


class PlanAdmin(DeskAdmin[Plan]):
    list_display = (
        REFERENCE,
        "name",
        column(_("account"), "holding.account"),
        column(_("class"), "holding.share_class"),
        column(_("amount"), "amount"),
        "next_run_date",
        STATUS,
    )
    list_select_related = ORDER_RELATIONS
    list_filter = ("status", "kind", fund_filter("fund"))
    search_fields = ("external_reference",)
    list_actions, record_actions = OPENINGS, ACTIONS

    def matching(self, text: str) -> Q:
        return finding.dealing_matching(Plan, text, finding.accounts_found(text))

    def panels(self, request: HttpRequest, record: Plan) -> list[Panel]:
        catalogue = Catalogue()
        notice = gettext("Revoked: it runs until its notice ends on %s.") % show(record.ends_date)
        return [
            *([Note(notice)] if record.ends_date and record.is_live else []),
            Facts(_("Terms"), list(_terms(record, catalogue))),
            Facts(_("Progress"), list(_progress(record, catalogue))),
            _coming_dates(record, catalogue),
            _past_dates(record),
            _reference_values(record),
            _history(record),
            letters_table(record.letters.all()),
        ]


def _terms(plan: Plan, catalogue: Catalogue) -> Iterator[Row]:
    yield _("Status"), status_badge(plan)
    yield _("Account"), plan.holding.account
    yield _("Class"), plan.holding.share_class
    yield _("Destination"), plan.target_holding.share_class if plan.target_holding else None
    yield from facts_of(plan, "amount", "units", "every_months", "start_date", "ends_date")
    if plan.takes_payments:
        yield from facts_of(plan, "regime", "payment_means")
        yield _("Discount, per cent"), plan.discount or None
    yield _("Threshold"), percent(plan.threshold) if plan.threshold else None
    yield from facts_of(plan, "feeds", "linked_contract", "payee_name", "payee_iban", "received_at")
    if beneficiary := current_beneficiary(plan):
        yield _("Beneficiary"), beneficiary.investor
        yield from facts_of(beneficiary, "acceptance_date")
    yield _("Article"), terms.type_of(plan, catalogue).article


def _progress(plan: Plan, catalogue: Catalogue) -> Iterator[Row]:
    if plan.kind == Plan.Kind.INSTALMENTS:
        account_id = plan.holding.account_id
        client = load_profiles([account_id])[account_id].client
        progress = progress_of(plan, client, catalogue, timezone.localdate())
        paid, whole = (
            progress.instalments_paid,
            progress.instalments_paid + (plan.instalments_left or 0),
        )
        yield (
            _("Instalments"),
            Meter(paid, whole, gettext("%(paid)d of %(whole)d") % {"paid": paid, "whole": whole}),
        )
        yield _("Paid in"), progress.paid
        yield _("Nominal value"), progress.nominal_value
        yield _("Entry fees still due"), progress.entry_fees_due
        yield _("Goes on after completion"), plan.goes_on or None
    if plan.reference_value is not None and plan.threshold:
        yield from facts_of(plan, "reference_value")
        yield _("Switches at a NAV of"), average(plan.reference_value * (1 + plan.threshold))
    yield from facts_of(plan, "next_run_date")
    yield _("Units held"), link(plan.holding, plan.holding.units or "0")


def _coming_dates(plan: Plan, catalogue: Catalogue) -> Table:
    skipped = set(
        plan.entries.filter(kind=PlanEntry.Kind.SKIPPED).values_list("due_date", flat=True)
    )
    rows = [
        [
            due,
            terms.dealing_day(plan, due, catalogue),
            plan.amount,
            plan.units,
            Badge(_("Skipped")) if due in skipped else "",
        ]
        for due in islice(terms.coming_dates(plan), DATES_SHOWN)
    ]
    return Table(
        _("Coming dates"), [_("Due date"), _("Dealing day"), _("Amount"), _("Units"), ""], rows
    )


def _outcome(entry: PlanEntry, order: Order) -> Badge:
    if not (entry.failed and order.status == Order.Status.EXECUTED):
        return status_badge(order)
    if order.reversals.filter(kind=Order.Kind.UNDOING).exists():
        return Badge(_("Booked in error"))
    return Badge(_("Unpaid"), "bad")


def _past_dates(plan: Plan) -> Table:
    rows: list[list[object]] = []
    entries = plan.entries.exclude(order=None, number=None).select_related("order")
    for entry in entries.order_by("-order__reference_date", "-pk"):
        start = [entry.number, entry.get_kind_display(), entry.due_date]
        if order := entry.order:
            rows.append(
                [
                    *start,
                    order.reference_date,
                    link(order),
                    order.amount,
                    _outcome(entry, order),
                    order.reason_text,
                ]
            )
        else:
            rows.append([*start, None, None, None, Badge(_("Skipped")), ""])
    rows.sort(key=lambda row: str(row[3] or row[2]), reverse=True)
    headings = [
        _("No."),
        _("Kind"),
        _("Due date"),
        _("Reference day"),
        _("Order"),
        _("Amount"),
        _("Outcome"),
        "",
    ]
    return Table(_("Past dates and payments"), headings, rows)


def _reference_values(plan: Plan) -> Table:
    movements = performance.movements_of([plan.holding_id] if plan.threshold else [])
    rows = [
        [
            link(movement, movement.reference_date),
            movement.get_kind_display(),
            movement.nav,
            movement.units_change,
            value,
        ]
        for movement, value in reversed(
            performance.history(list(movements), plan.carried_reference_value)
        )
    ]
    headings = [_("Reference day"), _("Movement"), _("NAV"), _("Units"), _("Reference value")]
    return Table(_("History of the reference value"), headings, rows)


def _history(plan: Plan) -> Table:
    rows = [
        [
            event.at,
            event.by.username if event.by else _("System"),
            event.get_action_display(),
            [
                f"{label}: {show(before)} → {show(after)}"
                for label, before, after in unpack_changes(event.changes)
                if before != after
            ],
        ]
        for event in plan.events.select_related("by").order_by("-pk")
    ]
    return Table(_("Changes"), [_("Time"), _("Who"), _("Action"), _("What")], rows)


ADMINS = {Plan: PlanAdmin}
