"""Bank accounts, mandates and exchange rates."""

from typing import Any

from django import forms
from django.db.models import Q
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core import wording
from desk import finding
from desk.actions import Action
from desk.base import DeskAdmin, column
from desk.forms import CompactField, DayField, DeskForm, FigureField, RecordField, ScopedForm
from desk.panels import Facts, Note, Panel, Table, facts_of, link, status_badge
from desk.screens.editing import Edit
from desk.screens.investors import UPPER_CASE
from desk.screens.statements import ExplainGap, statement_panels
from desk.screens.tables import LATEST, orders_table, plans_table
from funds.models import Company
from investors.identifiers import check_iban
from investors.models import Account, Investor
from payments import ceilings, collecting, mandates
from payments.models import BankAccount, ExchangeRate, Mandate
from payments.sepa import reason_in_words

ACCOUNT_SECTIONS = (
    ("", ("company", "iban", "bic", "file_format", "cuc", "pays_out")),
    (
        _("Direct debits"),
        (
            "collects_from",
            "creditor_id",
            "days_ahead",
            "pre_notifies",
            "cost_per_debit",
            "financial_flag",
            "financial_code",
        ),
    ),
    (_("Address"), ("street", "building_number", "postcode", "town", "province", "country")),
)


class BankAccountForm(ScopedForm, forms.ModelForm[BankAccount]):
    cost_per_debit = FigureField(
        places=2,
        label=_("Cost of a debit"),
        help_text=_("It is charged to the investor where the regulation says so."),
    )
    sections = ACCOUNT_SECTIONS

    class Meta:
        model = BankAccount
        fields = tuple(name for _title, names in ACCOUNT_SECTIONS for name in names)
        field_classes = (
            UPPER_CASE
            | dict.fromkeys(("iban", "bic", "cuc", "creditor_id", "financial_code"), CompactField)
            | {"collects_from": DayField}
        )

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for name in ("company", "iban"):  # its files and entries rest on them
            self.fields[name].disabled = bool(self.instance.pk)


class AddBankAccount(Edit[None]):
    slug, label, permission = "add", _("New bank account"), "payments.add_bankaccount"
    form_class, is_primary = BankAccountForm, True


class EditBankAccount(Edit[BankAccount]):
    permission, form_class = "payments.add_bankaccount", BankAccountForm


class BankAccountAdmin(DeskAdmin[BankAccount]):
    list_display = ("iban", "company", "file_format", "pays_out", "collects_from")
    list_actions = (AddBankAccount,)
    record_actions = (EditBankAccount, ExplainGap)

    def panels(self, request: HttpRequest, record: BankAccount) -> list[Panel]:
        panels: list[Panel] = [
            Facts(title or _("Bank account"), facts_of(record, *names))
            for title, names in ACCOUNT_SECTIONS[:2]
        ]
        panels += statement_panels(record)
        if record.collects_from:
            plans, orders = collecting.without_a_mandate(record, timezone.localdate())
            panels += [
                plans_table(plans, title=_("Plans with no mandate")),
                orders_table(_("Orders with no mandate"), orders, with_account=True),
            ]
        return panels


class IbanForm(DeskForm):
    iban = CompactField(label="IBAN", validators=[check_iban])
    bic = CompactField(label="BIC", required=False, help_text=_("Only outside the EEA."))


class MandateForm(IbanForm):
    company = RecordField(Company, label=_("Company"))
    account = RecordField(Account, label=_("Account"))
    debtor = RecordField(
        Investor,
        label=_("Debtor"),
        required=False,
        help_text=_("Leave empty for the first holder."),
    )
    signed_date = DayField(label=_("Signed on"))
    field_order = ("company", "account", "debtor", "iban", "bic", "signed_date")


class SignMandate(Action[None]):
    slug, label, permission = "add", _("Record a mandate"), "payments.add_mandate"
    form_class, is_primary, submit_label = MandateForm, True, _("Save")

    def perform(self, form: MandateForm) -> Mandate:
        data = dict(form.cleaned_data)
        data["debtor"] = data["debtor"] or data["account"].holder
        bic = data.pop("bic")
        return mandates.sign_mandate(Mandate(**data), self.today, bic)


class MandateAction(Action[Mandate]):
    permission = "payments.add_mandate"

    def is_available(self) -> bool:
        return self.record.revoked_date is None


