"""The confirmation of an executed order, with all that the regulations list for it."""

from collections.abc import Iterator, Sequence

from django.db.models import OuterRef, Prefetch, Subquery, Sum, prefetch_related_objects

from funds.catalogue import Catalogue
from letters import corrections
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
from orders import kinds
from orders.models import Movement, Order
from orders.models.orders import REDEEMING_KINDS
from orders.models.register import units_change
from plans.models import Plan
from rulebook.days import DayReason
from rulebook.vocabulary import PaymentMeans, Regime

SUBJECTS: dict[str, str] = {kind: traits.letter for kind, traits in kinds.ORDERS.items()}
OPENINGS: dict[str, str] = {
    Order.Kind.SUBSCRIPTION: "Le confermiamo l’avvenuto investimento, come da dettaglio.",
    Order.Kind.REDEMPTION: "Le confermiamo l’avvenuto rimborso, come da dettaglio.",
    Order.Kind.SWITCH: "Le confermiamo il passaggio: il netto delle quote rimborsate è stato"
    " investito nella classe di destinazione.",
    Order.Kind.REVERSAL: "La informiamo che la sottoscrizione indicata è stata stornata. Le quote"
    " assegnate sono state liquidate e il ricavato resta alla Società.",
    Order.Kind.STAMP_DUTY: "Per pagare l’imposta di bollo abbiamo annullato le quote indicate."
    " L’importo netto è l’imposta, che versiamo all’Erario.",
    Order.Kind.FORCED_REDEMPTION: "Il regolamento non consente la partecipazione al fondo a uno"
    " degli intestatari. Abbiamo quindi rimborsato tutte le quote della posizione.",
    Order.Kind.UNDOING: "L’operazione indicata era stata registrata per errore. Ce ne scusiamo:"
    " l’abbiamo annullata con le sue spese e imposte, e ogni differenza è a carico della Società.",
    Order.Kind.TRANSFER: "Le confermiamo il trasferimento delle quote, come da dettaglio.",
    Order.Kind.MERGER: "La fusione ha avuto effetto. Le Sue quote sono state sostituite, senza"
    " spese, da quelle del fondo incorporante, nel quale proseguono gli eventuali piani.",
    Order.Kind.LIQUIDATION: "Le comunichiamo quanto Le spetta nella liquidazione del fondo.",
}
MOVEMENTS: dict[str, str] = {kind: traits.letter for kind, traits in kinds.MOVEMENTS.items()}
TRANSFERS: dict[str, str] = {
    "gift": "Donazione",
    "sale": "Cessione",
    "succession": "Successione",
    "survivor": "Parte del cointestatario superstite",
    "beneficiary": "Accettazione del beneficiario",
    "distributor": "Cambio di collocatore",
}
# Movements that are told by their units alone, and what the letter calls those.
_UNITS: dict[str, str] = {
    Movement.Kind.RESTORED: "Quote ripristinate",
    Movement.Kind.TRANSFER_OUT: "Quote trasferite",
    Movement.Kind.TRANSFER_IN: "Quote ricevute",
    Movement.Kind.TRANSFER_TAX: "Quote annullate per la ritenuta",
    Movement.Kind.MERGER_OUT: "Quote annullate",
    Movement.Kind.MERGER_IN: "Quote attribuite",
}
MEANS: dict[str, str] = {
    PaymentMeans.TRANSFER: "Bonifico bancario",
    PaymentMeans.CHEQUE: "Assegno",
    PaymentMeans.CARD: "Carta di credito",
    PaymentMeans.SDD: "Addebito diretto (SDD)",
}


def load_movements(orders: Sequence[Order]) -> None:
    """For many letters at once, each movement with the units that its holding had after it."""
    so_far = Movement.objects.filter(holding=OuterRef("holding"), pk__lte=OuterRef("pk"))
    held = so_far.order_by().values("holding").annotate(held=Sum(units_change())).values("held")
    movements = Movement.objects.select_related("holding").annotate(units_after=Subquery(held))
    prefetch_related_objects(orders, Prefetch("movements", movements.order_by("pk"), "confirmed"))


def _movements(order: Order) -> list[Movement]:
    if not hasattr(order, "confirmed"):
        load_movements([order])
    return list(vars(order)["confirmed"])


def confirmation(order: Order, plan: Plan | None, catalogue: Catalogue) -> Body:
    if order.coupon_id:
        return coupon_advice(order, catalogue)
    if order.kind == Order.Kind.TAX_CORRECTION:
        return corrections.tax_correction_advice(order, catalogue)
    if order.kind == Order.Kind.COUPON_CORRECTION:
        return corrections.coupon_correction_advice(order, catalogue)
    if order.day_reason == DayReason.IN_CASH:
        return corrections.duty_in_cash_advice(order, _movements(order)[0], catalogue)
    if order.compensates_id:
        return compensation_advice(order, catalogue)
    account_id = order.holding.account_id
    movements = [each for each in _movements(order) if each.holding.account_id == account_id]
    body = Body(SUBJECTS[order.kind], OPENINGS[order.kind], [("Operazione", order.reference)])
    if plan:
        body.references.append(("Piano", f"{plan.name}, n. {plan.reference}"))
    request = list(_request(order, plan))
    body.blocks = [
        *([Block("La richiesta", details=request)] if request else []),
        *(_movement(movement, order, catalogue) for movement in movements),
    ]
    body.notes = list(_notes(order, plan, movements))
    if order.kind == Order.Kind.STAMP_DUTY:
        body.notes += corrections.duty_notes(order)
    threshold = catalogue.funds[order.fund_id].company.compensation_threshold
    if threshold and order.kind == Order.Kind.SUBSCRIPTION:
        body.notes.append(
            f"Se un rimborso risultasse inferiore al dovuto per un errore nel valore della quota,"
            f" le differenze sotto {euro(threshold)} non sono reintegrate."
        )
    return body


