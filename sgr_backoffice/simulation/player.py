"""Playing a scenario: each step is one call to a service, and each day closes after its steps."""

from datetime import date, datetime, time
from itertools import groupby

from funds.catalogue import Catalogue
from funds.coupons import Declaration, declare_coupon
from funds.models import GovernmentBondShare, ShareClass
from funds.navs import NavEntry, record_navs
from orders.instructions import Instruction
from orders.models import Order
from orders.reversals import reverse_unpaid
from orders.services import place_order
from plans import instalments
from plans.due import run_due_plans
from plans.failures import absorb_failures
from plans.models import Plan
from plans.opening import open_plan
from plans.payments import PlanPayment, pay_into
from plans.programmed import free_plan_on, skip_date
from plans.requests import PlanRequest
from plans.revocation import revoke
from rulebook.calendar import ONE_DAY, ROME, add_months, half_year_start
from rulebook.refusals import Code, Refusal
from sgr_backoffice.simulation import scenario as story
from sgr_backoffice.simulation.cast import open_accounts
from sgr_backoffice.simulation.computed import ComputedFunds
from sgr_backoffice.simulation.scenario import ScenarioError
from sgr_backoffice.stagehands import Stagehands
from valuation import agenda
from valuation.closing import close_funds

_KINDS = {"redeem": Order.Kind.REDEMPTION, "switch": Order.Kind.SWITCH}
# Far enough back that a fund valued once a quarter has a last known NAV at the first step.
_MONTHS_OF_HISTORY = 4


OUTSIDER = "Outside the story"


def end_of(day: date) -> datetime:
    return datetime.combine(day, time.max, ROME)


