"""The format of a scenario file. `docs/scenarios.md` describes it."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from rulebook.calendar import ROME
from rulebook.numbers import ZERO
from rulebook.schema.base import Day, Section
from rulebook.vocabulary import (
    Category,
    Channel,
    InvestorKind,
    Letters,
    PaymentMeans,
    Regime,
    Service,
)
from rulebook.yaml_file import KeyProblem

RomeTime = Annotated[
    datetime,
    AfterValidator(lambda at: at.astimezone(ROME) if at.tzinfo else at.replace(tzinfo=ROME)),
]
Positive = Annotated[Decimal, Field(gt=0)]


class ScenarioError(Exception):
    pass


class Person(Section):
    kind: InvestorKind = InvestorKind.PERSON
    resident: bool = True
    category: Category = Category.RETAIL
    staff: bool = False
    barred: bool = False
    tax: Literal["withheld", "exempt"] = "withheld"
    letters: Letters = Letters.PAPER
    iban: bool = True
    nominee: bool = False
    reinvest_coupons: bool = False
    joint_with: tuple[str, ...] = ()


class BaseStep(Section):
    at: RomeTime
    id: str = Field(min_length=1, max_length=60)


class Deal(BaseStep):
    do: Literal["subscribe", "redeem", "switch"]
    investor: str
    share_class: str = Field(alias="class")
    to: str | None = None
    amount: Decimal | None = None
    units: Decimal | None = None
    regime: Regime = Regime.FRONT
    discount: Decimal = ZERO
    value_date: Day | None = None
    signed_off_premises: Day | None = None
    service: Service | None = None
    channel: Channel = Channel.PAPER


class OpenPlan(Deal):
    do: Literal["open_plan"]  # type: ignore[assignment]
    type: str
    first_amount: Decimal | None = None
    every_months: int | None = None
    instalments: int | None = None
    start: Day | None = None
    payment: PaymentMeans = PaymentMeans.SDD
    threshold: Decimal | None = None


class Pay(BaseStep):
    do: Literal["pay"]
    plan: str
    amount: Decimal
    value_date: Day | None = None


class Skip(BaseStep):
    do: Literal["skip"]
    plan: str
    date: Day


class SetStatus(BaseStep):
    do: Literal["revoke", "resume", "suspend"]
    plan: str


class Unpaid(BaseStep):
    do: Literal["unpaid"]
    order: str


class Coupon(BaseStep):
    do: Literal["coupon"]
    share_class: str = Field(alias="class")
    per_unit: Decimal
    capital_per_unit: Decimal = ZERO
    ex_date: Day
    pay_date: Day


class OpeningClass(Section):
    units: Annotated[Decimal, Field(ge=0)]
    nav: Positive
    high_water_mark: Positive | None = None


class Computed(Section):
    opened: Day
    classes: dict[str, OpeningClass]
    values: dict[Day, Decimal] = Field(default_factory=dict)
    index: dict[Day, Positive] = Field(default_factory=dict)


Step = Annotated[
    Deal | OpenPlan | Pay | Skip | SetStatus | Unpaid | Coupon, Field(discriminator="do")
]


class Results(Section):
    movements: list[dict[str, str]] = Field(default_factory=list)
    rejected: dict[str, str] = Field(default_factory=dict)
    holdings: dict[str, dict[str, str]] = Field(default_factory=dict)
    plans: dict[str, str] = Field(default_factory=dict)
    navs: list[dict[str, str]] = Field(default_factory=list)


class Scenario(Section):
    title: str = ""
    investors: dict[str, Person | None] = Field(default_factory=dict)
    navs: dict[str, dict[Day, Positive]] = Field(default_factory=dict)
    computed: dict[str, Computed] = Field(default_factory=dict)
    government_share: dict[str, Annotated[Decimal, Field(ge=0, le=100)]] = Field(
        default_factory=dict
    )
    steps: list[Step] = Field(default_factory=list)
    until: Day
    expect: Results | None = None

    @model_validator(mode="after")
    def _is_one_story(self) -> Self:
        for name, person in self.investors.items():
            for other in set(person.joint_with if person else ()) - self.investors.keys():
                raise KeyProblem(("investors", name, "joint_with"), f"nobody is called {other}")
        seen: dict[str, Step] = {}
        for number, step in enumerate(self.steps):
            if problem := self._problem_with(step, seen):
                raise KeyProblem(("steps", number), problem)
            seen[step.id] = step
        return self

    def _problem_with(self, step: Step, earlier: dict[str, Step]) -> str | None:
        if step.id in earlier:
            return f"the id {step.id} is used twice"
        if earlier and step.at < next(reversed(earlier.values())).at:
            return "steps must be in time order"
        if step.at.date() > self.until:
            return "this step comes after `until`"
        if isinstance(step, Deal) and step.investor not in self.investors:
            return f"nobody is called {step.investor}"
        plan = getattr(step, "plan", None)
        if plan and not isinstance(earlier.get(plan), OpenPlan):
            return f"no earlier step opens the plan {plan}"
        return None
