"""What a scenario left in the register, and how that differs from what it expected."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from accounting.models import ClassSheet, NavSheet
from orders.models import Holding, Movement, Order
from plans.models import Plan, PlanEntry
from rulebook.numbers import total
from sgr_backoffice.simulation.player import Player
from sgr_backoffice.simulation.scenario import Results

FIGURES = ("nav", "units", "gross", "entry_fee", "exit_fee", "fixed_fee", "tax", "net")


def collect(player: Player) -> Results:
    investors = {account.pk: name for name, account in player.accounts.items()}
    names = dict(Order.objects.values_list("pk", "external_reference"))
    for entry in PlanEntry.objects.filter(number__isnull=False).select_related("plan"):
        if entry.order_id:
            names[entry.order_id] = f"{entry.plan.external_reference}#{entry.number}"
    for id_, coupon_id in Order.objects.filter(coupon__isnull=False).values_list("pk", "coupon"):
        names[id_] = player.coupons[coupon_id]
    # One reversal may take several orders, to follow its units. They are reported as one.
    following = {
        order.pk: order.details.follows
        for order in Order.objects.filter(particulars__has_key="follows")
    }
    names |= {id_: names[first] for id_, first in following.items() if first}
    movements = (
        Movement.objects.filter(holding__account__in=investors)
        .exclude(kind=Movement.Kind.KEPT_COUPON)  # the company's, not the investor's
        .select_related("holding", "share_class")
    )
    holdings: dict[str, dict[str, str]] = defaultdict(dict)
    for holding in (
        Holding.objects.filter(units__gt=0, account__in=investors)
        .select_related("share_class")
        .order_by("pk")
    ):
        holdings[investors[holding.account_id]][holding.share_class.key] = str(holding.units)
    on_the_day = (
        Order.objects.filter(status=Order.Status.REJECTED).exclude(pk__in=following).order_by("pk")
    )
    return Results(
        movements=[
            {
                "order": names[movement.order_id],
                "kind": movement.kind,
                "investor": investors[movement.holding.account_id],
                "class": movement.share_class.key,
                "day": movement.reference_date.isoformat(),
                **{name: str(getattr(movement, name)) for name in FIGURES},
            }
            for movement in movements.order_by("reference_date", "pk")
        ],
        rejected=player.refused | {names[order.pk]: order.refusal_code for order in on_the_day},
        holdings=holdings,
        plans=dict(Plan.objects.order_by("pk").values_list("external_reference", "status")),
        navs=list(_computed_navs()),
    )


def _computed_navs() -> Iterator[dict[str, str]]:
    rows = ClassSheet.objects.filter(sheet__status=NavSheet.Status.APPROVED, units__gt=0)
    for row in rows.select_related("sheet", "share_class").order_by(
        "sheet__date", "share_class__key"
    ):
        fees = row.running_fees
        yield {
            "class": row.share_class.key,
            "day": row.sheet.date.isoformat(),
            "nav": str(row.nav),
            "net_assets": str(row.net_assets),
            "management_fee": str(fees.pop("management")),
            "other_fees": str(total(fees.values())),
            "performance_fee": str(row.performance_fee),
        }


def differences(expected: Results, found: Results) -> list[str]:
    def by_class(results: Results) -> dict[str, str]:
        return {
            f"{name} {key}": units
            for name, held in results.holdings.items()
            for key, units in held.items()
        }

    return [
        *_rows(
            "movement", ("order", "kind", "investor", "class"), expected.movements, found.movements
        ),
        *_rows("nav", ("class", "day"), expected.navs, found.navs),
        *_mappings("rejected", expected.rejected, found.rejected),
        *_mappings("holding", by_class(expected), by_class(found)),
        *_mappings("plan", expected.plans, found.plans),
    ]


def _mappings(what: str, expected: Mapping[str, str], found: Mapping[str, str]) -> Iterator[str]:
    for key in {**expected, **found}:
        if expected.get(key) != found.get(key):
            wanted, got = expected.get(key, "none"), found.get(key, "none")
            yield f"{what} {key}: expected {wanted}, found {got}"


def _rows(
    what: str, keys: tuple[str, ...], expected: list[dict[str, str]], found: list[dict[str, str]]
) -> Iterator[str]:
    def keyed(rows: list[dict[str, str]]) -> dict[str, dict[str, str]]:
        seen: Counter[str] = Counter()
        result = {}
        for row in rows:
            name = " ".join(row.get(key, "?") for key in keys)
            result[name + " (again)" * seen[name]] = row
            seen[name] += 1
        return result

    wanted, got = keyed(expected), keyed(found)
    for name in {**wanted, **got}:
        if name not in got or name not in wanted:
            yield f"{what} {name}: {'missing' if name in wanted else 'not expected'}"
        else:
            yield from _mappings(f"{what} {name},", wanted[name], got[name])
