"""What can be done to a plan. Each button shows only while the plan allows it."""

from datetime import date
from functools import cached_property
from itertools import islice
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core import labels
from core.wording import show
from desk.actions import Action
from desk.forms import (
    DayField,
    DeskForm,
    FigureField,
    ReceivedAtField,
    RecordField,
    RequestKeyField,
)
from desk.screens.orders import MoneyForm
from desk.screens.plan_entry import months_field
from desk.screens.transfers import Accept
from funds.catalogue import Catalogue
from investors.models import Investor
from orders.models import Order
from plans import beneficiaries, instalments, payments, programmed, terms
from plans.amending import change_plan, changeable_terms
from plans.models import Plan
from plans.revocation import revoke
from rulebook.schema.plans import AnyPlanType
from rulebook.vocabulary import PaymentMeans

DATES_OFFERED = 24


class PlanAction(Action[Plan]):
    permission = "plans.amend_plan"

    @cached_property
    def plan_type(self) -> AnyPlanType:
        return terms.type_of(self.record, Catalogue())

    @property
    def is_open(self) -> bool:
        return self.record.is_live and not self.record.ends_date

    @property
    def has_instalments(self) -> bool:
        return self.record.kind == Plan.Kind.INSTALMENTS


class PaymentForm(DeskForm):
    amount = FigureField(places=2, label=_("Gross amount"))
    payment_means = forms.ChoiceField(label=_("Means of payment"), choices=labels.PAYMENT_MEANS)
    value_date = DayField(
        label=_("Value date"),
        required=False,
        help_text=_("Leave empty until the money has arrived."),
    )
    received_at = ReceivedAtField()
    request_key = RequestKeyField()


class Pay(PlanAction):
    slug, label, form_class, is_primary = "pay", _("Make a payment"), PaymentForm, True
    explanation = _("In a PAC this is a prepayment: it takes whole instalments off the end.")

    def is_available(self) -> bool:
        return self.is_open and self.record.takes_payments

    def perform(self, form: PaymentForm) -> Order:
        data = form.cleaned_data
        payment = payments.PlanPayment(
            amount=data["amount"],
            received_at=form.time_of_receipt,
            value_date=data["value_date"],
            payment_means=PaymentMeans(data["payment_means"]),
            request_key=data["request_key"],
        )
        return payments.pay_into(self.record, payment, self.now, self.user)


class TransferForm(MoneyForm):
    # In the form, so that submitting it twice cannot pay a second instalment.
    due_date = DayField(label=_("For the instalment due on"))
    field_order = ("due_date",)


class RecordTransfer(PlanAction):
    slug, label, form_class = "transfer", _("Record an instalment's transfer"), TransferForm

    def is_available(self) -> bool:
        by_transfer = self.has_instalments and self.record.payment_means == PaymentMeans.TRANSFER
        return by_transfer and payments.instalment_to_pay(self.record) is not None

    def prepare(self, form: TransferForm) -> None:
        due = payments.instalment_to_pay(self.record)
        form.initial.update(due_date=due, payment_received_date=self.today, value_date=self.today)

    def perform(self, form: TransferForm) -> Order:
        days = (
            form.cleaned_data[name] for name in ("due_date", "payment_received_date", "value_date")
        )
        due, received, value = days
        return payments.record_transfer(self.record, due, received, value, self.now, self.user)


class ChangeForm(DeskForm):
    amount = FigureField(places=2, label=_("Amount"), required=False)
    units = FigureField(places=3, label=_("Units"), required=False)
    every_months = months_field()
    instalments = forms.IntegerField(
        label=_("Instalments left"),
        required=False,
        min_value=1,
        help_text=_("Leave empty to keep the time that is left."),
    )


class Change(PlanAction):
    slug, label, form_class = "amend", _("Change"), ChangeForm
    explanation = _("It takes effect now. The next due date stands, and no fee is refunded.")

    def is_available(self) -> bool:
        return self.is_open and bool(changeable_terms(self.record))

    def prepare(self, form: ChangeForm) -> None:
        plan = self.record
        form.initial.update(amount=plan.amount, units=plan.units, every_months=plan.every_months)
        form.fields["amount"].required = not plan.is_programmed
        for name in form.fields.keys() - changeable_terms(plan):
            del form.fields[name]

    def perform(self, form: ChangeForm) -> None:
        change_plan(self.record, form.cleaned_data, self.now, self.user)