class AmendMandate(MandateAction):
    slug, label, form_class, submit_label = "amend", _("Change the IBAN"), IbanForm, _("Save")

    def perform(self, form: IbanForm) -> None:
        mandates.amend_mandate(self.record, form.cleaned_data["iban"], form.cleaned_data["bic"])


class CeilingForm(DeskForm):
    ceiling = FigureField(
        places=2,
        required=False,
        label=_("Ceiling"),
        help_text=_(
            "A debit for more waits for approval. If empty, the company's approval threshold."
        ),
    )


class SetCeiling(MandateAction):
    slug = "ceiling"
    label = _("Set the ceiling")
    permission = "payments.change_ceiling"
    form_class = CeilingForm
    submit_label = _("Save")

    def prepare(self, form: CeilingForm) -> None:
        form.initial["ceiling"] = self.record.ceiling

    def perform(self, form: CeilingForm) -> None:
        ceilings.set_ceiling(self.record, form.cleaned_data["ceiling"])


class LastDebitForm(DeskForm):
    last_debit_date = DayField(label=_("Last debited elsewhere on"))


class RecordLastDebit(MandateAction):
    slug = "last-debit"
    label = _("Record its last debit")
    form_class = LastDebitForm
    submit_label = _("Save")
    explanation = _("For a mandate that an earlier system used. Its 36 months count from that day.")

    def is_available(self) -> bool:
        return mandates.has_lapsed(self.record, self.today)

    def perform(self, form: LastDebitForm) -> None:
        mandates.record_last_debit(self.record, form.cleaned_data["last_debit_date"], self.today)


class RevokeMandate(MandateAction):
    slug, label = "revoke", _("Revoke")
    explanation = _(
        "Debits that are already in a file stand."
        " Later instalments are rejected until there is a new mandate."
    )

    def perform(self, form: DeskForm) -> None:
        mandates.revoke_mandate(self.record, self.today)


class MandateAdmin(DeskAdmin[Mandate]):
    list_display = ("reference", "debtor", "company", "iban", "signed_date", "revoked_date")
    list_select_related, search_fields = ("debtor", "company"), ("reference",)
    list_actions, record_actions = (
        (SignMandate,),
        (AmendMandate, RecordLastDebit, SetCeiling, RevokeMandate),
    )

    def matching(self, text: str) -> Q:
        return Q(reference__iexact=text) | Q(account__in=finding.accounts_found(text))

    def panels(self, request: HttpRequest, record: Mandate) -> list[Panel]:
        debits = [
            [
                link(each.batch, each.batch.date),
                each.order or each.former_order,
                each.amount,
                status_badge(each),
                reason_in_words(each.reason_code),
            ]
            for each in record.debits.select_related("batch", "order").order_by("-pk")[:LATEST]
        ]
        why = mandates.why_unusable(record, timezone.localdate())
        return [
            *([Note(wording.sentence(why), "bad")] if why else []),
            Facts(
                _("Mandate"),
                facts_of(
                    record,
                    "company",
                    "account",
                    "debtor",
                    "iban",
                    "signed_date",
                    "revoked_date",
                    "ceiling",
                ),
                wide=True,
            ),
            Table(
                _("Direct debits"),
                [_("Date"), _("Order"), _("Amount"), _("Status"), _("Reason")],
                debits,
            ),
        ]


class RateForm(ScopedForm, forms.ModelForm[ExchangeRate]):
    per_euro = FigureField(places=6, label=_("Units that one euro buys"))

    class Meta:
        model, fields = ExchangeRate, ("currency", "date", "per_euro")
        field_classes = {"currency": CompactField, "date": DayField}  # noqa: RUF012


class AddRate(Edit[None]):
    slug, label, permission = "add", _("Record a rate"), "payments.add_exchangerate"
    form_class, is_primary, is_for_every_company = RateForm, True, True


class EditRate(Edit[ExchangeRate]):
    permission, form_class, is_for_every_company = "payments.add_exchangerate", RateForm, True


class ExchangeRateAdmin(DeskAdmin[ExchangeRate]):
    list_display = ("date", "currency", column(_("units that one euro buys"), "per_euro"))
    list_actions, record_actions = (AddRate,), (EditRate,)

    def panels(self, request: HttpRequest, record: ExchangeRate) -> list[Panel]:
        return [Facts(str(record), facts_of(record, "currency", "date", "per_euro"))]


ADMINS = {BankAccount: BankAccountAdmin, Mandate: MandateAdmin, ExchangeRate: ExchangeRateAdmin}
