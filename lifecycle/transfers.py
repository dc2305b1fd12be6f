"""Moving units to another account. A change of holder is a taxable disposal."""

from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from funds.navs import check_value
from investors.clients import holders_of
from lifecycle.cases import Event, Work, intake_for
from orders.charges import carry_charges
from orders.checks import certificated, check_merged_certificates_are_back
from orders.intake import Intake
from orders.kinds import order_kinds
from orders.models import Holding, Movement, Order
from orders.unasked import unasked_order
from plans.beneficiaries import current_beneficiary
from plans.models import Plan, PlanEvent
from plans.performance import check_has_looked
from plans.records import stop_plan
from rulebook import access
from rulebook.calendar import rome_date
from rulebook.numbers import total
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules
from rulebook.vocabulary import Regime

TAKING_UNITS = set(order_kinds(lambda traits: traits.takes_units))


def transfer(
    intake: Intake, holding: Holding, account_id: int, units: Decimal | None, **details: object
) -> Order:
    """An order for the first open day. With no `units`, it takes them all."""
    catalogue, today = intake.catalogue, rome_date(intake.now)
    rules, recipient = catalogue.rules(holding.share_class_id, today), intake.profiles[account_id]
    if account_id == holding.account_id:
        raise Refusal(Code.INVALID_INPUT, "The units must go to another account", field="to")
    access.check_not_frozen(recipient.client)
    access.check_client(rules.book, recipient.client)
    check_merged_certificates_are_back(intake, holding)
    if holding.certificated_units and (units is None or units > holding.free_units):
        raise certificated(holding, rules)
    if rules.is_pir and details["transfer"] != "distributor":
        rules = _ordinary_class(rules)
    target = intake.holding(account_id, catalogue.classes_by_key[rules.key].pk)
    regime = Regime(holding.regime) if rules.offers(Regime(holding.regime)) else Regime.FRONT
    # Heirs must get everything, so their lots join a holding under either regime.
    if details["transfer"] not in ("succession", "survivor"):
        access.check_regime(rules, regime, intake.open_regime(target), "to")
    order = unasked_order(
        intake, Order.Kind.TRANSFER, holding.pk, target_holding=target, units=units
    )
    order.set_details(**details)
    fund = catalogue.funds[order.fund_id]
    # A merger or a distribution is worked out on the units as they stood before its day.
    unfinished = fund.wind_ups.filter(date__gt=fund.final_through or date.min)
    if step := unfinished.filter(date__lte=order.reference_date).first():
        raise Refusal(
            Code.WRONG_STATUS,
            "{name} deals on {day}: wait until after that",
            name=fund.name,
            day=step.date,
        )
    return order


def _ordinary_class(rules: ClassRules) -> ClassRules:
    """A PIR is personal, so its units reach a new holder in an ordinary class of the fund."""
    if rules.overflow_key:
        return rules.book.classes[rules.overflow_key]
    ordinary = [
        each
        for each in rules.book.classes.values()
        if each.fund_key == rules.fund_key and not each.is_pir
    ]
    if not ordinary:
        raise Refusal(Code.NOT_ELIGIBLE, "The fund has no ordinary class to take PIR units")
    return min(
        ordinary,
        key=lambda each: (
            bool(each.terms.access),
            bool(each.terms.distribution) != bool(rules.terms.distribution),
        ),
    )


class ChangeOfHolder(Event):
    to: int
    units: Decimal | None = None
    tax_in_cash: bool = False
    price: Decimal | None = None

    def move(self, work: Work, holding_id: int, units: Decimal | None, reason: str) -> Intake:
        intake, holding = intake_for(holding_id, work, self.to)
        access.check_not_frozen(intake.profiles[holding.account_id].client)
        book = intake.catalogue.version(intake.company_id, work.today).book
        access.check_client(book, intake.profiles[holding.account_id].client)
        access.check_quantity(None, units)
        people = holders_of([holding.account_id, self.to])
        if people[holding.account_id] == people[self.to]:
            raise Refusal(
                Code.NOT_ELIGIBLE,
                "The two accounts have the same holders: change the distributor instead",
                field="to",
            )
        if not holding.units or (units or 0) > holding.units:
            raise Refusal(
                Code.INSUFFICIENT_UNITS,
                "The holding has only {held} units",
                field="units",
                held=holding.units,
            )
        takes_all = units in (None, holding.units)
        sales = {} if takes_all else {"holding": holding, "kind__in": TAKING_UNITS}
        intake.check_nothing_is_pending([holding], **sales)
        check_has_looked([holding], work.today, intake.catalogue)
        details = tax_terms(intake, holding, self.tax_in_cash, self.price)
        order = transfer(
            intake, holding, self.to, units or holding.units, transfer=reason, **details
        )
        intake.save()
        if takes_all:
            carry_charges(holding, {order.target: Decimal(1)}, work.today)
        work.orders.append(order)
        show_tax_terms(work, self.tax_in_cash, self.price)
        return intake


