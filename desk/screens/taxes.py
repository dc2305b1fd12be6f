"""Stamp duty, the dates by which tax is due, and an investor's tax papers."""

from collections.abc import Iterator
from datetime import date

from django import forms
from django.db.models import QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from core import audit
from desk.actions import Action, file_response
from desk.base import STATUS, DeskAdmin, column
from desk.forms import DeskForm, RecordField
from desk.panels import Facts, Note, Panel, Table, facts_of, link, status_badge
from funds.catalogue import Catalogue
from funds.models import Company
from investors.models import Investor
from orders.models import Movement, Order
from rulebook.law import stamp_duty_law
from rulebook.numbers import ZERO
from taxes import certificates, reports, stamp_duty
from taxes.collecting import with_amounts_raised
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


class Resume(Action[StampDutyRun]):
    slug = "resume"
    label = _("Collect what was left")
    permission = "taxes.add_stampdutyrun"
    explanation = _(
        "These duties were tried once, before they could follow the units. Go on only if none of"
        " them has been settled in another way."
    )

    def is_available(self) -> bool:
        return self.record.duties.filter(status=StampDuty.Status.SUSPENDED).exists()

    def context_panels(self) -> list[Panel]:
        left = self.record.duties.filter(status=StampDuty.Status.SUSPENDED)
        return [duties_table(_("Not collected in full"), left)]

    def perform(self, form: DeskForm) -> None:
        stamp_duty.resume(self.record, self.now)


def duties_table(title: object, duties: QuerySet[StampDuty]) -> Table:
    """The largest first."""
    chosen = with_amounts_raised(duties).order_by("-amount", "pk")[:DUTIES_ON_SCREEN]
    related = chosen.select_related("holding__account__holder", "holding__share_class__fund")
    rows = [
        [
            *(each.holding, each.last_day, each.value, each.days, each.amount, each.raised),
            status_badge(each),
            [link(collection.order) for collection in each.collections.all()],
        ]
        for each in related.prefetch_related("collections__order")
    ]
    headings = [
        *(_("Holding"), _("Valued on"), _("Value"), _("Days"), _("Amount"), _("Collected")),
        *(_("Status"), _("Orders")),
    ]
    return Table(title, headings, rows)


def duty_of(order: Order) -> Table:
    return duties_table(_("Stamp duty"), StampDuty.objects.filter(collections__order=order))


def due_dates(movements: QuerySet[Movement], month: date) -> list[Panel]:
    rows = [
        [each.company, each.tax, each.amount, each.due_date, each.how]
        for each in reports.deadlines(movements, month)
    ]
    return [
        Table(
            _("What is due"),
            [_("Company"), _("Which tax"), _("Amount"), _("Due date"), _("How")],
            rows,
        ),
        Table(
            _("Stamp duty's dates in %d. The tax office sets the amounts") % month.year,
            [_("Due date"), _("What")],
            reports.stamp_duty_calendar(month.year),
        ),
    ]


class StampDutyAdmin(DeskAdmin[StampDutyRun]):
    list_display = (
        column(_("year"), lambda run: str(run.year)),
        "company",
        column(_("total"), "total"),
        STATUS,
    )
    list_actions = (Assess,)
    record_actions = (Resume,)

    def panels(self, request: HttpRequest, record: StampDutyRun) -> list[Panel]:
        year_end = date(record.year, 12, 31)
        outside = StampDuty.objects.filter(
            run=None, holding__share_class__fund__company=record.company, last_day__year=record.year
        )
        on_closing = outside.aggregate(amount=Sum("amount", default=ZERO))["amount"]
        facts = [
            (_("Status"), status_badge(record)),
            *facts_of(record, "company", "total"),
            (_("Collected"), stamp_duty.collected(record)),
            (_("On accounts that were emptied"), on_closing),
            (_("To declare"), record.total + on_closing),
            (_("Declare it by"), stamp_duty_law(year_end).declaration_date(record.year)),
        ]
        open_ = record.duties.filter(status__in=(StampDuty.Status.DUE, StampDuty.Status.SUSPENDED))
        return [
            *_closing_notes(record),
            Facts(_("Stamp duty"), facts, wide=True),
            duties_table(_("Not collected in full"), open_),
            duties_table(_("The largest"), record.duties.all()),
            duties_table(_("On accounts that were emptied"), outside),
        ]


def _closing_notes(run: StampDutyRun) -> Iterator[Note]:
    new_year = date(run.year, 1, 1)
    if (
        not Catalogue()
        .version(run.company_id, new_year)
        .book.stamp_duty.is_due_on_closing(new_year)
    ):
        yield Note(
            _(
                "An account that is emptied during the year owes duty too. It is charged only from"
                " the date that the rulebook gives as stamp_duty.on_closing_from."
            )
        )


ADMINS = {StampDutyRun: StampDutyAdmin}
