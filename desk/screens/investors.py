from datetime import date
from typing import Any

from django import forms
from django.db.models import Q
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core.models import User
from desk import finding
from desk.actions import Action
from desk.base import DeskAdmin, column
from desk.forms import CompactField, DayField, DeskForm, FigureField, RecordField, ScopedForm
from desk.panels import Facts, Link, Note, Panel, Table, facts_of, link, list_url
from desk.scope import staff_member, visible
from desk.screens.editing import Edit
from desk.screens.pir import ReviewResidence, pir_panels, residence_notes
from desk.screens.taxes import TaxPapers
from desk.screens.transfers import OpenSuccession, Unfreeze
from funds.catalogue import Catalogue
from funds.models import Company
from investors.clients import records_of
from investors.models import Account, Investor
from investors.people import save_investor
from orders import pir
from orders.models import PirEntry
from rulebook.numbers import total
from rulebook.pir import room

ADDRESS = ("street", "building_number", "postcode", "town", "province", "country", "email")
INVESTOR_SECTIONS = (
    (
        _("Who"),
        ("kind", "name", "given_name", "birth_date", "codice_fiscale", "partita_iva", "signer"),
    ),
    (_("Address and letters"), (*ADDRESS, "letters")),
    (_("Identity document"), ("document_kind", "document_number", "document_expiry_date")),
    (
        _("Standing"),
        (
            "category",
            "tax_status",
            "institution",
            "company",
            "pir_certified_date",
            "resident",
            "group_staff",
            "barred",
        ),
    ),
    (_("A client known only by a code"), ("coded_by", "client_code")),
)
UPPER_CASE: dict[str, type[forms.Field]] = {"province": CompactField, "country": CompactField}


def own_company(user: User) -> Company | None:
    return Company.objects.filter(key=user.company_key).first()


class PartitaIvaField(CompactField):
    def to_python(self, value: Any) -> str:
        return super().to_python(value).removeprefix("IT")


class InvestorForm(ScopedForm, forms.ModelForm[Investor]):
    signer = RecordField(
        Investor, label=_("Adult who signs"), required=False, help_text=_("For a minor.")
    )
    sections = INVESTOR_SECTIONS

    class Meta:
        model = Investor
        fields = tuple(name for _title, names in INVESTOR_SECTIONS for name in names)
        field_classes = UPPER_CASE | {
            "birth_date": DayField,
            "document_expiry_date": DayField,
            "pir_certified_date": DayField,
            "codice_fiscale": CompactField,
            "partita_iva": PartitaIvaField,
        }

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for name in ("codice_fiscale", "partita_iva"):
            del self.fields[name].widget.attrs["maxlength"]  # it may be typed with spaces
        if self.user.company_key:
            del self.fields["company"]
            if not self.instance.pk:
                self.instance.company = own_company(self.user)


class SaveInvestor(Edit[Any]):
    form_class = InvestorForm

    def perform(self, form: InvestorForm) -> Investor:
        return save_investor(form.instance, self.today)


class AddInvestor(SaveInvestor):
    slug, label, permission, is_primary = "add", _("New investor"), "investors.add_investor", True


class EditInvestor(SaveInvestor):
    permission = "investors.change_investor"


class ReinstatementForm(DeskForm):
    company = RecordField(Company, label=_("Company"))
    year = forms.IntegerField(
        label=_("Year whose room is given back"), min_value=2017, max_value=2199
    )
    amount = FigureField(places=2, label=_("Amount"))
    note = forms.CharField(label=_("Reason"), max_length=200)


class ReinstatePirRoom(Action[Investor]):
    slug, label, permission = "pir", _("Reinstate PIR room"), "orders.add_pirentry"
    form_class = ReinstatementForm
    explanation = _("For money that was redeemed and that the law lets the investor pay in again.")

    def is_available(self) -> bool:
        return visible(PirEntry, self.user).filter(investor=self.record).exists()

    def context_panels(self) -> list[Panel]:
        return [pir_table(self.record, self.user, self.today)]

    def perform(self, form: ReinstatementForm) -> None:
        pir.reinstate(self.record, **form.cleaned_data)


def pir_table(investor: Investor, user: User, today: date) -> Table:
    catalogue, rows = Catalogue(), []
    used = PirEntry.objects.filter(investor__in=records_of([investor.person])).values("company")
    for company in visible(Company, user).filter(pk__in=used):
        paid = pir.paid_by_year([investor.person], company.pk)[investor.person]
        left = room(catalogue.version(company.pk, today).book, paid, today.year)
        rows.append([company.name, paid[today.year], total(paid.values()), left])
    headings = [_("Company"), _("Paid this year"), _("Paid in all"), _("Room left this year")]
    return Table(_("PIR room"), headings, rows)


def investor_warnings(investor: Investor, today: date) -> list[Note]:
    notes = list(residence_notes(investor))
    if investor.barred:
        notes.append(Note(gettext("%s is barred from the funds.") % investor, "bad"))
    if investor.document_expiry_date and investor.document_expiry_date < today:
        notes.append(Note(gettext("The identity document of %s has expired.") % investor))
    if not investor.pir_certified_date and investor.pir_entries.exists():
        notes.append(Note(gettext("The PIR self-certification of %s is missing.") % investor))
    return notes


class InvestorAdmin(DeskAdmin[Investor]):
    list_display = (
        column(_("investor"), str, "name"),
        "codice_fiscale",
        "kind",
        "category",
        "town",
    )
    list_filter = ("kind", "category", "resident", "barred")
    search_fields = ("search_text",)
    list_actions, record_actions = (
        (AddInvestor,),
        (EditInvestor, TaxPapers, ReinstatePirRoom, ReviewResidence, OpenSuccession, Unfreeze),
    )

    def matching(self, text: str) -> Q:
        return finding.investors_matching(text)

    def record_links(self, request: HttpRequest, record: Investor) -> list[Link]:
        opening = Link(_("Open an account"), list_url(Account, "add", f"holder={record.pk}"))
        return [opening] if request.user.has_perm("investors.add_account") else []

    def panels(self, request: HttpRequest, record: Investor) -> list[Panel]:
        user, today = staff_member(request), timezone.localdate()
        theirs = Q(holder=record) | Q(pk__in=record.joint_accounts.values("pk"))
        accounts = visible(Account, user).filter(theirs).select_related("holder", "distributor")
        who = (
            "kind",
            "birth_date",
            "codice_fiscale",
            "partita_iva",
            "signer",
            "coded_by",
            "client_code",
            "kept_by",
        )
        document = ("document_kind", "document_number", "document_expiry_date")
        standing = (
            "category",
            "tax_status",
            "institution",
            "pir_certified_date",
            "resident",
            "group_staff",
            "letters",
            "email",
        )
        reinstated = visible(PirEntry, user).filter(investor=record, order=None)
        return [
            *investor_warnings(record, today),
            Facts(_("Who"), facts_of(record, *who, *document)),
            Facts(
                _("Standing"), [*facts_of(record, *standing), (_("Address"), record.address_lines)]
            ),
            Table(
                _("Accounts"),
                [_("Account"), _("First holder"), "IBAN", _("Opened on")],
                [[link(each), str(each.holder), each.iban, each.opened_date] for each in accounts],
                empty=_("No account yet."),
            ),
            pir_table(record, user, today),
            Table(
                _("PIR room given back"),
                [_("Year"), _("Amount"), _("Reason")],
                [[str(entry.year), -entry.amount, entry.note] for entry in reinstated],
            ),
            *pir_panels(record, user),
        ]


ADMINS = {Investor: InvestorAdmin}
