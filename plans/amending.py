"""Changing a plan of any kind."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from core.models import User
from plans.instalments import change_chosen_instalment, change_instalments
from plans.models import Plan
from plans.programmed import change_programme
from rulebook.refusals import Code, Refusal


def changeable_terms(plan: Plan) -> set[str]:
    if plan.is_programmed:
        return {"amount", "units", "every_months"}
    if plan.kind == Plan.Kind.INSTALMENTS:
        return {"amount", "every_months"} | (set() if plan.goes_on else {"instalments"})
    return {"amount"} if plan.amount else set()


def change_plan(
    plan: Plan, terms: Mapping[str, Any], now: datetime, by: User | None = None
) -> Plan:
    given = {name: value for name, value in terms.items() if value is not None}
    if not given:
        raise Refusal(Code.INVALID_PLAN, "Give something to change")
    if stray := sorted(given.keys() - changeable_terms(plan)):
        raise Refusal(Code.INVALID_PLAN, "This kind of plan has no such term", field=stray[0])
    if plan.is_programmed:
        return change_programme(plan, now, by, **given)
    if plan.kind == Plan.Kind.INSTALMENTS:
        return change_instalments(
            plan, now, by, instalments_left=given.pop("instalments", None), **given
        )
    return change_chosen_instalment(plan, given["amount"], now, by)
