"""Companies, funds and their days, the calendar, and the government-bond share."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.actions import Action
from desk.base import DeskAdmin, column, fund_filter
from desk.forms import DayField, DeskForm, FigureField, ScopedForm
from desk.panels import Facts, Link, Panel, Table, facts_of, link, status_badge
from desk.scope import staff_member
from desk.screens import fund_accounting, fund_events
from desk.screens.cases import cases_table
from desk.screens.editing import Edit
from desk.screens.home import funds_table
from desk.screens.ledger import SetAccountCodes
from desk.screens.navs import EnterNavs
from funds.catalogue import Catalogue
from funds.models import Closure, Company, Fund, FundDay, GovernmentBondShare
from funds.navs import last_navs
from rulebook.numbers import money
from valuation.closures import add_closure
from valuation.status import day_status
from valuation.tasks import request_close


class CompanyForm(ScopedForm, forms.ModelForm[Company]):
    approval_threshold = FigureField(
        places=2,
        label=_("Approval threshold"),
        help_text=Company._meta.get_field("approval_threshold").help_text,
    )
    compensation_threshold = FigureField(
        places=2,
        label=_("Compensation threshold"),
        help_text=Company._meta.get_field("compensation_threshold").help_text,
    )

    class Meta:
        model, fields = Company, ("approval_threshold", "compensation_threshold")


class EditCompany(Edit[Company]):
    permission, form_class = "funds.change_company", CompanyForm


class CompanyAdmin(DeskAdmin[Company]):
    list_display = ("name", column(_("approval threshold"), "approval_threshold"))
    record_actions = (EditCompany, SetAccountCodes)

    def panels(self, request: HttpRequest, record: Company) -> list[Panel]:
        rows = [
            *facts_of(record, "key", "approval_threshold", "compensation_threshold"),
            (gettext("Funds"), list(record.funds.all())),
            (gettext("Rulebook versions"), list(record.versions.defer("source"))),
        ]
        return [Facts(record.name, rows)]


class FundForm(ScopedForm, forms.ModelForm[Fund]):
    nav_tolerance = FigureField(
        places=2,
        label=_("NAV tolerance"),
        help_text=Fund._meta.get_field("nav_tolerance").help_text,
    )

    class Meta:
        model, fields = Fund, ("nav_tolerance",)


class EditFund(Edit[Fund]):
    permission, form_class = "funds.change_fund", FundForm


class CloseFund(Action[Fund]):
    slug, label, permission = "close", _("Close the day"), "funds.close_fund"
    explanation = _(
        "The worker prices every day that has its NAVs, in order, and books the orders."
        " Those NAVs can then no longer be replaced."
    )

    def context_panels(self) -> list[Panel]:
        return [funds_table([day_status(self.record, self.now, Catalogue())], self.user, self.now)]

    def perform(self, form: DeskForm) -> HttpResponse:
        request_close(self.record)
        return redirect("admin:index")


class FundAdmin(DeskAdmin[Fund]):
    list_display = ("name", "company", "nav_source", "priced_through", "final_through")
    list_select_related = ("company",)
    search_fields = ("name", "key")
    record_actions = (
        EnterNavs,
        CloseFund,
        *fund_accounting.ACTIONS,
        EditFund,
        *fund_events.ACTIONS,
    )

    def panels(self, request: HttpRequest, record: Fund) -> list[Panel]:
        now, classes = timezone.now(), list(record.classes.all())
        navs = last_navs([share_class.pk for share_class in classes])
        rows = [
            [
                link(each, each.name),
                each.units_outstanding,
                *(
                    (nav.date, nav.value, money(nav.value * each.units_outstanding))
                    if nav
                    else [None] * 3
                ),
            ]
            for each in classes
            for nav in [navs.get(each.pk)]
        ]
        headings = [_("Class"), _("Units outstanding"), _("Date"), _("NAV"), _("Value")]
        return [
            *fund_accounting.suspension_notes(record),
            *fund_events.life_notes(record, timezone.localdate(now), Catalogue()),
            funds_table([day_status(record, now, Catalogue())], staff_member(request), now),
            Facts(
                record.name,
                facts_of(
                    record,
                    "company",
                    "key",
                    "nav_source",
                    "fixed_price_through",
                    "nav_tolerance",
                    "priced_through",
                    "final_through",
                ),
            ),
            Table(_("Classes"), headings, rows, wide=False),
            fund_accounting.fees_table(record, timezone.localdate(now)),
            fund_events.wind_ups_table(record),
            cases_table(staff_member(request), fund=record, account=None),
        ]


class FundDayAdmin(DeskAdmin[FundDay]):
    list_display = (
        "date",
        "fund",
        column(_("state"), lambda day: status_badge(day, "state")),
        "closed_at",
    )
    list_select_related = ("fund",)
    list_filter = (fund_filter("fund"), "state")

    def panels(self, request: HttpRequest, record: FundDay) -> list[Panel]:
        report = Link(
            _("The day's dealing"), f"{reverse('admin:report_dealing')}?day={record.date}"
        )
        rows = [*facts_of(record, "fund", "date", "state", "closed_at"), (_("Report"), report)]
        return [Facts(str(record), rows)]


class ClosureForm(DeskForm):
    date = DayField(label=_("Date"))
    reason = forms.CharField(label=_("Reason"), max_length=200)


class AddClosure(Action[None]):
    slug, label, permission = "add", _("Add a closure"), "funds.add_closure"
    form_class, is_primary = ClosureForm, True
    explanation = _(
        "It applies to every company. Orders and plans due that day move by the usual rules."
    )
    is_for_every_company = True

    def perform(self, form: ClosureForm) -> Closure:
        return add_closure(form.cleaned_data["date"], form.cleaned_data["reason"], self.now)


class ClosureAdmin(DeskAdmin[Closure]):
    list_display = ("date", "reason")
    list_actions = (AddClosure,)

    def panels(self, request: HttpRequest, record: Closure) -> list[Panel]:
        return [Facts(str(record), facts_of(record, "date", "reason"))]


class ShareForm(ScopedForm, forms.ModelForm[GovernmentBondShare]):
    percent = FigureField(places=4, label=_("Share, per cent"))

    class Meta:
        model, fields = GovernmentBondShare, ("fund", "half_year_start", "percent")
        field_classes = {"half_year_start": DayField}  # noqa: RUF012


class AddShare(Edit[None]):
    slug, label, permission = "add", _("Record a share"), "funds.add_governmentbondshare"
    form_class, is_primary = ShareForm, True

    def form_options(self) -> dict[str, Any]:
        return {"initial": self.request.GET.dict()}  # the home page's reminder fills it in


class EditShare(Edit[GovernmentBondShare]):
    permission, form_class = "funds.change_governmentbondshare", ShareForm
    explanation = _("Sales that are already booked keep the share that they were taxed with.")


class ShareAdmin(DeskAdmin[GovernmentBondShare]):
    list_display = ("half_year_start", "fund", column(_("share, per cent"), "percent"))
    list_select_related = ("fund",)
    list_actions, record_actions = (AddShare,), (EditShare,)

    def panels(self, request: HttpRequest, record: GovernmentBondShare) -> list[Panel]:
        return [Facts(str(record), facts_of(record, "fund", "half_year_start", "percent"))]


ADMINS = {
    Company: CompanyAdmin,
    Fund: FundAdmin,
    FundDay: FundDayAdmin,
    Closure: ClosureAdmin,
    GovernmentBondShare: ShareAdmin,
}
