"""Four eyes: one person asks, another decides.

An app describes each thing that needs approval as a `Control`. Approving runs the control's
action, which checks its rules again, in the transaction that records the decision: it happens
once, or not at all.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import models, transaction

from core import wording
from core.models import Approval, User
from core.wording import Change
from rulebook.refusals import Code, Refusal

Action = Callable[[Approval, datetime], None]


@dataclass(frozen=True)
class Control:
    kind: str
    label: Any
    model: type[models.Model]
    on_approval: Action
    on_rejection: Action | None = None


CONTROLS: dict[str, Control] = {}


def register(control: Control) -> Control:
    CONTROLS[control.kind] = control
    return control


def request(
    control: Control,
    subject: models.Model,
    maker: User | None,
    now: datetime,
    *,
    changes: Iterable[Change],
    company_key: str = "",
    payload: dict[str, Any] | None = None,
) -> Approval:
    """The caller holds the subject's lock."""
    if waiting(control, subject.pk).exists():
        raise Refusal(Code.WRONG_STATUS, "A request about this is already waiting for approval")
    return Approval.objects.create(
        kind=control.kind,
        subject_id=subject.pk,
        subject=str(subject)[:300],
        company_key=company_key,
        payload=payload or {},
        changes=wording.pack_changes(changes),
        maker=maker,
        requested_at=now,
    )


def waiting(control: Control, subject_id: int) -> models.QuerySet[Approval]:
    return Approval.objects.filter(
        kind=control.kind, subject_id=subject_id, status=Approval.Status.WAITING
    )


def lapse(control: Control, subject_id: int, now: datetime) -> None:
    """The subject has changed, so what the checker would see is no longer true."""
    waiting(control, subject_id).update(status=Approval.Status.WITHDRAWN, decided_at=now)


def approve(approval: Approval, checker: User, now: datetime, note: str = "") -> None:
    _check_checker(approval, checker)
    action = CONTROLS[approval.kind].on_approval
    _decide(approval, Approval.Status.APPROVED, checker, now, note, action)


def reject(approval: Approval, checker: User, now: datetime, note: str) -> None:
    _check_checker(approval, checker)
    action = CONTROLS[approval.kind].on_rejection
    _decide(approval, Approval.Status.REJECTED, checker, now, note, action)


def withdraw(approval: Approval, maker: User, now: datetime) -> None:
    if maker.pk != approval.maker_id:
        raise Refusal(Code.NOT_ELIGIBLE, "Only the person who asked can withdraw a request")
    action = CONTROLS[approval.kind].on_rejection
    _decide(approval, Approval.Status.WITHDRAWN, maker, now, "", action)


def _check_checker(approval: Approval, checker: User) -> None:
    if checker.pk == approval.maker_id:
        raise Refusal(Code.NOT_ELIGIBLE, "Nobody decides on their own request")
    if not (checker.may_approve and checker.works_for(approval.company_key)):
        raise Refusal(Code.NOT_ELIGIBLE, "Only a supervisor of this company can decide")


@transaction.atomic
def _decide(
    approval: Approval, status: str, by: User, now: datetime, note: str, action: Action | None
) -> None:
    """The action goes first: like everything else, it locks the subject before the request."""
    still_waiting = Approval.objects.filter(pk=approval.pk, status=Approval.Status.WAITING)
    if action and still_waiting.exists():
        action(approval, now)
    if not still_waiting.update(status=status, checker=by, decided_at=now, note=note):
        raise Refusal(Code.WRONG_STATUS, "This request is no longer waiting")
    approval.refresh_from_db()
