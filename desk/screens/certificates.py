"""Named certificates."""

from typing import Any

from django import forms
from django.db.models import Q
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from core.wording import show
from desk import finding
from desk.actions import Action
from desk.base import REFERENCE, DeskAdmin, column
from desk.forms import DeskForm, FiguresField
from desk.panels import Facts, Panel, Table, facts_of, link
from desk.screens.cases import AskForEvent
from desk.screens.tables import ORDER_RELATIONS
from funds.catalogue import Catalogue
from lifecycle import certificates
from lifecycle.models import Certificate
from orders.models import Holding


class CertificatesForm(DeskForm):
    returned = forms.TypedMultipleChoiceField(
        label=_("Certificates that come back"),
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    issued = FiguresField(
        places=3,
        label=_("New certificates"),
        required=False,
        help_text=_("The units of each, one to a line."),
    )
    for_a_sale = forms.BooleanField(
        label=_("They are handed in for a sale or a transfer"),
        required=False,
        help_text=_("That costs nothing."),
    )


class Certify(AskForEvent[Holding]):
    slug, label, form_class = "certificates", _("Issue or return certificates"), CertificatesForm
    explanation = _(
        "To split or merge, return some and issue others for the same units. Units in a certificate"
        " cannot be sold, switched or used by a plan."
    )

    def is_available(self) -> bool:
        return bool(self.record.units or self.record.certificated_units)

    def prepare(self, form: Any) -> None:
        held = certificates.outstanding(self.record)
        form.fields["returned"].choices = [
            (each.pk, f"{each}: {show(each.units)}") for each in held
        ]
        if not held:
            del form.fields["returned"], form.fields["for_a_sale"]

    def event(self, data: dict[str, Any]) -> certificates.Certification:
        return certificates.Certification(holding_id=self.record.pk, **data)


class Deliver(Action[Certificate]):
    slug, label, permission = "deliver", _("Record the delivery"), "lifecycle.add_case"
    is_primary = True

    def is_available(self) -> bool:
        return not (self.record.delivered_date or self.record.returned_date)

    def perform(self, form: DeskForm) -> None:
        certificates.record_delivery(self.record, self.today)


def certificates_table(holding: Holding) -> Table:
    rows = [
        [link(each), each.units, each.issued_date, each.delivered_date, each.returned_date]
        for each in holding.certificates.all()
    ]
    headings = [_("Certificate"), _("Units"), _("Issued on"), _("Delivered on"), _("Returned on")]
    return Table(_("Certificates"), headings, rows)


class CertificateAdmin(DeskAdmin[Certificate]):
    list_display = (
        *(REFERENCE, column(_("holding"), "holding"), column(_("units"), "units")),
        *("issued_date", "delivered_date", "returned_date"),
    )
    list_select_related = ORDER_RELATIONS
    search_fields = ("holding__account__iban",)
    record_actions = (Deliver,)

    def matching(self, text: str) -> Q:
        accounts = finding.accounts_found(text)
        return Q(holding__account__in=accounts) | finding.by_reference("C", text)

    def panels(self, request: HttpRequest, record: Certificate) -> list[Panel]:
        rows = facts_of(
            record, "holding", "units", "issued_date", "delivered_date", "returned_date"
        )
        if Deliver(request, record).is_available():
            rows.append(
                (_("Can be delivered from"), certificates.deliverable_from(record, Catalogue()))
            )
        return [Facts(_("Certificate"), rows, wide=True)]


ADMINS = {Certificate: CertificateAdmin}
