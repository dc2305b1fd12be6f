"""Stamp duty, and an investor's tax papers."""

from django import forms
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from core import audit
from desk.actions import Action, file_response
from desk.base import STATUS, DeskAdmin, column
from desk.forms import DeskForm, RecordField
from desk.panels import Facts, Panel, Table, facts_of, link, status_badge
from funds.models import Company
from investors.models import Investor
from taxes import certificates, stamp_duty
from taxes.models import StampDuty, StampDutyRun

DUTIES_ON_SCREEN = 200
DOCUMENTS = {"statement": certificates.yearly_statement, "losses": certificates.loss_certificate}


class YearForm(DeskForm):
    company = RecordField(Company, label=_("Company"))
    year = forms.IntegerField(label=_("Year"), min_value=2012, max_value=2199)


class PapersForm(YearForm):
    document = forms.ChoiceField(
        label=_("Document"),
        choices=[
            ("statement", _("Yearly statement")),
            ("losses", _("Certificate of minusvalenze")),
        ],
    )


class TaxPapers(Action[Investor]):
    slug, label, permission = "tax", _("Tax papers"), "investors.view_investor"
    form_class, submit_label = PapersForm, _("Download the PDF")

    def prepare(self, form: PapersForm) -> None:
        form.initial["year"] = self.today.year - 1

    def perform(self, form: PapersForm) -> HttpResponse:
        company, year, document = (
            form.cleaned_data[name] for name in ("company", "year", "document")
        )
        name = f"{document}-{company.key}-{year}-{self.record.pk}.pdf"
        pdf = certificates.certificate_pdf(
            DOCUMENTS[document], self.record, company, year, self.today
        )
        audit.record_download(self.user, name, self.now, [self.record])
        return file_response(pdf, name, "application/pdf")


class Assess(Action[None]):
    slug, label, permission = "add", _("Assess a year"), "taxes.add_stampdutyrun"
    form_class, is_primary, submit_label = YearForm, True, _("Ask for approval")
    explanation = _("Once it is approved, units are cancelled for it on the first open day.")
    done = _("It takes effect once a second person approves it.")

    def prepare(self, form: YearForm) -> None:
        form.initial["year"] = self.today.year - 1

    def perform(self, form: YearForm) -> StampDutyRun:
        return stamp_duty.propose(**form.cleaned_data, now=self.now, by=self.user)


class StampDutyAdmin(DeskAdmin[StampDutyRun]):
    list_display = (
        column(_("year"), lambda run: str(run.year)),
        "company",
        column(_("total"), "total"),
        STATUS,
    )
    list_actions = (Assess,)

    def panels(self, request: HttpRequest, record: StampDutyRun) -> list[Panel]:
        duties = record.duties.select_related(
            "order", "holding__account__holder", "holding__share_class__fund"
        )

        def table(title: object, chosen: QuerySet[StampDuty]) -> Table:
            rows = [
                [
                    each.holding,
                    each.value,
                    each.days,
                    each.amount,
                    link(each.order) if each.order else "",
                ]
                for each in chosen.order_by("-amount")[:DUTIES_ON_SCREEN]
            ]
            return Table(
                title, [_("Holding"), _("Value"), _("Days"), _("Amount"), _("Order")], rows
            )

        facts = [
            (_("Status"), status_badge(record)),
            *facts_of(record, "company", "total"),
            (_("Collected"), stamp_duty.collected(record)),
        ]
        short = Q(order__status="rejected") | Q(order__movements__net__lt=F("amount"))
        return [
            Facts(_("Stamp duty"), facts, wide=True),
            table(_("Not collected in full, for lack of units"), duties.filter(short)),
            table(_("The largest"), duties),
        ]


ADMINS = {StampDutyRun: StampDutyAdmin}
