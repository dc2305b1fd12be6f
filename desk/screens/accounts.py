from collections.abc import Sequence
from datetime import date
from itertools import accumulate

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import formats, timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import audit, labels
from desk import finding
from desk.actions import Action, file_response
from desk.base import REFERENCE, DeskAdmin
from desk.forms import CompactField, DayField, DeskForm, RecordField, RecordsField
from desk.panels import Chart, Facts, Link, Panel, Table, facts_of, link, list_url
from desk.scope import staff_member, visible
from desk.screens.cases import cases_table
from desk.screens.investors import investor_warnings, own_company, pir_table
from desk.screens.ledger import cash_panels
from desk.screens.register import lots_table
from desk.screens.tables import letters_table, orders_table, plans_table
from desk.screens.transfers import ChangeDistributor, Divide, Force, freeze_notes
from funds.models import Company
from investors import accounts
from investors.identifiers import check_iban
from investors.models import Account, Distributor, Investor
from letters.models import Letter
from letters.statements import statement_pdf
from orders.models import Holding, Order
from orders.services import change_reinvestment
from orders.valuing import months_of_holdings, value_holdings
from payments.models import Mandate
from plans.models import Plan
from rulebook.numbers import total


class LettersForm(DeskForm):
    letters = forms.ChoiceField(
        label=_("Letters"),
        required=False,
        choices=[("", _("As the first holder prefers")), *labels.LETTERS],
    )


class AccountForm(LettersForm):
    holder = RecordField(Investor, label=_("First holder"))
    joint_holders = RecordsField(Investor, label=_("Joint holders"), required=False)
    distributor = RecordField(Distributor, label=_("Distributor"), required=False)
    secondary_distributor = RecordField(
        Distributor,
        label=_("Secondary distributor"),
        required=False,
        help_text=_("Under a nominee."),
    )
    iban = CompactField(label=_("Payout IBAN"), required=False, validators=[check_iban])
    field_order = (
        "holder",
        "joint_holders",
        "distributor",
        "secondary_distributor",
        "iban",
        "letters",
    )


class OpenAccount(Action[None]):
    slug, label, permission = "add", _("Open an account"), "investors.add_account"
    form_class, is_primary, done = AccountForm, True, _("The account is open.")
    explanation = _("Its holders and its distributor cannot be edited afterwards.")

    def perform(self, form: AccountForm) -> Account:
        data = dict(form.cleaned_data)
        joint_holders = list(data.pop("joint_holders"))
        company = own_company(self.user) or data["holder"].company
        return accounts.open_account(Account(company=company, **data), self.today, joint_holders)


class IbanForm(DeskForm):
    iban = CompactField(label=_("New IBAN"), validators=[check_iban])


class ChangeIban(Action[Account]):
    slug, label, permission = "iban", _("Change the IBAN"), "investors.amend_account"
    form_class, submit_label = IbanForm, _("Ask for approval")
    done = _("It takes effect once a second person approves it.")

    def perform(self, form: IbanForm) -> None:
        accounts.request_iban_change(self.record, form.cleaned_data["iban"], self.user, self.now)


class ChangeLetters(Action[Account]):
    slug, label, permission = "letters", _("Paper or e-mail"), "investors.amend_account"
    form_class, submit_label = LettersForm, _("Save")

    def prepare(self, form: LettersForm) -> None:
        form.initial["letters"] = self.record.letters

    def perform(self, form: LettersForm) -> None:
        accounts.change_letters(self.record, form.cleaned_data["letters"], self.today)


class ReinvestmentForm(DeskForm):
    percent = forms.IntegerField(
        label=_("Coupons reinvested, per cent"), min_value=0, max_value=100
    )


class ReinvestCoupons(Action[Account]):
    slug, label, permission = "coupons", _("Reinvest coupons"), "investors.amend_account"
    form_class, submit_label = ReinvestmentForm, _("Save")
    explanation = _(
        "It applies where the regulation offers it. With no IBAN, a coupon is always paid in units."
    )

    def prepare(self, form: ReinvestmentForm) -> None:
        form.initial["percent"] = self.record.reinvest_percent

    def perform(self, form: ReinvestmentForm) -> None:
        change_reinvestment(self.record, form.cleaned_data["percent"], self.now)


class StatementForm(DeskForm):
    company = RecordField(Company, label=_("Company"), empty_label=None)
    first = DayField(label=_("From"))
    last = DayField(label=_("To"))


