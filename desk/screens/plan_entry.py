"""Opening a plan, with a preview of its schedule and its fees."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, ClassVar

from django import forms
from django.db import transaction
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import labels
from desk.actions import Action
from desk.forms import CompactField, DayField, FigureField, RecordField
from desk.panels import Facts, Panel, Table
from desk.scope import visible
from desk.screens.order_entry import ARRIVAL, PAYMENT, InstructionForm, PurchaseForm, quote_panels
from funds.catalogue import Catalogue
from funds.models import Fund, ShareClass
from orders.intake import Intake, company_of_class
from orders.models import Order
from orders.scheduling import set_days
from plans import terms
from plans.instalments import progress_of
from plans.models import Plan
from plans.opening import already_opened, open_plan
from plans.programmed import free_plan_on
from plans.requests import Opening, PlanRequest, check_opening, request_from
from rulebook.calendar import rome_date
from rulebook.numbers import ZERO
from rulebook.vocabulary import PaymentMeans
from valuation.quotes import quote_accepted

DATES_PREVIEWED = 12


def months_field() -> forms.TypedChoiceField:
    choices = [
        (1, _("Monthly")),
        (2, _("Every two months")),
        (3, _("Quarterly")),
        (4, _("Every four months")),
        (6, _("Half-yearly")),
        (12, _("Yearly")),
    ]
    return forms.TypedChoiceField(label=_("Frequency"), choices=choices, coerce=int)


class PlanForm(InstructionForm):
    type_key = forms.ChoiceField(label=_("Plan"))

    def request(self) -> PlanRequest:
        # The plan's own kind decides what its orders are.
        first, fed = self.instruction(Order.Kind.SUBSCRIPTION), self.plan_to_feed()
        return request_from(
            self.cleaned_data["type_key"], self.cleaned_data, first, fed.pk if fed else None
        )

    def plan_to_feed(self) -> Plan | None:
        data = self.cleaned_data
        if not data.get("feeds"):
            return None
        fed = free_plan_on(data["account"].pk, data["target_class"].pk)
        if fed is None:
            raise forms.ValidationError(
                {"feeds": gettext("The destination has no active free plan.")}
            )
        return fed


WHO = ("type_key", "account", "share_class")


class InstalmentsForm(PlanForm, PurchaseForm):
    amount = FigureField(places=2, label=_("Instalment"))
    every_months = months_field()
    instalments = forms.IntegerField(label=_("Number of instalments"), min_value=1)
    start_date = DayField(
        label=_("First due date"), help_text=_("The one after the first payment.")
    )
    instalment_means = forms.ChoiceField(
        label=_("Instalments paid by"),
        choices=[choice for choice in labels.PAYMENT_MEANS if choice[0] != PaymentMeans.CHEQUE],
        initial=PaymentMeans.SDD.value,
    )
    first_amount = FigureField(
        places=2,
        label=_("First payment"),
        required=False,
        help_text=_("Leave empty for one instalment."),
    )
    regime = None  # type: ignore[assignment]
    sections = (
        ("", (*WHO, "service", "discount")),
        (
            _("Schedule"),
            ("amount", "every_months", "instalments", "start_date", "instalment_means"),
        ),
        (_("First payment"), ("first_amount", *PAYMENT[1])),
        ARRIVAL,
    )


class FreePlanForm(PlanForm, PurchaseForm):
    amount = FigureField(
        places=2,
        label=_("Instalment"),
        required=False,
        help_text=_("Only if the plan lets the investor choose one."),
    )
    first_amount = FigureField(places=2, label=_("First payment"))
    sections = (
        ("", (*WHO, "amount", "regime", "service", "discount")),
        (_("First payment"), ("first_amount", *PAYMENT[1])),
        ARRIVAL,
    )


class ProgrammeForm(PlanForm):
    amount = FigureField(places=2, label=_("Amount"), required=False)
    units = FigureField(places=3, label=_("Units"), required=False)
    every_months = months_field()
    start_date = DayField(label=_("First due date"))
    with_subscription = forms.BooleanField(
        label=_("Given with the subscription"),
        required=False,
        help_text=_("It then needs no notice."),
    )


SCHEDULE = (
    _("Schedule"),
    ("amount", "units", "every_months", "start_date", "with_subscription", "feeds"),
)


class ProgrammedRedemptionForm(ProgrammeForm):
    linked_contract = forms.CharField(
        label=_("Insurance or mortgage contract"), required=False, max_length=140
    )
    payee_name = forms.CharField(label=_("Payee"), required=False, max_length=70)
    payee_iban = CompactField(
        label=_("Payee's IBAN"),
        required=False,
        help_text=_("It applies once a second person approves it."),
    )
    sections = (
        ("", WHO),
        SCHEDULE,
        (_("Linked contract"), ("linked_contract", "payee_name", "payee_iban")),
        ARRIVAL,
    )


class ProgrammedSwitchForm(ProgrammeForm):
    target_class = RecordField(ShareClass, label=_("Destination"))
    feeds = forms.BooleanField(label=_("It feeds the free plan on the destination"), required=False)
    sections = (("", (*WHO, "target_class")), SCHEDULE, ARRIVAL)


class PerformanceForm(PlanForm):
    target_class = RecordField(ShareClass, label=_("Destination"))
    threshold = FigureField(places=2, label=_("Threshold, per cent"))
    sections = (("", (*WHO, "target_class", "threshold")), ARRIVAL)


def _preview(opening: Opening) -> Iterator[Panel]:
    plan, intake, plan_type = opening.plan, opening.intake, opening.plan_type
    catalogue = intake.catalogue
    rows: list[tuple[Any, object]] = [
        (gettext("Plan"), plan.name),
        (gettext("Article"), plan_type.article),
    ]
    if plan_type.kind == "instalments":
        progress = progress_of(plan, intake.client(opening.order), catalogue, rome_date(intake.now))
        rows += [
            (gettext("Nominal value"), (opening.order.amount or ZERO) + progress.nominal_value),
            (gettext("Instalments left"), progress.instalments_left),
            (gettext("Last due date"), max(terms.coming_dates(plan), default=None)),
            (gettext("Entry fee of an instalment"), progress.instalment.entry_fee),
            (gettext("Fixed fee of an instalment"), progress.instalment.fixed_fee),
            (gettext("Entry fees still due"), progress.entry_fees_due),
        ]
    elif plan_type.kind == "performance":
        rows += [
            (gettext("Start"), plan.start_date),
            (gettext("Activation charge"), plan_type.activation_charge),
        ]
    yield Facts(gettext("Preview"), rows, wide=True)
    dates = islice(terms.coming_dates(plan), DATES_PREVIEWED)
    yield Table(
        gettext("The first dates"),
        [gettext("Due date"), gettext("Dealing day"), gettext("Amount"), gettext("Units")],
        [[due, terms.dealing_day(plan, due, catalogue), plan.amount, plan.units] for due in dates],
    )
    if plan.takes_payments:
        intake.accept(opening.order, opening.pir_amount)
        yield from quote_panels(quote_accepted(intake, opening.order), gettext("First payment"))
    elif plan.is_programmed:
        opening.order.amount, opening.order.units = plan.amount, plan.units
        opening.order.due_date = plan.start_date
        set_days(opening.order, catalogue, intake.client(opening.order))
        quoted = replace(quote_accepted(intake, opening.order), hold=None)
        yield from quote_panels(quoted, gettext("The first date"))


class OpenPlan(Action[None]):
    slug: ClassVar[str]  # also the kind of plan
    permission, has_preview = "plans.add_plan", True
    submit_label, done = _("Open the plan"), _("The plan is open.")

    def prepare(self, form: PlanForm) -> None:
        catalogue = Catalogue()
        companies = set(visible(Fund, self.user).values_list("company", flat=True))
        names = {
            key: plan_type.name
            for company_id in sorted(companies)
            for key, plan_type in catalogue.version(company_id, self.today).book.plans.items()
            if plan_type.kind == self.slug
        }
        form.fields["type_key"] = forms.ChoiceField(label=_("Plan"), choices=list(names.items()))

    def repeated(self, form: PlanForm) -> Plan | None:
        return already_opened(form.cleaned_data["request_key"])

    @transaction.atomic
    def preview(self, form: PlanForm) -> list[Panel]:
        request = form.request()
        company_id = company_of_class(request.first.share_class_id)
        intake = Intake(company_id, [request.first.account_id], self.now, self.user)
        return list(_preview(check_opening(intake, request)))

    def perform(self, form: PlanForm) -> Plan:
        return open_plan(form.request(), self.now, self.user)


class OpenInstalments(OpenPlan):
    slug, label, form_class, is_primary = "instalments", _("Open a PAC"), InstalmentsForm, True


class OpenFreePlan(OpenPlan):
    slug, label, form_class = "free", _("Free plan"), FreePlanForm


class OpenProgrammedRedemption(OpenPlan):
    slug, label = "programmed_redemption", _("Programmed redemption")
    form_class = ProgrammedRedemptionForm


class OpenProgrammedSwitch(OpenPlan):
    slug, label, form_class = "programmed_switch", _("Programmed switch"), ProgrammedSwitchForm


class OpenPerformance(OpenPlan):
    slug, label, form_class = "performance", _("Performance service"), PerformanceForm


OPENINGS = (
    OpenInstalments,
    OpenFreePlan,
    OpenProgrammedRedemption,
    OpenProgrammedSwitch,
    OpenPerformance,
)
