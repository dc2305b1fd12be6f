"""What a plan writes of its own: the half-yearly summary, and the notice of a shortfall."""

from datetime import date
from itertools import groupby

from funds.catalogue import Catalogue
from letters.content import Block, Body, class_block, euro, italian
from orders.models import Movement, Order
from plans.models import Plan, PlanEntry
from plans.summaries import payments_in_half_year
from rulebook.calendar import half_year_start
from rulebook.numbers import total

SUMMARY_HEADINGS = [
    "Giorno",
    "Ricevuto il",
    "Valuta",
    "Lordo €",
    "Commissione €",
    "Diritti e spese €",
    "Netto €",
    "Valore quota €",
    "Quote",
]


def summary(plan: Plan, last_day: date, catalogue: Catalogue) -> Body:
    payments = payments_in_half_year(last_day).filter(order__plan_entry__plan=plan)
    movements = list(
        payments.select_related("order").order_by("share_class", "reference_date", "pk")
    )
    reversals = Order.objects.filter(
        reverses__in=[movement.order_id for movement in movements], status=Order.Status.EXECUTED
    )
    reversed_ids = set(filter(None, reversals.values_list("reverses", flat=True)))
    half = "primo" if last_day.month <= 6 else "secondo"
    body = Body(
        f"Riepilogo dei versamenti del {half} semestre {last_day.year}",
        f"Le confermiamo i versamenti investiti nel Suo piano dal"
        f" {italian(half_year_start(last_day))} al {italian(last_day)}.",
        [("Piano", f"{plan.name}, n. {plan.reference}")],
    )
    for class_id, in_class in groupby(movements, key=lambda movement: movement.share_class_id):
        block = class_block(catalogue.classes[class_id])
        _fill_summary(block, list(in_class), reversed_ids)
        body.blocks.append(block)
    if reversed_ids:
        body.notes.append("* Versamento stornato, escluso dai totali.")
    return body


def _fill_summary(block: Block, movements: list[Movement], reversed_ids: set[int]) -> None:
    block.headings, block.text_columns = SUMMARY_HEADINGS, 3
    for each in movements:
        mark = " *" if each.order_id in reversed_ids else ""
        dates = (each.order.payment_received_date, each.order.value_date)
        figures = (each.gross, each.entry_fee, each.fixed_fee, each.net, each.nav, each.units)
        block.rows.append([italian(each.reference_date) + mark, *map(italian, (*dates, *figures))])
    kept = [each for each in movements if each.order_id not in reversed_ids]
    block.results = [
        ("Totale versato", euro(total(each.gross for each in kept))),
        ("Totale netto investito", euro(total(each.net for each in kept))),
        ("Quote attribuite", italian(total(each.units for each in kept))),
    ]


def shortfall_notice(entry: PlanEntry, is_revoked: bool, catalogue: Catalogue) -> Body:
    plan, order = entry.plan, entry.order
    assert order is not None
    block = class_block(catalogue.classes[plan.holding.share_class_id], plan.name)
    block.details = [
        ("Data programmata", italian(entry.due_date)),
        ("Giorno di riferimento", italian(order.reference_date)),
        ("Importo programmato", euro(order.amount))
        if order.amount
        else ("Quote programmate", italian(order.units)),
    ]
    outcome = (
        "Come prevede il regolamento, la disposizione è revocata."
        " Può impartirne una nuova quando desidera."
        if is_revoked
        else "La disposizione resta attiva, ma sarà revocata se le quote mancheranno ancora."
    )
    return Body(
        "Operazione programmata non eseguita",
        "Le quote in Suo possesso non bastavano per l’operazione programmata, che quindi non è"
        f" stata eseguita, nemmeno in parte. {outcome}",
        [("Piano", f"{plan.name}, n. {plan.reference}")],
        [block],
    )
