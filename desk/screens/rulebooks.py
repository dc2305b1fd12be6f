from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from core import approvals
from desk.actions import Action
from desk.base import DeskAdmin
from desk.forms import DeskForm
from desk.panels import Facts, Listing, Panel, facts_of
from funds.models import RulebookVersion
from funds.rulebooks import RULEBOOK, load_rulebook, request_approval
from rulebook.yaml_file import MAX_BYTES, FileError, decode


class UploadForm(DeskForm):
    file = forms.FileField(label=_("File"), help_text=_("YAML, up to 1 MB."))
    correction = forms.BooleanField(
        label=_("It corrects a version with the same effective date"), required=False
    )


class UploadRulebook(Action[None]):
    slug, label, permission = "add", _("Load a rulebook"), "funds.add_rulebookversion"
    form_class, is_primary, done = UploadForm, True, _("Loaded.")
    explanation = _("It is checked and stored, and takes effect once a second person approves it.")

    def perform(self, form: UploadForm) -> RulebookVersion:
        file, correction = form.cleaned_data["file"], form.cleaned_data["correction"]
        try:
            text = decode(file.read(MAX_BYTES + 1), file.name)
            return load_rulebook(text, file.name, self.now, by=self.user, correction=correction)[0]
        except FileError as error:
            raise ValidationError({"file": list(error.problems)}) from error


class AskForApproval(Action[RulebookVersion]):
    slug, label, permission = "submit", _("Ask for approval"), "funds.add_rulebookversion"

    def is_available(self) -> bool:
        return not (self.record.approved_at or approvals.waiting(RULEBOOK, self.record.pk).exists())

    def perform(self, form: DeskForm) -> None:
        request_approval(self.record, self.user, self.now)


class RulebookVersionAdmin(DeskAdmin[RulebookVersion]):
    list_display = ("company", "effective_date", "loaded_at", "approved_at")
    list_select_related = ("company",)
    list_actions, record_actions = (UploadRulebook,), (AskForApproval,)

    def panels(self, request: HttpRequest, record: RulebookVersion) -> list[Panel]:
        rows = facts_of(record, "company", "effective_date", "loaded_at", "approved_at", "sha256")
        return [Facts(record.book.title, rows, wide=True), Listing(_("The file"), record.source)]


ADMINS = {RulebookVersion: RulebookVersionAdmin}
