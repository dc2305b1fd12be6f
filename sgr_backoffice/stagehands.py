"""The two members of staff behind a demo or a simulation. They pass every control as people do."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from django.db.models import Min, QuerySet

from core import approvals
from core.models import Approval, Role, User
from funds.catalogue import Catalogue
from funds.rulebooks import load_rulebook
from plans.models import Plan
from plans.payments import record_transfer
from plans.terms import cut_off_of
from rulebook.vocabulary import PaymentMeans
from rulebook.yaml_file import read_text


@dataclass(frozen=True)
class Stagehands:
    maker: User
    checker: User

    @classmethod
    def hire(cls) -> "Stagehands":
        maker, checker = (
            User.objects.create_user(role.value, role=role, is_staff=True)
            for role in (Role.OPERATOR, Role.SUPERVISOR)
        )
        return cls(maker, checker)

    def approve_all(self, now: datetime) -> None:
        waiting = Approval.objects.filter(status=Approval.Status.WAITING)
        while approval := waiting.order_by("pk").first():
            approvals.approve(approval, self.checker, now)

    def load_rulebooks(self, paths: Iterable[Path], now: datetime) -> None:
        for path in paths:
            load_rulebook(read_text(path), str(path), now, by=self.maker, correction=True)
            self.approve_all(now)

    def next_transfer_day(self, last: date) -> date | None:
        due = _paid_by_transfer().filter(next_run_date__lte=last)
        day: date | None = due.aggregate(day=Min("next_run_date"))["day"]
        return day

    def record_transfers(self, day: date, catalogue: Catalogue) -> None:
        """Every standing transfer arrives on its day."""
        for plan in _paid_by_transfer().filter(next_run_date=day).order_by("pk"):
            now = cut_off_of(plan, day, catalogue)
            record_transfer(plan, plan.next_due_date, day, day, now, self.maker)


def _paid_by_transfer() -> QuerySet[Plan]:
    return Plan.objects.filter(kind=Plan.Kind.INSTALMENTS, payment_means=PaymentMeans.TRANSFER)
