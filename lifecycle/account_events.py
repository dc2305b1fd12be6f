"""What the events that concern a whole account share."""

from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from funds.models import Company
from investors.models import Account
from lifecycle.cases import Event, Work
from orders.intake import Intake
from orders.models import Holding
from plans.models import Plan, PlanEvent
from plans.moving import live_plans
from plans.performance import check_has_looked
from plans.records import stop_plan
from rulebook.refusals import Code, Refusal


class AccountEvent(Event):
    """One that concerns all that an account holds with one company."""

    account_id: int
    company_key: str

    def subject(self) -> Account:
        return Account.objects.get(pk=self.account_id)

    def locked(self, work: Work, *others: int) -> tuple[Intake, list[Holding]]:
        """Also returns the holdings that have units. None of the account's has a live order."""
        company = Company.objects.get(key=self.company_key)
        intake = Intake(company.pk, {self.account_id, *others}, work.now)
        own = self.own_holdings(intake)
        intake.check_nothing_is_pending(own)
        check_has_looked(own, work.today, intake.catalogue)
        if not (held := [holding for holding in own if holding.units]):
            raise Refusal(Code.NO_UNITS, "The account has no units with this company")
        return intake, held

    def own_holdings(self, intake: Intake) -> list[Holding]:
        return [
            each for each in intake.holdings_by_id.values() if each.account_id == self.account_id
        ]

    def own(self, plans: QuerySet[Plan], intake: Intake) -> list[Plan]:
        return list(plans.filter(holding__in=self.own_holdings(intake)).order_by("pk"))

    def end_plans(self, intake: Intake, work: Work) -> None:
        for plan in self.own(live_plans(), intake):
            stop_plan(intake, plan, PlanEvent.Action.REVOKED_BY_EVENT)
            work.show(gettext_noop("plan revoked"), plan)
