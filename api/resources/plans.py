from datetime import date
from typing import Any

from django.db.models import Prefetch, QuerySet
from rest_framework import serializers

from api.base import Resource, command
from api.fields import Day, Figure, Id, Shown, Strict, text, word
from api.resources.orders import InstructionIn, OrderOut, instruction_in, orders_of, own_accounts
from api.resources.register import ClassKey, HeldQuery
from investors.models import Investor
from orders.models import Order
from plans import beneficiaries, instalments, payments, programmed, revocation, terms
from plans.amending import change_plan
from plans.models import Beneficiary, Plan
from plans.opening import open_plan
from plans.requests import request_from
from rulebook.vocabulary import PaymentMeans, Regime


def _count(help_text: str = "") -> serializers.IntegerField:
    return serializers.IntegerField(
        min_value=1, max_value=9999, required=False, help_text=help_text
    )


class PlanIn(InstructionIn):
    type_key = text(60, help_text="One of the class's `plan_types`.")
    amount = Figure(2, required=False, help_text="Each instalment, or each date's sale.")
    first_amount = Figure(2, required=False, help_text="By default, one instalment.")
    every_months = _count()
    instalments = _count()
    start_date = Day(required=False, help_text="The first due date.")
    instalment_means = word(PaymentMeans, required=False, help_text="By default, sdd.")
    threshold = Figure(2, required=False, help_text="Per cent, for the performance service.")
    with_subscription = serializers.BooleanField(
        required=False, help_text="Given with today's subscription, so it needs no notice."
    )
    feeds = Id("P", required=False, help_text="The free plan that a programmed switch pays into.")
    linked_contract = text(140, required=False)


class BeneficiaryIn(Strict):
    investor = Id("I", source="investor_id")
    acceptance_date = Day()


class PlanOut(serializers.Serializer[Plan]):
    id = Id("P")
    external_reference = serializers.CharField(allow_blank=True)
    type_key = serializers.CharField()
    kind = word(Plan.Kind)
    name = serializers.CharField()
    status = word(Plan.Status)
    account = Id("A", source="holding.account_id")
    share_class = ClassKey(source="holding.share_class_id")
    target_class = ClassKey(source="target_holding.share_class_id", allow_null=True)
    received_at = serializers.DateTimeField()
    amount = Shown(2, allow_null=True)
    units = Shown(3, allow_null=True)
    regime = word(Regime)
    discount = Shown(2)
    payment_means = word(PaymentMeans)
    every_months = serializers.IntegerField(allow_null=True)
    start_date = Day(allow_null=True)
    next_due_date = serializers.SerializerMethodField()
    next_dealing_date = Day(source="next_run_date", allow_null=True)
    ends_date = Day(allow_null=True, help_text="When a revocation's notice runs out.")
    instalments_left = serializers.IntegerField(allow_null=True)
    goes_on = serializers.BooleanField()
    threshold = serializers.SerializerMethodField(help_text="Per cent.")
    linked_contract = serializers.CharField(allow_blank=True)
    beneficiaries = BeneficiaryIn(many=True, help_text="At most one.")

    def get_next_due_date(self, plan: Plan) -> date | None:
        return next(terms.coming_dates(plan), None)

    def get_threshold(self, plan: Plan) -> str | None:
        return None if plan.threshold is None else f"{plan.threshold * 100:.2f}"


class PaymentIn(Strict):
    amount = Figure(2)
    value_date = Day(required=False, help_text="Without it, the order awaits its payment.")
    payment_means = word(PaymentMeans, default="transfer")
    external_reference = text(70, required=False)


class DueIn(Strict):
    due_date = Day()


class TransferIn(DueIn):
    value_date = Day()


class ChangeIn(Strict):
    amount = Figure(2, required=False)
    units = Figure(3, required=False)
    every_months = _count()
    instalments = _count("How many are left. By default, the time that is left is kept.")


