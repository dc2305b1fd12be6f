"""How a story ended, in terms that do not depend on the order in which rows were written."""

from collections import Counter

from orders.models import Holding, Movement
from plans.models import Plan
from tests.stress.failure import Failure

RULE = "closed daily or late, a story ends the same"
_FIGURES = ("kind", "nav", "units", "gross", "entry_fee", "exit_fee", "fixed_fee", "tax", "net")


def of(world):
    movements = Movement.objects.values_list(
        "holding__account", "reference_date", "share_class__key", *_FIGURES
    )
    holdings = Holding.objects.exclude(units=0, charges_due=0).values_list(
        "account", "share_class__key", "units", "charges_due"
    )
    plans = Plan.objects.values_list("holding__account", "type_key", "status", "instalments_left")
    return Counter(
        " ".join(map(str, [world.names[account], *facts]))
        for account, *facts in (*movements, *holdings, *plans)
    )


def compare(promptly, late):
    lines = [
        *(f"only daily: {line}" for line in sorted(promptly - late)),
        *(f"only late:  {line}" for line in sorted(late - promptly)),
    ]
    if lines:
        raise Failure(RULE, "\n    ".join(["", *lines]))
