from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import approvals, wording
from desk.actions import Action
from desk.base import DeskAdmin
from desk.forms import DayField, DeskForm, FigureField, RecordField
from desk.panels import Facts, Listing, Panel, Table, changes_table, facts_of
from funds.amendments import predecessor
from funds.models import Company, RulebookVersion
from funds.rulebooks import (
    RULEBOOK,
    changes_of,
    load_rulebook,
    propose_indexation,
    request_approval,
)
from rulebook.yaml_file import MAX_BYTES, FileError, decode


class UploadForm(DeskForm):
    file = forms.FileField(label=_("File"), help_text=_("YAML, up to 1 MB."))
    published_date = DayField(
        label=_("Published on"),
        required=False,
        help_text=_("An amendment's notice runs from here. By default, today."),
    )
    changes_character = forms.BooleanField(
        label=_("It changes a fund's character in a way that the file does not show"),
        required=False,
    )
    correction = forms.BooleanField(
        label=_("It corrects a version with the same effective date"), required=False
    )


class UploadRulebook(Action[None]):
    slug, label, permission = "add", _("Load a rulebook"), "funds.add_rulebookversion"
    form_class, is_primary, done = UploadForm, True, _("Loaded.")
    explanation = _("It is checked and stored, and takes effect once a second person approves it.")

    def perform(self, form: UploadForm) -> RulebookVersion:
        options = dict(form.cleaned_data)
        file = options.pop("file")
        try:
            text = decode(file.read(MAX_BYTES + 1), file.name)
            return load_rulebook(text, file.name, self.now, by=self.user, **options)[0]
        except FileError as error:
            raise ValidationError({"file": list(error.problems)}) from error


class IndexationForm(DeskForm):
    company = RecordField(Company, label=_("Company"), empty_label=None)
    change = FigureField(places=4, label=_("Change in the index, per cent"))
    effective_date = DayField(label=_("Takes effect on"))


class ProposeIndexation(Action[None]):
    slug, label, permission = "istat", _("ISTAT update"), "funds.add_rulebookversion"
    form_class, has_preview, submit_label = IndexationForm, True, _("Ask for approval")
    explanation = _(
        "It makes a new version with the fixed fees updated, which also reaches existing holders."
    )
    done = _("It takes effect once a second person approves it.")

    def preview(self, form: IndexationForm) -> list[Panel]:
        with transaction.atomic():
            table = _differences(self.perform(form))
            transaction.set_rollback(True)
        return [table]

    def perform(self, form: IndexationForm) -> RulebookVersion:
        company, change, day = (
            form.cleaned_data[name] for name in ("company", "change", "effective_date")
        )
        return propose_indexation(company, change / 100, day, self.now, self.user)


def _differences(version: RulebookVersion) -> Table:
    changes = changes_of(version) if predecessor(version) else []
    rows = wording.unpack_changes(wording.pack_changes(changes))
    return changes_table(gettext("Differences from the version before"), rows)


class AskForApproval(Action[RulebookVersion]):
    slug, label, permission = "submit", _("Ask for approval"), "funds.add_rulebookversion"

    def is_available(self) -> bool:
        return not (self.record.approved_at or approvals.waiting(RULEBOOK, self.record.pk).exists())

    def perform(self, form: DeskForm) -> None:
        request_approval(self.record, self.user, self.now)


class RulebookVersionAdmin(DeskAdmin[RulebookVersion]):
    list_display = ("company", "effective_date", "loaded_at", "approved_at")
    list_select_related = ("company",)
    list_actions, record_actions = (UploadRulebook, ProposeIndexation), (AskForApproval,)

    def panels(self, request: HttpRequest, record: RulebookVersion) -> list[Panel]:
        rows = facts_of(record, "company", "effective_date", "loaded_at", "approved_at", "sha256")
        return [
            Facts(record.book.title, rows, wide=True),
            _differences(record),
            Listing(_("The file"), record.source),
        ]


ADMINS = {RulebookVersion: RulebookVersionAdmin}