def tax_terms(
    intake: Intake, holding: Holding, in_cash: bool, price: Decimal | None
) -> dict[str, object]:
    if price is not None:
        check_value(price)
        if not in_cash:
            raise Refusal(
                Code.INVALID_INPUT,
                "With a value of its own, the tax must be paid in cash",
                field="price",
            )
    if in_cash and intake.catalogue.classes[holding.share_class_id].is_pir:
        raise Refusal(
            Code.INVALID_INPUT,
            "PIR units are sold at the NAV, and their tax comes off the proceeds",
            field="tax_in_cash",
        )
    return {"tax_in_cash": in_cash, "price": price}


def show_tax_terms(work: Work, in_cash: bool, price: Decimal | None) -> None:
    work.show(gettext_noop("tax paid in cash"), in_cash)
    work.show(gettext_noop("value of a unit, for tax"), price)


class Gift(ChangeOfHolder):
    kind, label = "gift", _("Gift of units")
    holding_id: int

    def subject(self) -> Holding:
        return Holding.objects.get(pk=self.holding_id)

    def carry_out(self, work: Work) -> None:
        work.estimate(self.move(work, self.holding_id, self.units, self.kind))


class PrivateSale(Gift):
    kind, label = "sale", _("Sale of units to another holder")


class Acceptance(ChangeOfHolder):
    """A plan's beneficiary takes over the units that it bought."""

    kind, label = "acceptance", _("Acceptance by a beneficiary")
    plan_id: int

    def subject(self) -> Holding:
        return Holding.objects.get(plans=self.plan_id)

    def carry_out(self, work: Work) -> None:
        intake, holding = intake_for(self.subject().pk, work, self.to)
        plan = Plan.objects.get(pk=self.plan_id)
        beneficiary = current_beneficiary(plan)
        if beneficiary is None or beneficiary.accepted_at:
            raise Refusal(Code.INVALID_PLAN, "The plan has no beneficiary who has yet to accept")
        if work.today < beneficiary.acceptance_date:
            raise Refusal(
                Code.INVALID_DATE,
                "It can be {day} at the earliest",
                day=beneficiary.acceptance_date,
            )
        if intake.profiles[self.to].person != beneficiary.investor.person:
            raise Refusal(
                Code.NOT_ELIGIBLE, "The beneficiary must be this account's first holder", field="to"
            )
        intake.check_nothing_is_pending([holding])
        beneficiary.accepted_at = work.now
        beneficiary.save(update_fields=["accepted_at"])
        if plan.is_live:
            stop_plan(intake, plan, PlanEvent.Action.REVOKED_BY_EVENT)
        work.show(gettext_noop("beneficiary"), beneficiary)
        work.estimate(self.move(work, holding.pk, self.units or _units_of(plan), "beneficiary"))


def _units_of(plan: Plan) -> Decimal:
    """What is left of its payments, and of the units that it was carried over with."""
    theirs = Q(order__plan_entry__plan=plan)
    if plan.carried_amount or plan.carried_instalments:
        theirs |= Q(
            kind=Movement.Kind.OPENING, holding__account__holder=plan.holding.account.holder_id
        )
    purchases = list(Movement.objects.filter(theirs).values_list("pk", flat=True))
    lots = plan.holding.lots.filter(Q(movement__in=purchases) | Q(first_purchase_id__in=purchases))
    if not (units := total(lots.values_list("units_left", flat=True))):
        raise Refusal(Code.NO_UNITS, "None of the plan's units is left")
    return units
