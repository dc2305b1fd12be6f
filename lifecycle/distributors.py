"""Taking an account's units and plans to another distributor, or to none. It is not taxed."""

from decimal import Decimal

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core.locks import Scope, lock
from investors.clients import holders_of
from investors.models import Account
from lifecycle.account_events import AccountEvent
from lifecycle.cases import Work
from lifecycle.transfers import transfer
from orders.charges import carry_charges
from orders.intake import Intake
from payments.models import Mandate
from plans.models import Plan
from plans.moving import movable_plans, move_plan
from plans.terms import type_of
from rulebook import access
from rulebook.refusals import Code, Refusal


class ChangeOfDistributor(AccountEvent):
    """To another account of the same holders. One with no distributor is registered directly."""

    kind, label = "distributor", _("Change of distributor")
    to: int

    def carry_out(self, work: Work) -> None:
        lock(Scope.PAYMENTS)
        intake, held = self.locked(work, self.to)
        old, new = intake.profiles[self.account_id], intake.profiles[self.to]
        access.check_not_frozen(old.client)
        people = holders_of([self.account_id, self.to])
        if old.person != new.person or people[self.account_id] != people[self.to]:
            raise Refusal(
                Code.NOT_ELIGIBLE,
                "Both accounts must have the same holders, with the same first one",
                field="to",
            )
        work.orders += [
            transfer(intake, each, self.to, None, transfer="distributor") for each in held
        ]
        intake.save()
        for order in work.orders:
            carry_charges(order.holding, {order.target: Decimal(1)}, work.today)
        source, target = self.subject(), Account.objects.get(pk=self.to)
        work.changes.append((gettext_noop("distributor"), source.distributor, target.distributor))
        for plan in self.own(movable_plans(), intake):
            self._move(plan, intake, work)
        mandates = Mandate.objects.filter(company=intake.company_id, revoked_date=None)
        if not mandates.filter(account=self.to).exists():
            mandates.filter(account=self.account_id).update(account=self.to)
        work.estimate(intake)

    def _move(self, plan: Plan, intake: Intake, work: Work) -> None:
        plan_type, new = type_of(plan, intake.catalogue), intake.profiles[self.to]
        if plan.is_live and new.client.nominee and not plan_type.through_nominee:
            raise Refusal(
                Code.SERVICE_NOT_OFFERED,
                "This plan is not offered through a nominee",
                article=plan_type.article,
                field="to",
            )
        # A sale on the very day would come before the units do.
        arrival = max(order.reference_date for order in work.orders)
        if plan.is_programmed and plan.next_run_date and plan.next_run_date <= arrival:
            raise Refusal(
                Code.WRONG_STATUS,
                "{name} deals on {day}: wait until after that",
                name=plan.reference,
                day=plan.next_run_date,
            )
        holding, target = (
            intake.holding(self.to, each.share_class_id) if each else None
            for each in (plan.holding, plan.target_holding)
        )
        assert holding is not None
        plan.distributor_id, plan.external_reference = new.distributor_id, ""
        move_plan(intake, plan, holding, target)
        work.show(gettext_noop("plan moved"), plan)
