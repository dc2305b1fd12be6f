"""What the plans will do in the coming weeks."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import takewhile
from typing import Any

from django.db.models import Count, QuerySet, Sum

from funds.catalogue import Catalogue
from funds.navs import last_navs
from plans import terms
from plans.models import Plan, PlanEntry
from rulebook.numbers import ZERO, money

# Plans that agree on these fall due together, so each group is worked out once.
_SCHEDULE = (
    "kind",
    "status",
    "fund_id",
    "start_date",
    "every_months",
    "months_elapsed",
    "instalments_left",
    "goes_on",
    "ends_date",
)


@dataclass
class Expected:
    orders: int = 0
    amount: Decimal = ZERO  # units count at their last known NAV


Key = tuple[date, int, str]  # the dealing day, the fund, the kind of plan


def forecast(plans: QuerySet[Plan], last: date, catalogue: Catalogue) -> dict[Key, Expected]:
    expected: dict[Key, Expected] = defaultdict(Expected)
    navs = last_navs(catalogue.classes.keys())

    def add(plan: Plan, due: date, class_id: int, count: int) -> None:
        day = terms.dealing_day(plan, due, catalogue)
        if day <= last:
            nav = navs[class_id].value if class_id in navs else ZERO
            total = expected[day, plan.fund_id, plan.kind]
            total.orders += count
            worth = (plan.amount or ZERO) + money((plan.units or ZERO) * nav)
            total.amount += worth if count > 0 else -worth

    running = plans.filter(next_run_date__lte=last).order_by()
    groups = running.values(*_SCHEDULE, "holding__share_class")
    for group in groups.annotate(count=Count("pk"), money=Sum("amount"), quantity=Sum("units")):
        values: Mapping[str, Any] = group
        together = Plan(
            amount=values["money"], units=values["quantity"], **{n: values[n] for n in _SCHEDULE}
        )
        for due in takewhile(last.__ge__, terms.coming_dates(together)):
            add(together, due, values["holding__share_class"], values["count"])
    skips = PlanEntry.objects.filter(plan__in=running, kind=PlanEntry.Kind.SKIPPED, number=None)
    for skip in skips.select_related("plan__holding"):
        if skip.due_date and skip.due_date < (skip.plan.ends_date or date.max):
            add(skip.plan, skip.due_date, skip.plan.holding.share_class_id, -1)
    return {key: total for key, total in sorted(expected.items()) if total.orders}