class NoticeForm(DeskForm):
    received_at = ReceivedAtField()


class Skip(PlanAction):
    slug, label, form_class = "skip", _("Skip a date"), NoticeForm

    def is_available(self) -> bool:
        return self.is_open and self.record.is_programmed

    def prepare(self, form: NoticeForm) -> None:
        days = islice(terms.coming_dates(self.record), DATES_OFFERED)
        choices = [(day.isoformat(), show(day)) for day in days]
        form.fields["due"] = forms.TypedChoiceField(
            label=_("Due date"), choices=choices, coerce=date.fromisoformat
        )
        form.order_fields(["due"])

    def perform(self, form: NoticeForm) -> None:
        programmed.skip_date(
            self.record, form.cleaned_data["due"], form.time_of_receipt, self.now, self.user
        )


class Suspend(PlanAction):
    slug, label = "suspend", _("Suspend")
    explanation = _("Dates that pass while it is suspended are not collected later.")

    def is_available(self) -> bool:
        return self.has_instalments and self.record.status == Plan.Status.ACTIVE

    def perform(self, form: DeskForm) -> None:
        instalments.suspend(self.record, self.now, self.user)


class Resume(PlanAction):
    slug, label = "resume", _("Resume")

    def is_available(self) -> bool:
        return self.record.status == Plan.Status.SUSPENDED

    def perform(self, form: DeskForm) -> None:
        instalments.resume(self.record, self.now, self.user)


class GoOn(PlanAction):
    slug, label = "go-on", _("Go on paying")
    explanation = _("The plan collects again on the same terms, until it is revoked.")

    def is_available(self) -> bool:
        may = (
            getattr(self.plan_type, "may_go_on", False)
            and self.record.status == Plan.Status.COMPLETED
        )
        return may and not beneficiaries.current_beneficiary(self.record)

    def perform(self, form: DeskForm) -> None:
        instalments.go_on(self.record, self.now, self.user)


class Revoke(PlanAction):
    slug, label, form_class = "revoke", _("Revoke"), NoticeForm
    explanation = _(
        "A savings plan stops at once. Any other runs until its notice ends. The units stay."
    )

    def is_available(self) -> bool:
        return self.is_open

    def perform(self, form: NoticeForm) -> None:
        revoke(self.record, form.time_of_receipt, self.now, self.user)


class BeneficiaryForm(DeskForm):
    investor = RecordField(
        Investor, label=_("Beneficiary"), help_text=_("Register them as an investor first.")
    )
    acceptance_date = DayField(label=_("May accept from"))


class NameBeneficiary(PlanAction):
    slug, label, form_class = "beneficiary", _("Name a beneficiary"), BeneficiaryForm

    def is_available(self) -> bool:
        may = (
            getattr(self.plan_type, "beneficiary", None)
            and self.is_open
            and not self.record.goes_on
        )
        return bool(may) and not beneficiaries.current_beneficiary(self.record)

    def perform(self, form: BeneficiaryForm) -> None:
        data: dict[str, Any] = form.cleaned_data
        beneficiaries.name_beneficiary(
            self.record, data["investor"], data["acceptance_date"], self.now, self.user
        )


class RevokeBeneficiary(PlanAction):
    slug, label = "revoke-beneficiary", _("Revoke the beneficiary")

    def is_available(self) -> bool:
        beneficiary = beneficiaries.current_beneficiary(self.record)
        return beneficiary is not None and beneficiary.accepted_at is None

    def perform(self, form: DeskForm) -> None:
        beneficiaries.revoke_beneficiary(self.record, self.now, self.user)


ACTIONS = (
    Pay,
    RecordTransfer,
    Change,
    Skip,
    Suspend,
    Resume,
    GoOn,
    NameBeneficiary,
    RevokeBeneficiary,
    Revoke,
    Accept,
)
