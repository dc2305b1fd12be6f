"""A whole rulebook, and the rules of one class as its layers add up."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator
from stdnum import isin as isin_number

from rulebook.refusals import Code, Refusal
from rulebook.schema.base import ClassName, Day, Key, Section, Text
from rulebook.schema.company import (
    Channels,
    Clients,
    Company,
    PirLimits,
    Redemptions,
    Regimes,
    StampDutySettings,
    Switches,
)
from rulebook.schema.dealing import Dealing, Placement
from rulebook.schema.events import Events, Term
from rulebook.schema.limits import Limit
from rulebook.schema.payments import Payments
from rulebook.schema.plans import AnyPlanType
from rulebook.schema.pricing import Pricing, RunningFee
from rulebook.schema.terms import Terms
from rulebook.vocabulary import Regime
from rulebook.yaml_file import KeyProblem


def _checked_isin(text: str) -> str:
    if not isin_number.is_valid(text):
        raise ValueError("not a valid ISIN: check its 12 characters")
    return str(isin_number.compact(text))


class FundClass(Terms):
    isin: Annotated[str, AfterValidator(_checked_isin)] | None = None


class Fund(Section):
    name: Text
    dealing: Dealing | None = None
    placement: Placement | None = None
    term: Term | None = None
    terms: Terms = Field(default_factory=Terms)
    classes: dict[ClassName, FundClass] = Field(min_length=1)
    limits: dict[Key, Limit] = Field(default_factory=dict)


class Rulebook(Section):
    format: Literal["1"]
    title: Text
    effective_date: Day
    company: Company
    dealing: Dealing
    clients: Clients
    channels: Channels = Field(min_length=1)
    regimes: Regimes
    redemptions: Redemptions
    switches: Switches
    pir_limits: PirLimits | None = None
    pricing: Pricing | None = None
    payments: Payments = Payments()
    events: Events = Events()
    stamp_duty: StampDutySettings = StampDutySettings()
    plans: dict[Key, AnyPlanType] = Field(default_factory=dict)
    terms: Terms = Field(default_factory=Terms)
    class_terms: dict[ClassName, Terms] = Field(default_factory=dict)
    funds: dict[Key, Fund] = Field(min_length=1)

    @cached_property
    def classes(self) -> dict[str, "ClassRules"]:
        """Every class by its key, `fund/CLASS`."""
        classes = {}
        for fund_key, fund in self.funds.items():
            for name, own in fund.classes.items():
                terms = self.terms
                for layer in (self.class_terms.get(name, Terms()), fund.terms, own):
                    terms = terms.overlaid(layer)
                classes[f"{fund_key}/{name}"] = ClassRules(self, fund_key, name, terms)
        return classes

    @property
    def required_pricing(self) -> Pricing:
        if self.pricing is None:
            raise Refusal(
                Code.SERVICE_NOT_OFFERED, "The rulebook has no `pricing` section, which this needs"
            )
        return self.pricing

    @property
    def running_fees(self) -> dict[str, RunningFee]:
        fees = {
            name: getattr(self.pricing, name, None) for name in ("nav_calculation", "depositary")
        }
        return {name: fee for name, fee in fees.items() if fee}

    def dealing_of(self, fund_key: str) -> Dealing:
        fund = self.funds.get(fund_key)
        return (fund and fund.dealing) or self.dealing

    def term_of(self, fund_key: str) -> Term | None:
        fund = self.funds.get(fund_key)
        return (fund and fund.term) or self.events.term

    @model_validator(mode="after")
    def _references_resolve(self) -> Self:
        names = {rules.name for rules in self.classes.values()}
        for name in self.class_terms.keys() - names:
            raise KeyProblem(("class_terms", name), "no fund has this class")
        for key, plan in self.plans.items():
            for name in set(plan.classes) - names:
                raise KeyProblem(("plans", key, "classes"), f"no fund has a class {name}")
        isins: set[str] = set()
        for rules in self.classes.values():
            if problem := self._problem_with(rules, isins):
                raise KeyProblem(("funds", rules.fund_key, "classes", rules.name), problem)
            isins.add(rules.isin)
        return self

    def _problem_with(self, rules: "ClassRules", isins: set[str]) -> str | None:
        if rules.isin and rules.isin in isins:
            return f"another class has the ISIN {rules.isin}"
        if rules.terms.declining_exit_fee and not rules.fund.placement:
            return "a declining exit fee needs the fund's `placement`"
        if rules.is_pir and not self.pir_limits:
            return "a PIR class needs the company's `pir_limits`"
        if key := rules.overflow_key:
            ordinary = self.classes.get(key)
            if ordinary is None or ordinary.is_pir:
                return f"`pir.overflow_to` must name an ordinary class of this fund, not {key}"
        return None


@dataclass(frozen=True, eq=False)
class ClassRules:
    book: Rulebook
    fund_key: str
    name: str
    terms: Terms

    @property
    def key(self) -> str:
        return f"{self.fund_key}/{self.name}"

    @property
    def fund(self) -> Fund:
        return self.book.funds[self.fund_key]

    @property
    def dealing(self) -> Dealing:
        return self.book.dealing_of(self.fund_key)

    @property
    def isin(self) -> str:
        return self.fund.classes[self.name].isin or ""

    @property
    def is_pir(self) -> bool:
        return self.terms.pir is not None

    @property
    def overflow_key(self) -> str | None:
        pir = self.terms.pir
        return f"{self.fund_key}/{pir.overflow_to}" if pir and pir.overflow_to else None

    def offers(self, regime: Regime) -> bool:
        return regime == Regime.FRONT or self.terms.tunnel is not None
