"""What every rare event shares: a preview, a second person, and a record.

An event has one method, `carry_out`. A preview is that method rolled back, so it shows exactly
what approval would do, and approval checks every rule again.
"""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, ClassVar, TypeVar

from django.db import IntegrityError, transaction
from django.db.models import Model, QuerySet
from django.utils.translation import gettext_noop

from core import approvals, wording
from core.models import Approval, User
from core.wording import Change
from funds.models import Fund
from investors.models import Account, Investor
from letters.content import Body
from letters.notices import post_notice
from lifecycle.models import Case, CumulativeOrder
from orders.intake import Intake, company_of_class
from orders.models import Holding, Movement, Order
from rulebook.calendar import rome_date
from rulebook.numbers import total
from rulebook.refusals import Code, Refusal
from rulebook.schema.base import Section
from valuation.quotes import estimate

Offered = TypeVar("Offered")
Subject = Account | Fund | CumulativeOrder | Holding | Investor | Order


@dataclass
class Work:
    """One run of an event."""

    now: datetime
    by: User  # who asked
    case: Case
    is_preview: bool = False
    changes: list[Change] = field(default_factory=list)
    orders: list[Order] = field(default_factory=list)

    @property
    def today(self) -> date:
        return rome_date(self.now)

    def show(self, label: str, after: object, before: object = None) -> None:
        if after is not None or before is not None:
            self.changes.append((label, before, after))

    def notify(self, body: Body, holdings: QuerySet[Holding]) -> None:
        if not self.is_preview:
            post_notice(body, holdings)

    def estimate(self, intake: Intake) -> list[Movement]:
        """Show what the orders would do. It comes last: it spoils the intake's holdings."""
        before = {holding: holding.units for holding in intake.holdings_by_id.values()}
        self.show(gettext_noop("reference day"), max(each.purchase_date for each in self.orders))
        try:
            movements = estimate(intake, self.orders).movements
        except Refusal as refusal:
            if refusal.code != Code.NOT_PRICEABLE:
                raise
            for order in self.orders:
                self.show(str(order.target_holding or order.holding), order.units or order.amount)
            return []
        for holding in dict.fromkeys(each.holding for each in movements):
            self.show(str(holding), holding.units, before[holding])
        fees = total(each.entry_fee + each.exit_fee + each.fixed_fee for each in movements)
        self.show(gettext_noop("fees, at the last NAV"), fees or None)
        self.show(
            gettext_noop("tax, at the last NAV"), total(each.tax for each in movements) or None
        )
        return movements


class Event(Section):
    kind: ClassVar[str]
    label: ClassVar[Any]

    def subject(self) -> Subject:
        raise NotImplementedError

    def carry_out(self, work: Work) -> None:
        raise NotImplementedError

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "kind" in vars(cls):
            EVENTS[cls.kind] = cls
            approvals.register(approvals.Control(cls.kind, cls.label, Case, _approve, _reject))


EVENTS: dict[str, type[Event]] = {}


def offered(rule: Offered | None) -> Offered:
    if rule is None:
        raise Refusal(Code.SERVICE_NOT_OFFERED, "The rulebook in force does not provide for this")
    return rule


def intake_for(holding_id: int, work: Work, *others: int) -> tuple[Intake, Holding]:
    """Lock a holding's account, with any other accounts."""
    holding = Holding.objects.get(pk=holding_id)
    accounts = {holding.account_id, *others}
    intake = Intake(company_of_class(holding.share_class_id), accounts, work.now)
    return intake, intake.holdings_by_id[holding_id]


@transaction.atomic
def preview(event: Event, by: User, now: datetime) -> list[Change]:
    work = Work(now, by, _case_for(event, by, now), is_preview=True)
    event.carry_out(work)
    # As text now: a holding that the event made is gone after the rollback.
    changes = [(label, _plain(old), _plain(new)) for label, old, new in work.changes]
    transaction.set_rollback(True)
    return changes


def _plain(value: object) -> object:
    return str(value) if isinstance(value, Model) else value


@transaction.atomic
def ask(event: Event, by: User, now: datetime) -> Case:
    case, changes = _case_for(event, by, now), preview(event, by, now)
    case.changes = wording.pack_changes(changes)
    try:
        with transaction.atomic():
            case.save()
    except IntegrityError as error:
        raise Refusal(
            Code.WRONG_STATUS, "A request about this is already waiting for approval"
        ) from error
    control = approvals.CONTROLS[event.kind]
    approvals.request(control, case, by, now, changes=changes, company_key=case.company_key)
    return case


def _case_for(event: Event, by: User, now: datetime) -> Case:
    subject: Any = event.subject()
    case = Case(
        kind=event.kind,
        subject=str(subject)[:290],
        subject_key=f"{subject._meta.model_name}:{subject.pk}",
        terms=event.model_dump(mode="json"),
        requested_at=now,
    )
    if isinstance(subject, Order):
        subject = subject.holding
    if isinstance(subject, Holding):
        case.account, subject = subject.account, subject.share_class.fund
    if isinstance(subject, CumulativeOrder):
        case.subject = f"{subject.nominee}, {subject.external_reference}"
        case.subject_key = f"nominee:{subject.nominee_id}:{subject.external_reference}"
        subject = subject.share_class.fund
    if isinstance(subject, Fund):
        case.fund, case.company_key = subject, subject.company.key
    else:
        case.account = subject if isinstance(subject, Account) else None
        case.company_key = getattr(event, "company_key", by.company_key)
    return case


def _waiting(approval: Approval) -> Case:
    cases = Case.objects.select_for_update(no_key=True).filter(status=Case.Status.WAITING)
    if (case := cases.filter(pk=approval.subject_id).first()) is None:
        raise Refusal(Code.WRONG_STATUS, "This request is no longer waiting")
    return case


def _approve(approval: Approval, now: datetime) -> None:
    case = _waiting(approval)
    work = Work(now, approval.member_of_staff, case)
    EVENTS[case.kind].model_validate(case.terms).carry_out(work)
    case.orders.set(work.orders)
    case.status, case.changes = Case.Status.APPROVED, wording.pack_changes(work.changes)
    case.save(update_fields=["status", "changes"])


def _reject(approval: Approval, now: datetime) -> None:
    case = _waiting(approval)
    case.status = Case.Status.REJECTED
    case.save(update_fields=["status"])