class Player:
    def __init__(self, scenario: story.Scenario, staff: Stagehands) -> None:
        self.scenario, self.staff = scenario, staff
        self.catalogue = Catalogue()
        first_day = scenario.steps[0].at.date() if scenario.steps else scenario.until
        first_day = min([first_day, *(each.opened for each in scenario.computed.values())])
        self.closed_through = add_months(first_day, -_MONTHS_OF_HISTORY)
        self.accounts = open_accounts({**scenario.investors, OUTSIDER: None}, first_day)
        self.computed = ComputedFunds(scenario, self.accounts.pop(OUTSIDER), staff, self.catalogue)
        self.coupons: dict[int, str] = {}
        self.plans: dict[str, Plan] = {}
        self.refused: dict[str, str] = {}

    def play(self) -> None:
        self._record_government_shares()
        for day, steps in groupby(self.scenario.steps, key=lambda step: step.at.date()):
            self._close_through(day - ONE_DAY)
            for step in steps:
                try:
                    self._take(step)
                except Refusal as refusal:
                    self.refused[step.id] = refusal.code.value
                self.staff.approve_all(step.at)
        self._close_through(self.scenario.until)
        self._check_nothing_is_stuck()

    def _class(self, key: str) -> ShareClass:
        if key not in self.catalogue.classes_by_key:
            raise ScenarioError(f"no rulebook has the class {key}")
        return self.catalogue.classes_by_key[key]

    def _record_government_shares(self) -> None:
        funds = {fund.key: fund for fund in self.catalogue.funds.values()}
        for key, percent in self.scenario.government_share.items():
            if key not in funds:
                raise ScenarioError(f"no rulebook has the fund {key}")
            start = half_year_start(self.closed_through)
            while start <= self.scenario.until:
                GovernmentBondShare.objects.create(
                    fund=funds[key], half_year_start=start, percent=percent
                )
                start = add_months(start, 6)

    # --- Time passing

    def _close_through(self, last: date) -> None:
        while day := self.staff.next_transfer_day(last):
            self._close(day - ONE_DAY)
            self.staff.record_transfers(day, self.catalogue)
        self._close(last)

    def _close(self, last: date) -> None:
        """A computed NAV needs the day before it closed."""
        for day in self.computed.days(self.closed_through, last):
            self._close_days(day - ONE_DAY)
            self.computed.value(day, end_of(day + ONE_DAY))
            self._close_days(day)
        self._close_days(last)

    def _close_days(self, last: date) -> None:
        if last <= self.closed_through:
            return
        now = end_of(last + ONE_DAY)
        self._publish_navs(self.closed_through + ONE_DAY, last, now)
        close_funds(now)
        run_due_plans(end_of(last))
        self.closed_through = last

    def _publish_navs(self, first: date, last: date, now: datetime) -> None:
        """Each listed NAV holds until the next. A jump is approved before the days after it."""
        changes: list[NavEntry] = []
        repeats: list[NavEntry] = []
        for key, listed in self.scenario.navs.items():
            share_class, previous = self._class(key), None
            computed = self.scenario.computed.get(share_class.fund.key)
            until = min(last, computed.opened - ONE_DAY) if computed else last
            for day in agenda.valuation_days(share_class.fund, first, until, self.catalogue):
                if since := max((each for each in listed if each <= day), default=None):
                    entry = NavEntry(share_class, day, listed[since])
                    (repeats if entry.value == previous else changes).append(entry)
                    previous = entry.value
        for entries in filter(None, (changes, repeats)):
            record_navs(entries, self.staff.maker, now)
            self.staff.approve_all(now)

    def _check_nothing_is_stuck(self) -> None:
        for fund in self.catalogue.funds.values():
            day = agenda.next_day_with_orders(fund, None)
            if day and day <= self.scenario.until:
                for class_id in agenda.classes_without_a_nav(fund, day):
                    key = self.catalogue.classes[class_id].key
                    raise ScenarioError(f"{key} deals on {day}, and `navs` gives it no NAV by then")
        if held := Order.objects.filter(status=Order.Status.HELD).first():
            raise ScenarioError(f"{held.external_reference or held} is on hold: {held.reason_text}")

    # --- Steps

    def _take(self, step: story.Step) -> None:
        by = self.staff.maker
        if isinstance(step, story.OpenPlan):
            self.plans[step.id] = open_plan(self._plan_request(step), step.at, by)
        elif isinstance(step, story.Deal):
            place_order(self._instruction(step), step.at, by)
        elif isinstance(step, story.Coupon):
            terms = step.model_dump(include={"per_unit", "capital_per_unit", "ex_date", "pay_date"})
            coupon = declare_coupon(
                self._class(step.share_class), Declaration(**terms), step.at, by
            )
            self.coupons[coupon.pk] = step.id
        elif isinstance(step, story.Unpaid):
            reversal = reverse_unpaid(self._order(step.order), step.at, step.at, step.id)
            absorb_failures(reversal.fund.company_id, step.at)  # as the worker that it wakes would
        elif (plan := self.plans.get(step.plan)) is None:
            raise Refusal(Code.INVALID_PLAN, "The plan was never opened")
        elif isinstance(step, story.Pay):
            payment = PlanPayment(
                amount=step.amount,
                received_at=step.at,
                value_date=step.value_date or step.at.date(),
                external_reference=step.id,
            )
            pay_into(plan, payment, step.at, by)
        elif isinstance(step, story.Skip):
            skip_date(plan, step.date, step.at, step.at, by)
        elif step.do == "revoke":
            revoke(plan, step.at, step.at, by)
        else:
            (instalments.resume if step.do == "resume" else instalments.suspend)(plan, step.at, by)

    def _instruction(self, step: story.Deal) -> Instruction:
        is_plan = isinstance(step, story.OpenPlan)
        return Instruction(
            kind=_KINDS.get(step.do, Order.Kind.SUBSCRIPTION),
            account_id=self.accounts[step.investor].pk,
            share_class_id=self._class(step.share_class).pk,
            target_class_id=self._class(step.to).pk if step.to else None,
            received_at=step.at,
            amount=step.first_amount if isinstance(step, story.OpenPlan) else step.amount,
            units=None if is_plan else step.units,
            regime=step.regime,
            discount=step.discount,
            service=step.service,
            channel=step.channel,
            value_date=step.value_date or step.at.date(),
            signed_off_premises_date=step.signed_off_premises,
            external_reference=step.id,
        )

    def _plan_request(self, step: story.OpenPlan) -> PlanRequest:
        """A scenario has no forms: what arrives with a subscription counts as given on its form."""
        first = self._instruction(step)
        orders = Order.objects.filter(
            holding__account=first.account_id, holding__share_class=first.share_class_id
        )
        book = self.catalogue.rules(first.share_class_id, step.at.date()).book
        may_feed = getattr(book.plans.get(step.type), "may_feed_plan", False)
        fed = free_plan_on(first.account_id, first.target_class_id) if may_feed else None
        return PlanRequest(
            type_key=step.type,
            first=first,
            amount=step.amount,
            units=step.units,
            every_months=step.every_months,
            instalments=step.instalments,
            start_date=step.start,
            instalment_means=step.payment,
            threshold=step.threshold,
            with_subscription=orders.filter(
                kind=Order.Kind.SUBSCRIPTION, received_at=step.at
            ).exists(),
            feeds_id=fed.pk if fed else None,
        )

    def _order(self, name: str) -> Order:
        plan_name, _, number = name.rpartition("#")
        orders = Order.objects.filter(external_reference=name)
        if plan_name in self.plans and number.isdigit():
            plan = self.plans[plan_name]
            orders = Order.objects.filter(plan_entry__plan=plan, plan_entry__number=int(number))
        if order := orders.first():
            return order
        raise Refusal(Code.NO_UNITS, "Only an executed subscription can be reversed")
