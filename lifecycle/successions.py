"""A holder's death: freezing the accounts, and dividing their units among the heirs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop
from pydantic import Field

from core.locks import Scope, lock
from funds.models import Company
from funds.navs import last_navs
from investors.clients import holders_of, records_of
from investors.models import Account, Investor, JointHolder
from lifecycle import notices
from lifecycle.account_events import AccountEvent
from lifecycle.cases import Event, Work
from lifecycle.models import Case, Freeze
from lifecycle.transfers import show_tax_terms, tax_terms, transfer
from orders.charges import add_charge, carry_charges
from orders.checks import certificated
from orders.intake import Intake
from orders.models import Charge, Holding, Order
from plans.instalments import start_again
from plans.models import Plan, PlanEvent
from plans.moving import live_plans
from plans.records import save_plan, stop_plan
from rulebook.calendar import ONE_DAY, rome_date
from rulebook.numbers import NO_UNITS, share_money, share_units_evenly
from rulebook.refusals import Code, Refusal
from rulebook.schema.base import Section
from rulebook.vocabulary import InvestorKind


def freezes_of(person: str) -> QuerySet[Freeze]:
    return Freeze.objects.filter(deceased__in=records_of([person]), is_lifted=False)


def _intakes(accounts: Sequence[Account], work: Work) -> list[Intake]:
    """One for each company, since a death concerns them all."""
    if work.by.company_key:
        raise Refusal(Code.NOT_ELIGIBLE, "Only staff who work for every company can do this")
    company_ids = sorted(Company.objects.values_list("pk", flat=True))
    lock(Scope.COMPANY_GATE, company_ids, shared=True)
    return [Intake(id_, [account.pk for account in accounts], work.now) for id_ in company_ids]


class PersonalEvent(Event):
    investor_id: int

    def subject(self) -> Investor:
        return Investor.objects.get(pk=self.investor_id)


class Death(PersonalEvent):
    """Orders already given still execute. Their money waits, since the IBAN is taken off."""

    kind, label = "death", _("Opening of a succession")
    death_date: date

    def carry_out(self, work: Work) -> None:
        investor = self.subject()
        records = records_of([investor.person])
        joint = JointHolder.objects.filter(investor__in=records).values("account")
        theirs = Account.objects.filter(Q(holder__in=records) | Q(pk__in=joint)).order_by("pk")
        intakes = _intakes(list(theirs), work)
        if (
            investor.kind != InvestorKind.PERSON
            or freezes_of(investor.person).exists()
            or not theirs
        ):
            raise Refusal(
                Code.WRONG_STATUS, "A succession is opened once, for a person who has an account"
            )
        if not (investor.birth_date or date.min) <= self.death_date <= work.today:
            raise Refusal(
                Code.INVALID_DATE, "It must lie between the birth and today", field="death_date"
            )
        work.show(gettext_noop("date of death"), self.death_date)
        for account in theirs.select_for_update(no_key=True, of=["self"]):
            Freeze.objects.create(
                account=account, deceased=investor, death_date=self.death_date, iban=account.iban
            )
            account.is_frozen, account.iban = True, ""
            account.save(update_fields=["is_frozen", "iban"])
        work.show(gettext_noop("accounts frozen"), theirs.count())
        for intake in intakes:
            holdings = Holding.objects.filter(pk__in=list(intake.holdings_by_id))
            for plan in (
                live_plans().filter(holding__in=holdings).exclude(status=Plan.Status.SUSPENDED)
            ):
                if plan.ends_date and plan.is_programmed:
                    stop_plan(intake, plan, PlanEvent.Action.REVOKED_BY_EVENT)
                else:
                    plan.status = Plan.Status.SUSPENDED
                    save_plan(intake, plan, PlanEvent.Action.FROZEN)
            work.notify(notices.freeze(investor, self.death_date), holdings.filter(units__gt=0))


class MistakenDeath(PersonalEvent):
    kind, label = "mistaken_death", _("Succession opened in error")

    def carry_out(self, work: Work) -> None:
        freezes = freezes_of(self.subject().person).select_related("account")
        intakes = _intakes([each.account for each in freezes], work)
        if not (lifted := list(freezes.all())):
            raise Refusal(Code.WRONG_STATUS, "No succession is open for this person")
        freezes.update(is_lifted=True)
        thawed = []
        for freeze in lifted:
            account = freeze.account
            if not account.freezes.filter(is_lifted=False).exists():
                earlier = account.freezes.exclude(iban="").order_by("pk").last()
                account.is_frozen, account.iban = (
                    False,
                    account.iban or (earlier.iban if earlier else ""),
                )
                account.save(update_fields=["is_frozen", "iban"])
                thawed.append(account)
        work.show(gettext_noop("accounts frozen"), len(lifted) - len(thawed), len(lifted))
        for intake in intakes:
            holdings = Holding.objects.filter(
                pk__in=list(intake.holdings_by_id), account__in=thawed
            )
            for plan in Plan.objects.filter(holding__in=holdings, status=Plan.Status.SUSPENDED):
                if plan.events.latest("pk").action == PlanEvent.Action.FROZEN:
                    start_again(intake, plan, PlanEvent.Action.RESUMED)
            work.notify(notices.thaw(), holdings.filter(units__gt=0))


class Share(Section):
    account_id: int
    parts: int = Field(ge=1)
    is_a_survivors: bool = False  # a joint holder's own part, which is not inherited


class Division(AccountEvent):
    kind, label = "division", _("Division among heirs")
    shares: tuple[Share, ...] = Field(min_length=1)
    tax_in_cash: bool = False
    at_death: bool = False  # valued for tax at the NAV of the day of death
    certification: bool = False  # the heirs asked the company to certify what the deceased held

    def carry_out(self, work: Work) -> None:
        intake, held = self.locked(work, *(share.account_id for share in self.shares))
        freezes = list(
            Freeze.objects.filter(account=self.account_id, is_lifted=False).order_by("pk")
        )
        if not freezes:
            raise Refusal(Code.WRONG_STATUS, "The succession must first be opened")
        self._check_survivors({freeze.deceased.person for freeze in freezes})
        received: dict[Holding, list[Order]] = {
            holding: list(self._divide(intake, holding, freezes[-1].death_date)) for holding in held
        }
        intake.save()
        for holding, orders in received.items():
            carry_charges(holding, _units_by_target(orders), work.today)
            work.orders += orders
        self._charge_the_fee(intake, freezes[-1], work)
        self.end_plans(intake, work)
        show_tax_terms(work, self.tax_in_cash, None)
        work.show(gettext_noop("valued at the day of death"), self.at_death)
        work.estimate(intake)

    def _check_survivors(self, dead: set[str]) -> None:
        own = [share.account_id for share in self.shares if share.is_a_survivors]
        people = holders_of([self.account_id, *own])
        if any(not people[account_id] <= people[self.account_id] - dead for account_id in own):
            raise Refusal(
                Code.NOT_ELIGIBLE,
                "A survivor's own part goes to an account of surviving holders alone",
            )

    def _divide(self, intake: Intake, holding: Holding, death_date: date) -> Iterator[Order]:
        class_id, details = holding.share_class_id, {}
        if not intake.catalogue.classes[class_id].is_pir:
            nav = last_navs([class_id], before=death_date + ONE_DAY).get(class_id)
            if self.at_death and nav is None:
                raise Refusal(Code.NOT_PRICEABLE, "A class has no NAV yet", field="at_death")
            price = nav.value if nav and self.at_death else None
            details = tax_terms(intake, holding, self.tax_in_cash, price)
        parts = share_units_evenly(holding.units, [Decimal(share.parts) for share in self.shares])
        for share, units in zip(self.shares, parts, strict=True):
            if units and share.is_a_survivors:
                yield transfer(intake, holding, share.account_id, units, transfer="survivor")
            elif units:
                yield transfer(
                    intake, holding, share.account_id, units, transfer="succession", **details
                )
        if holding.certificated_units:
            raise certificated(holding, intake.catalogue.rules(class_id, rome_date(intake.now)))

    def _charge_the_fee(self, intake: Intake, freeze: Freeze, work: Work) -> None:
        """Once for each death, shared among the heirs of the first holding."""
        rule = intake.catalogue.version(intake.company_id, work.today).book.events.succession
        earlier = Case.objects.filter(
            kind=self.kind,
            status=Case.Status.APPROVED,
            company_key=self.company_key,
            account__in=freezes_of(freeze.deceased.person).values("account"),
        )
        inherited = [order for order in work.orders if order.details.transfer == "succession"]
        if rule is None or not inherited:
            return
        if rule.charged_for == "certification":
            earlier = earlier.filter(terms__certification=True)
        fee = rule.fee_for(with_certification=self.certification)
        if fee and not earlier.exists():
            first = [order for order in inherited if order.holding == inherited[0].holding]
            for target, part in share_money(fee, _units_by_target(first)).items():
                add_charge(target, Charge.Kind.SUCCESSION, part, rule.article, work.today)
            work.show(gettext_noop("fee for the succession"), fee)


def _units_by_target(orders: Sequence[Order]) -> dict[Holding, Decimal]:
    units: dict[Holding, Decimal] = defaultdict(Decimal)
    for order in orders:
        units[order.target] += order.units or NO_UNITS
    return units
