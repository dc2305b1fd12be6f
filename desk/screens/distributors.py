from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from api.models import ApiKey
from desk.actions import Action
from desk.base import DeskAdmin
from desk.forms import FigureField, ScopedForm
from desk.panels import Facts, Link, Panel, Table, facts_of, link, list_url
from desk.scope import staff_member, visible
from desk.screens.accounts import IbanForm
from desk.screens.editing import Edit
from desk.screens.investors import ADDRESS, UPPER_CASE
from desk.screens.keys import IssueKey, validity
from funds.models import ShareClass
from investors.models import Distributor
from investors.nominees import request_settlement_iban


class DistributorForm(ScopedForm, forms.ModelForm[Distributor]):
    ceiling = FigureField(
        places=2,
        required=False,
        label=_("Ceiling"),
        help_text=_("Its orders for more than this, in euro, wait for approval."),
    )
    sections = (
        (
            "",
            ("code", "name", "arrangement", "primary", "collects_stamp_duty", "ceiling", *ADDRESS),
        ),
        ("", ("classes",)),
    )

    class Meta:
        model = Distributor
        fields = (
            "code",
            "name",
            "arrangement",
            "primary",
            "collects_stamp_duty",
            "ceiling",
            *ADDRESS,
            "classes",
        )
        field_classes = UPPER_CASE
        widgets = {"classes": forms.CheckboxSelectMultiple}  # noqa: RUF012

    def clean_classes(self) -> list[ShareClass]:
        """Agreements with the companies that this user cannot see stay as they are."""
        known = self.instance.classes.all() if self.instance.pk else ShareClass.objects.none()
        return [
            *self.cleaned_data["classes"],
            *known.exclude(pk__in=visible(ShareClass, self.user)),
        ]


class AddDistributor(Edit[None]):
    slug, label, permission = "add", _("New distributor"), "investors.add_distributor"
    form_class, is_primary = DistributorForm, True


class EditDistributor(Edit[Distributor]):
    permission, form_class = "investors.change_distributor", DistributorForm


class ChangeSettlementIban(Action[Distributor]):
    slug, label, permission = "iban", _("Change the IBAN"), "investors.change_distributor"
    form_class, submit_label = IbanForm, _("Ask for approval")
    explanation = _("Its clients' payouts go there, from every company.")
    done = _("It takes effect once a second person approves it.")
    is_for_every_company = True

    def is_available(self) -> bool:
        return self.record.is_nominee

    def perform(self, form: IbanForm) -> None:
        request_settlement_iban(self.record, form.cleaned_data["iban"], self.user, self.now)


class DistributorAdmin(DeskAdmin[Distributor]):
    list_display = ("name", "code", "arrangement", "town")
    search_fields = ("name", "code")
    list_actions, record_actions = (AddDistributor,), (EditDistributor, ChangeSettlementIban)

    def record_links(self, request: HttpRequest, record: Distributor) -> list[Link]:
        issuing = Link(IssueKey.label, list_url(ApiKey, "add", f"distributor={record.pk}"))
        return [issuing] if IssueKey(request, None).is_permitted() else []

    def panels(self, request: HttpRequest, record: Distributor) -> list[Panel]:
        user = staff_member(request)
        by_fund: dict[object, list[str]] = {}
        agreed = visible(ShareClass, user).filter(pk__in=record.classes.values("pk"))
        for share_class in agreed.select_related("fund"):
            by_fund.setdefault(share_class.fund, []).append(share_class.name)
        keys = (
            visible(ApiKey, user).filter(distributor=record)
            if user.has_perm("api.view_apikey")
            else []
        )
        return [
            Facts(
                record.name,
                [
                    *facts_of(
                        record,
                        "code",
                        "arrangement",
                        "primary",
                        "settlement_iban",
                        "collects_stamp_duty",
                        "ceiling",
                        "email",
                    ),
                    (_("Secondary distributors"), list(record.secondaries.all()) or None),
                    (_("Address"), record.address_lines),
                ],
                wide=True,
            ),
            Table(
                _("API keys"),
                [_("API key"), _("Expires at"), _("Status")],
                [[link(key), key.expires_at, validity(key)] for key in keys],
            ),
            Table(
                _("Agreement"),
                [_("Fund"), _("Classes")],
                [[fund, ", ".join(names)] for fund, names in by_fund.items()],
            ),
        ]


ADMINS = {Distributor: DistributorAdmin}