def transfer_received(order: Order, catalogue: Catalogue) -> Body:
    """The other side's tax and holdings are none of the recipient's business."""
    (arrival,) = (each for each in _movements(order) if each.holding_id == order.target.pk)
    request = Block("Il trasferimento", details=list(_request(order, None)))
    return Body(
        "Quote ricevute per trasferimento",
        "Le confermiamo le quote trasferite sulla Sua posizione.",
        [("Operazione", order.reference)],
        [request, _movement(arrival, order, catalogue)],
    )


def _occasion(order: Order) -> Iterator[Row]:
    if order.due_date:
        yield "Data programmata", italian(order.due_date)
    elif order.undoes:
        yield "Operazione stornata", order.undoes.order.reference
        yield "Eseguita il", italian(order.undoes.reference_date)
    elif reason := order.details.transfer:
        yield "Causale", TRANSFERS[reason]
    elif order.reverses:
        yield "Sottoscrizione stornata", order.reverses.reference
        yield "Notizia ricevuta il", date_and_time(order.received_at)
    elif order.is_the_investors:
        yield "Domanda ricevuta il", date_and_time(order.received_at)


def _request(order: Order, plan: Plan | None) -> Iterator[Row]:
    yield from _occasion(order)
    if order.kind == Order.Kind.SUBSCRIPTION:
        yield "Mezzo di pagamento", MEANS[order.payment_means]
        yield "Pagamento ricevuto il", italian(order.payment_received_date)
        yield "Valuta riconosciuta", italian(order.value_date)
        yield "Regime commissionale", "Front load" if order.regime == Regime.FRONT else "Back load"
    elif order.kind in REDEEMING_KINDS:
        yield "Mezzo di pagamento", MEANS[order.payment_means]
        iban = (plan and plan.payee_iban) or order.holding.account.iban
        if plan and plan.payee_name:
            yield "A favore di", plan.payee_name
        if (nominee := order.holding.account.distributor) and nominee.settlement_iban:
            yield "Tramite", nominee.name
        elif order.payment_means == PaymentMeans.TRANSFER:
            yield credited_to(iban)
    if order.signed_off_premises_date:
        yield "Firmata fuori sede il", italian(order.signed_off_premises_date)


def _movement(movement: Movement, order: Order, catalogue: Catalogue) -> Block:
    block = class_block(catalogue.classes[movement.share_class_id], MOVEMENTS[movement.kind])
    block.details = [
        ("Giorno di riferimento", italian(movement.reference_date)),
        ("Valore della quota", euro(movement.nav)),
        ("Giorno di regolamento", italian(movement.settlement_date)),
        ("Quote dopo l’operazione", italian(vars(movement)["units_after"])),
    ]
    if movement.kind in _UNITS or order.undoes_id:
        return _units_alone(block, movement, order)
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


def _units_alone(block: Block, movement: Movement, order: Order) -> Block:
    block.results = [(_UNITS.get(movement.kind, "Quote annullate"), italian(movement.units))]
    if order.undoes_id:
        del block.details[1]  # that day's NAV concerns only the company
    elif movement.kind != Movement.Kind.TRANSFER_TAX:
        block.figures = [("Controvalore", euro(movement.gross))]
    if movement.tax:
        block.figures.append(
            (f"Ritenuta fiscale (su {euro(movement.tax_base)})", euro(movement.tax))
        )
    if ratio := movement.calculation.ratio:
        block.figures.append(("Rapporto di concambio", italian(ratio)))
    return block


def _notes(order: Order, plan: Plan | None, movements: list[Movement]) -> Iterator[str]:
    if order.overflow_amount:
        yield (
            f"Del versamento di {euro(order.own_amount + order.overflow_amount)},"
            f" {euro(order.overflow_amount)} superano i limiti del piano individuale di risparmio"
            " (PIR) e sono stati investiti nella classe ordinaria dello stesso fondo."
        )
    if as_of := order.details.as_of:
        yield f"L’operazione ne sostituisce una errata, al valore della quota del {italian(as_of)}."
    if paid := order.details.already_paid:
        yield f"Dall’importo netto è detratto quanto Le era già stato pagato: {euro(paid)}."
    if reinvestment := order.details.pir_reinvestment:
        amount = euro(reinvestment.amount)
        yield f"Del versamento, {amount} sono il reinvestimento di un rimborso del PIR."
    if plan and plan.takes_payments and order.wants_letter:
        yield "I prossimi versamenti del piano saranno riepilogati in una lettera semestrale."
    for movement in movements:
        workings = movement.calculation
        if movement.tax:
            rate = percent(workings.rate)
            yield f"La ritenuta del {rate} è applicata ai sensi dell’{workings.citation}."
        if workings.recovered:
            recovered = euro(workings.recovered)
            interest = euro(workings.interest)
            yield (
                f"La ritenuta comprende {recovered} di imposta sulle cedole del PIR"
                f" e {interest} di interessi legali."
            )
        if workings.untaxed == "neutral":
            yield "L’operazione non è tassata: le nuove quote conservano date e costo fiscale."
