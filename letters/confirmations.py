"""The confirmation of an executed order, with all that the regulations list for it."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Sum

from funds.catalogue import Catalogue
from letters.content import (
    Block,
    Body,
    Row,
    class_block,
    credited_to,
    date_and_time,
    euro,
    italian,
    percent,
)
from letters.payouts import compensation_advice, coupon_advice
from orders.models import Movement, Order
from orders.models.register import units_change
from plans.models import Plan
from rulebook.vocabulary import PaymentMeans, Regime

SUBJECTS: dict[str, str] = {
    Order.Kind.SUBSCRIPTION: "Conferma di sottoscrizione",
    Order.Kind.REDEMPTION: "Conferma di rimborso",
    Order.Kind.SWITCH: "Conferma di passaggio (switch)",
    Order.Kind.REVERSAL: "Storno di una sottoscrizione",
    Order.Kind.STAMP_DUTY: "Addebito dell’imposta di bollo",
}
OPENINGS: dict[str, str] = {
    Order.Kind.SUBSCRIPTION: "Le confermiamo l’avvenuto investimento, come da dettaglio.",
    Order.Kind.REDEMPTION: "Le confermiamo l’avvenuto rimborso, come da dettaglio.",
    Order.Kind.SWITCH: "Le confermiamo il passaggio: il netto delle quote rimborsate è stato"
    " investito nella classe di destinazione.",
    Order.Kind.REVERSAL: "La informiamo che la sottoscrizione indicata è stata stornata. Le quote"
    " assegnate sono state liquidate e il ricavato resta alla Società.",
    Order.Kind.STAMP_DUTY: "Per pagare l’imposta di bollo abbiamo annullato le quote indicate."
    " L’importo netto è l’imposta, che versiamo all’Erario.",
}
MOVEMENTS: dict[str, str] = {
    Movement.Kind.SUBSCRIPTION: "Sottoscrizione",
    Movement.Kind.REDEMPTION: "Rimborso",
    Movement.Kind.SWITCH_OUT: "Passaggio in uscita",
    Movement.Kind.SWITCH_IN: "Passaggio in entrata",
    Movement.Kind.REVERSAL: "Storno",
    Movement.Kind.OPENING: "Saldo iniziale",
    Movement.Kind.COUPON: "Cedola",
    Movement.Kind.REINVESTMENT: "Reinvestimento",
    Movement.Kind.COMPENSATION: "Reintegro",
    Movement.Kind.ADDED_UNITS: "Reintegro in quote",
    Movement.Kind.STAMP_DUTY: "Imposta di bollo",
}
MEANS: dict[str, str] = {
    PaymentMeans.TRANSFER: "Bonifico bancario",
    PaymentMeans.CHEQUE: "Assegno",
    PaymentMeans.CARD: "Carta di credito",
    PaymentMeans.SDD: "Addebito diretto (SDD)",
}


def confirmation(order: Order, plan: Plan | None, catalogue: Catalogue) -> Body:
    if order.coupon_id:
        return coupon_advice(order, catalogue)
    if order.compensates_id:
        return compensation_advice(order, catalogue)
    movements = list(order.movements.order_by("pk"))
    body = Body(SUBJECTS[order.kind], OPENINGS[order.kind], [("Operazione", order.reference)])
    if plan:
        body.references.append(("Piano", f"{plan.name}, n. {plan.reference}"))
    request = list(_request(order, plan))
    body.blocks = [
        *([Block("La richiesta", details=request)] if request else []),
        *(_movement(movement, order, catalogue) for movement in movements),
    ]
    body.notes = list(_notes(order, plan, movements))
    return body


def _request(order: Order, plan: Plan | None) -> Iterator[Row]:
    if order.due_date:
        yield "Data programmata", italian(order.due_date)
    elif order.reverses:
        yield "Sottoscrizione stornata", order.reverses.reference
        yield "Notizia ricevuta il", date_and_time(order.received_at)
    elif order.is_the_investors:
        yield "Domanda ricevuta il", date_and_time(order.received_at)
    if order.kind == Order.Kind.SUBSCRIPTION:
        yield "Mezzo di pagamento", MEANS[order.payment_means]
        yield "Pagamento ricevuto il", italian(order.payment_received_date)
        yield "Valuta riconosciuta", italian(order.value_date)
        yield "Regime commissionale", "Front load" if order.regime == Regime.FRONT else "Back load"
    elif order.kind == Order.Kind.REDEMPTION:
        yield "Mezzo di pagamento", MEANS[order.payment_means]
        iban = (plan and plan.payee_iban) or order.holding.account.iban
        if plan and plan.payee_name:
            yield "A favore di", plan.payee_name
        if order.payment_means == PaymentMeans.TRANSFER:
            yield credited_to(iban)
    if order.signed_off_premises_date:
        yield "Firmata fuori sede il", italian(order.signed_off_premises_date)


def _movement(movement: Movement, order: Order, catalogue: Catalogue) -> Block:
    block = class_block(catalogue.classes[movement.share_class_id], MOVEMENTS[movement.kind])
    so_far = Movement.objects.filter(holding=movement.holding_id, pk__lte=movement.pk)
    held: Decimal = so_far.aggregate(units=Sum(units_change()))["units"]
    block.details = [
        ("Giorno di riferimento", italian(movement.reference_date)),
        ("Valore della quota", euro(movement.nav)),
        ("Giorno di regolamento", italian(movement.settlement_date)),
        ("Quote dopo l’operazione", italian(held)),
    ]
    fixed_fees = [("Diritto fisso", euro(movement.fixed_fee - movement.charges))]
    if movement.charges:
        fixed_fees.append(("Spese in sospeso", euro(movement.charges)))
    if movement.is_purchase:
        discount = f", sconto {percent(order.discount / 100)}" if order.discount else ""
        rate = f" ({percent(movement.entry_rate)}{discount})" if movement.entry_rate else ""
        block.figures = [
            ("Importo lordo", euro(movement.gross)),
            (f"Commissione di sottoscrizione{rate}", euro(movement.entry_fee)),
            *fixed_fees,
        ]
        block.results = [
            ("Importo netto investito", euro(movement.net)),
            ("Quote attribuite", italian(movement.units)),
        ]
        return block
    block.figures = [("Importo lordo", euro(movement.gross))]
    if movement.kind != Movement.Kind.REVERSAL:
        base = f" (su {euro(movement.tax_base)})" if movement.tax_base else ""
        block.figures += [
            ("Commissione di rimborso", euro(movement.exit_fee)),
            (f"Ritenuta fiscale{base}", euro(movement.tax)),
            *fixed_fees,
        ]
    block.results = [
        ("Importo netto", euro(movement.net)),
        ("Quote rimborsate", italian(movement.units)),
    ]
    return block


def _notes(order: Order, plan: Plan | None, movements: list[Movement]) -> Iterator[str]:
    if order.overflow_amount:
        yield (
            f"Del versamento di {euro(order.own_amount + order.overflow_amount)},"
            f" {euro(order.overflow_amount)} superano i limiti del piano individuale di risparmio"
            " (PIR) e sono stati investiti nella classe ordinaria dello stesso fondo."
        )
    if plan and plan.takes_payments and order.wants_letter:
        yield "I prossimi versamenti del piano saranno riepilogati in una lettera semestrale."
    for movement in movements:
        workings = movement.workings or {}
        if movement.tax:
            rate = percent(Decimal(workings["rate"]))
            yield f"La ritenuta del {rate} è applicata ai sensi dell’{workings['citation']}."
        if "recovered" in workings:
            recovered, interest = (
                euro(Decimal(workings[name])) for name in ("recovered", "interest")
            )
            yield (
                f"La ritenuta comprende {recovered} di imposta sulle cedole del PIR"
                f" e {interest} di interessi legali."
            )
        if workings.get("untaxed") == "neutral":
            yield "Il passaggio non è tassato: le nuove quote conservano date e costo fiscale."