class Statement(Action[Account]):
    slug, label, permission = "statement", _("Statement"), "investors.view_account"
    form_class, submit_label = StatementForm, _("Download the PDF")

    def is_available(self) -> bool:
        return visible(Holding, self.user).filter(account=self.record).exists()

    def prepare(self, form: StatementForm) -> None:
        form.initial.update(first=self.today.replace(month=1, day=1), last=self.today)
        field = form.fields["company"]
        assert isinstance(field, RecordField)
        held = self.record.holdings.values("share_class__fund__company")
        field.queryset = visible(Company, self.user).filter(pk__in=held)

    def perform(self, form: StatementForm) -> HttpResponse:
        company, first, last = (form.cleaned_data[name] for name in ("company", "first", "last"))
        if not first <= last <= self.today:
            raise ValidationError({"last": gettext("It must lie between the first day and today.")})
        name = f"{self.record.reference}-{company.key}-{first}-{last}.pdf"
        audit.record_download(self.user, name, self.now, [self.record])
        pdf = statement_pdf(self.record, company, first, last, self.today)
        return file_response(pdf, name, "application/pdf")


def _holdings_table(holdings: Sequence[Holding]) -> Table:
    values = value_holdings(holdings)
    rows: list[list[object]] = [
        [
            link(each.holding, str(each.holding.share_class)),
            each.holding.get_regime_display(),
            each.holding.units,
            each.nav.value if each.nav else None,
            each.nav.date if each.nav else None,
            each.value,
            each.tax_cost,
            each.gain,
        ]
        for each in values
    ]
    if len(values) > 1:
        sums = [
            total(getattr(each, name) for each in values) for name in ("value", "tax_cost", "gain")
        ]
        rows.append([_("Total"), "", "", "", "", *sums])
    headings = [
        _("Class"),
        _("Regime"),
        _("Units"),
        _("NAV"),
        _("Date"),
        _("Value"),
        _("Tax cost"),
        _("Gain"),
    ]
    return Table(_("Holdings"), headings, rows, empty=_("No holdings yet."))


def _value_chart(holdings: Sequence[Holding], today: date) -> Chart:
    months = months_of_holdings(holdings, today)
    return Chart(
        _("Value against money paid in"),
        [formats.date_format(month.first_day, "M Y") for month in months],
        {
            gettext("Value"): [month.value for month in months],
            gettext("Paid in, less paid out"): list(accumulate(month.flow for month in months)),
        },
    )


class AccountAdmin(DeskAdmin[Account]):
    list_display = (REFERENCE, "holder", "iban", "opened_date")
    search_fields = ("iban",)
    list_actions, record_actions = (
        (OpenAccount,),
        (Statement, ChangeIban, ChangeLetters, ReinvestCoupons, Divide, ChangeDistributor, Force),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Account]:
        return super().get_queryset(request).select_related("holder")

    def matching(self, text: str) -> Q:
        return finding.accounts_matching(text)

    def record_links(self, request: HttpRequest, record: Account) -> list[Link]:
        if record.is_frozen or not request.user.has_perm("orders.add_order"):
            return []
        query = f"account={record.pk}"
        return [
            Link(_("Subscribe"), list_url(Order, "subscribe", query)),
            Link(_("Redeem"), list_url(Order, "redeem", query)),
            Link(_("Switch"), list_url(Order, "switch", query)),
            Link(_("Open a PAC"), list_url(Plan, "instalments", query)),
            Link(_("Record a mandate"), list_url(Mandate, "add", query)),
        ]

    def panels(self, request: HttpRequest, record: Account) -> list[Panel]:
        user, today, query = staff_member(request), timezone.localdate(), f"q={record.reference}"
        holdings = list(
            visible(Holding, user).filter(account=record).select_related("share_class__fund")
        )
        holders = [record.holder, *record.joint_holders.all()]
        rows = [
            (_("Holders"), holders),
            *facts_of(record.holder, "signer"),
            *facts_of(
                record,
                "distributor",
                "secondary_distributor",
                "iban",
                "opened_date",
                "external_reference",
            ),
            (_("Coupons reinvested, per cent"), record.reinvest_percent or None),
            (
                _("Mandates"),
                list(visible(Mandate, user).filter(account=record, revoked_date=None)) or None,
            ),
            (_("Letters"), dict(labels.LETTERS)[record.letter_preference]),
        ]
        return [
            *(note for holder in holders for note in investor_warnings(holder, today)),
            *freeze_notes(record),
            Facts(_("Account"), rows),
            _value_chart(holdings, today),
            _holdings_table(holdings),
            *cash_panels(record, user),
            pir_table(record.holder, user, today),
            plans_table(visible(Plan, user).filter(holding__account=record), query),
            orders_table(_("Orders"), visible(Order, user).filter(holding__account=record), query),
            lots_table(holdings, today),
            cases_table(user, account=record),
            letters_table(visible(Letter, user).filter(account=record), query),
        ]


ADMINS = {Account: AccountAdmin}