class PlanQuery(HeldQuery):
    external_reference = text(70, required=False)
    kind = word(Plan.Kind, required=False)
    status = word(Plan.Status, required=False)


class Plans(Resource[Plan]):
    """Savings plans, programmed operations and services. `orders/?plan=` lists a plan's orders."""

    model, shape, query, letter = Plan, PlanOut, PlanQuery, "P"

    def records(self) -> QuerySet[Plan]:
        named = Prefetch("beneficiaries", Beneficiary.objects.filter(revoked_at=None))
        return super().records().select_related("holding", "target_holding").prefetch_related(named)

    @command(PlanIn, PlanOut, creates=True)
    def create(self, values: dict[str, Any]) -> Plan:
        """Open a plan. A savings plan also places its first payment."""
        first = instruction_in(
            self, values | {"kind": Order.Kind.SUBSCRIPTION}, own_accounts(self, [values])
        )
        fed_id = self.find(Plan, values["feeds"], "feeds").pk if "feeds" in values else None
        return self.afresh(
            open_plan(request_from(values["type_key"], values, first, fed_id), self.now)
        )

    @command(PaymentIn, OrderOut, creates=True, detail=True)
    def pay(self, values: dict[str, Any]) -> Order:
        """Pay into a free plan, or prepay whole instalments."""
        values["payment_means"] = PaymentMeans(values["payment_means"])
        payment = payments.PlanPayment(received_at=self.now, **values)
        return orders_of(self).get(pk=payments.pay_into(self.record, payment, self.now).pk)

    @command(TransferIn, OrderOut, creates=True, status=200, detail=True)
    def transfer(self, values: dict[str, Any]) -> Order:
        """Report that an instalment's standing transfer arrived today."""
        due, value = values["due_date"], values["value_date"]
        order = payments.record_transfer(self.record, due, self.today, value, self.now)
        return orders_of(self).get(pk=order.pk)

    @command(ChangeIn, PlanOut, detail=True)
    def change(self, values: dict[str, Any]) -> Plan:
        """Change the size, the frequency or the length. The next due date stands."""
        return self.afresh(change_plan(self.record, values, self.now))

    @command(DueIn, PlanOut, detail=True)
    def skip(self, values: dict[str, Any]) -> Plan:
        """Skip one date of a programmed operation."""
        programmed.skip_date(self.record, values["due_date"], self.now, self.now)
        return self.afresh(self.record)

    @command(None, PlanOut, detail=True)
    def suspend(self, values: dict[str, Any]) -> Plan:
        """Suspend an instalment plan. Dates that pass meanwhile are not collected later."""
        return self.afresh(instalments.suspend(self.record, self.now))

    @command(None, PlanOut, detail=True)
    def resume(self, values: dict[str, Any]) -> Plan:
        """Resume a suspended plan."""
        return self.afresh(instalments.resume(self.record, self.now))

    @command(None, PlanOut, detail=True)
    def go_on(self, values: dict[str, Any]) -> Plan:
        """Go on paying into a completed plan, where the regulation allows it."""
        return self.afresh(instalments.go_on(self.record, self.now))

    @command(None, PlanOut, detail=True)
    def revoke(self, values: dict[str, Any]) -> Plan:
        """A savings plan stops at once. Any other runs until its notice ends."""
        return self.afresh(revocation.revoke(self.record, self.now, self.now))

    @command(BeneficiaryIn, PlanOut, detail=True)
    def beneficiary(self, values: dict[str, Any]) -> Plan:
        """Name the client who may take over the units once the plan has ended."""
        plan, investor = self.record, self.find(Investor, values["investor_id"], "investor")
        beneficiaries.name_beneficiary(plan, investor, values["acceptance_date"], self.now)
        return self.afresh(plan)

    @command(None, PlanOut, detail=True)
    def revoke_beneficiary(self, values: dict[str, Any]) -> Plan:
        """Revoke a beneficiary who has not yet accepted."""
        beneficiaries.revoke_beneficiary(self.record, self.now)
        return self.afresh(self.record)
