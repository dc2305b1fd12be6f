from django import forms
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from api import keys
from api.models import ApiKey
from desk.actions import Action
from desk.base import DeskAdmin, column
from desk.forms import DeskForm, RecordField
from desk.panels import Badge, Facts, Link, Listing, Note, Panel, facts_of, link
from investors.models import Distributor


class KeyForm(DeskForm):
    distributor = RecordField(Distributor, label=_("Distributor"))
    name = forms.CharField(label=_("What it is for"), max_length=70)
    days = forms.IntegerField(label=_("Days of validity"), initial=365)


class IssueKey(Action[None]):
    slug, label, permission = "add", _("Issue a key"), "api.add_apikey"
    form_class, is_primary = KeyForm, True
    is_for_every_company = True

    def perform(self, form: KeyForm) -> HttpResponse:
        key, secret = keys.issue_key(**form.cleaned_data, now=self.now, by=self.user)
        warning = gettext("Copy the key now: it is not stored, and cannot be shown again.")
        panels = [
            Note(warning, links=[link(key, gettext("Done"))]),
            Listing(str(key.distributor), secret),
        ]
        return TemplateResponse(self.request, "desk/page.html", self.context | {"panels": panels})


class RevokeKey(Action[ApiKey]):
    slug, label, permission = "revoke", _("Revoke"), "api.change_apikey"
    explanation = _("This cannot be undone.")

    def is_available(self) -> bool:
        return self.record.is_valid_at(self.now)

    def perform(self, form: DeskForm) -> None:
        keys.revoke_key(self.record, self.now)


def validity(key: ApiKey) -> Badge:
    if key.is_valid_at(timezone.now()):
        return Badge(gettext("Valid"), "good")
    return Badge(gettext("No longer valid"))


class ApiKeyAdmin(DeskAdmin[ApiKey]):
    list_display = ("prefix", "distributor", "name", "expires_at", column(_("status"), validity))
    search_fields = ("prefix", "name", "distributor__name")
    list_actions, record_actions = (IssueKey,), (RevokeKey,)

    def record_links(self, request: HttpRequest, record: ApiKey) -> list[Link]:
        return [Link(_("API documentation"), reverse("api:docs"))]

    def panels(self, request: HttpRequest, record: ApiKey) -> list[Panel]:
        rows = facts_of(record, "distributor", "issued_by", "issued_at", "expires_at", "revoked_at")
        return [Facts(_("API key"), [(_("Status"), validity(record)), *rows])]


ADMINS = {ApiKey: ApiKeyAdmin}
