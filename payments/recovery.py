"""Getting back what an unpaid payment bought.

The reversals sell its units, wherever they are. Of the units that were sold already, and of their
coupons, the company keeps what has not been paid out yet. Once nothing more can come, the company
takes its own gain or loss, and whatever is still missing stays on the order to become a debt.
"""

from collections.abc import Collection
from datetime import datetime
from decimal import Decimal

from core import bulk
from orders.models import Order
from orders.reversals import reverse_the_rest
from orders.tracing import Trail, trace
from payments import postings
from payments.confirmation import recovered
from payments.deducting import Deductions
from payments.models import Adjustment, Deduction
from rulebook.calendar import rome_date
from rulebook.numbers import ZERO, money, total

ROUNDING = Decimal("0.10")  # less than this is what rounding the shares leaves, and no debt


def recover(purchases: Collection[Order], reversing: Collection[int], now: datetime) -> set[int]:
    """Returns those of which more may still come. `reversing` have a reversal that is live."""
    trails = trace(purchases)
    kept = recovered(trails)
    _keep_the_proceeds(trails, kept, now)
    unfinished = set()
    finished = []
    for order in purchases:
        trail = trails[order.pk]
        has_units = bool(trail.lots or trail.in_flight)
        if has_units and order.pk not in reversing:
            reverse_the_rest(order, now)
        if has_units or trail.coupons_to_come or order.pk in reversing:
            unfinished.add(order.pk)
        else:
            finished.append(order)
    _take_the_results(finished, trails, kept, now)
    return unfinished


def _keep_the_proceeds(
    trails: dict[int, Trail], kept: dict[int, dict[int, Decimal]], now: datetime
) -> None:
    wanted = [
        (purchase_id, order_id, trail.proceeds.get(order_id, ZERO) - kept[purchase_id][order_id])
        for purchase_id, trail in trails.items()
        for order_id in sorted({*trail.proceeds, *kept[purchase_id]})
    ]
    deductions = Deductions(
        {order_id for _id, order_id, amount in wanted if amount}, rome_date(now)
    )
    reason = Deduction.Reason.UNPAID
    for purchase_id, order_id, amount in wanted:
        if amount > 0:
            taken = deductions.from_order(order_id, amount, reason, claim_id=purchase_id)
            kept[purchase_id][order_id] += taken
        elif amount < 0:  # that sale has been undone, and the units are taken instead
            deductions.give_back(order_id, -amount, reason, claim_id=purchase_id)
            kept[purchase_id][order_id] += amount
    deductions.save()


def _take_the_results(
    purchases: Collection[Order],
    trails: dict[int, Trail],
    kept: dict[int, dict[int, Decimal]],
    now: datetime,
) -> None:
    ids = bulk.among(order.pk for order in purchases)
    taken = Adjustment.objects.filter(order__in=ids, reason=Adjustment.Reason.RESULT)
    done = set(taken.values_list("order", flat=True))
    results = [
        Adjustment(
            order=order,
            reason=Adjustment.Reason.RESULT.value,
            date=rome_date(now),
            amount=companys_loss(
                paid=order.amount or ZERO,
                fees=trails[order.pk].fees,
                fetched=total(trails[order.pk].proceeds.values()),
                kept=total(kept[order.pk].values()),
            ),
        )
        for order in purchases
        if order.pk not in done
    ]
    bulk.insert(results)
    postings.adjustments.post(results)


def companys_loss(*, paid: Decimal, fees: Decimal, fetched: Decimal, kept: Decimal) -> Decimal:
    """Negative for a gain, which is the company's too.

    The investor owes the payment less what was kept. The company does not claim its own fees on
    the part that it got back.
    """
    missing = paid - kept
    waived = money(fees * kept / fetched) if fetched else ZERO
    return missing if missing - waived < ROUNDING else waived
