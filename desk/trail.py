"""What every record's page shows of its controls: requests that wait, and who changed what."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from django.apps import apps
from django.db.models import Model, Q
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from core.approvals import CONTROLS
from core.models import Approval, AuditEntry, User
from desk.panels import Note, Table, link
from desk.scope import visible

LATEST = 50


@cache
def model_of(table_name: str) -> type[Model] | None:
    return next((m for m in apps.get_models() if m._meta.db_table == table_name), None)


def approval_notes(record: Model, user: User) -> Iterator[Note]:
    kinds = [kind for kind, control in CONTROLS.items() if isinstance(record, control.model)]
    waiting = visible(Approval, user).filter(status=Approval.Status.WAITING)
    for approval in waiting.filter(kind__in=kinds, subject_id=record.pk):
        text = _("Waiting for a second person: %s.") % CONTROLS[approval.kind].label
        yield Note(text, links=[link(approval, _("Open the request"))])


def audit_panel(record: Model, user: User) -> Table:
    entries = AuditEntry.objects.filter(table_name=record._meta.db_table, row_id=record.pk)
    if user.company_key:
        # A shared record's changes concern every company; what the others took out does not.
        entries = entries.filter(~Q(action="download") | Q(actor__company_key=user.company_key))
    rows = [
        [entry.at, who(entry, user), entry.get_action_display(), described_changes(entry, user)]
        for entry in entries.select_related("actor")[:LATEST]
    ]
    return Table(_("Audit trail"), [_("Time"), _("Who"), _("Action"), _("What")], rows)


def who(entry: AuditEntry, user: User) -> str:
    if entry.actor is None:
        return f"API {entry.caller}" if entry.caller else _("System")
    is_stranger = entry.actor.company_key and not user.works_for(entry.actor.company_key)
    return _("Another company's staff") if is_stranger else entry.actor.username


def described_changes(entry: AuditEntry, user: User, *, in_full: bool = False) -> list[str]:
    if entry.action == AuditEntry.Action.INSERT and not in_full:
        return []
    model = model_of(entry.table_name)
    fields: dict[Any, Any] = {f.column: f for f in model._meta.concrete_fields} if model else {}
    lines = []
    for name, values in entry.changes.items():
        if name == "company_id" and user.company_key:
            continue
        field = fields.get(name)
        words = dict(field.flatchoices if field else ()) | {"true": _("Yes"), "false": _("No")}
        before, after = (words.get(value, value) or "—" for value in values)
        label = capfirst(field.verbose_name if field else _(name))
        is_new = entry.action in (AuditEntry.Action.INSERT, AuditEntry.Action.DOWNLOAD)
        lines.append(f"{label}: {after}" if is_new else f"{label}: {before} → {after}")
    return lines
