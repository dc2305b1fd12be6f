"""The letters for a corrected tax, a corrected coupon, and stamp duty that is taken in cash."""

from core.wording import like_a_nav
from funds.catalogue import Catalogue
from funds.models import Coupon
from letters.content import Block, Body, class_block, euro, italian
from orders.kinds import MOVEMENTS, ORDERS
from orders.models import Movement, Order

_KIND = Movement.Kind
_OWED_BY_THE_HOLDER = "Con lettera a parte Le indichiamo come sarà regolato l’importo dovuto."
_SORRY = "Ce ne scusiamo."


def _letter(order: Order, opening: str, blocks: list[Block], notes: list[str]) -> Body:
    return Body(
        ORDERS[order.kind].letter, opening, [("Operazione", order.reference)], blocks, notes
    )


def _block(movement: Movement, catalogue: Catalogue) -> Block:
    return class_block(catalogue.classes[movement.share_class_id], MOVEMENTS[movement.kind].letter)


def duty_in_cash_advice(order: Order, movement: Movement, catalogue: Catalogue) -> Body:
    block = _block(movement, catalogue)
    block.details = [("Data", italian(movement.reference_date))]
    block.results = [("Imposta dovuta", euro(movement.net))]
    opening = (
        "Sulla Sua posizione è dovuta l’imposta di bollo indicata, che versiamo all’Erario."
        " La tratteniamo dai pagamenti a Suo favore ancora da eseguire."
    )
    note = "Se questi non bastano, Le chiederemo la differenza con lettera a parte."
    return _letter(order, opening, [block], [*duty_notes(order), note])


def duty_notes(order: Order) -> list[str]:
    """What a duty was worked out on, unless that was somebody else's account."""
    collection = getattr(order, "duty_collection", None)
    if collection is None:
        return []
    duty = collection.duty
    if duty.holding.account_id != order.holding.account_id:
        return ["L’imposta era dovuta sulle quote che Le sono state trasferite."]
    days = "un giorno" if duty.days == 1 else f"{duty.days} giorni"
    return [
        f"L’imposta è calcolata per {days} del {duty.last_day.year}, su un controvalore di"
        f" {euro(duty.value)} al {italian(duty.last_day)}."
    ]


def tax_correction_advice(order: Order, catalogue: Catalogue) -> Body:
    sale = order.compensates
    assert sale is not None
    movements = list(order.movements.order_by("pk"))
    first = movements[0]
    block = class_block(catalogue.classes[first.share_class_id], "Rettifica")
    block.details = [
        ("Operazione interessata", f"{sale.order.reference} del {italian(sale.reference_date)}")
    ]
    block.results = [row for each in movements if (row := _result_of(each, len(movements)))]
    opening = (
        "Un trasferimento di quote è stato valutato a un valore della quota errato, poi"
        f" rettificato. {_SORRY} Ne deriva la rettifica fiscale indicata."
    )
    is_owed = first.kind == _KIND.FURTHER_TAX and first.tax
    return _letter(order, opening, [block], [_OWED_BY_THE_HOLDER] if is_owed else [])


def _result_of(movement: Movement, count: int) -> tuple[str, str] | None:
    if movement.kind == _KIND.NEW_COST:
        change = movement.calculation.cost_change
        label = "Aumento" if change > 0 else "Riduzione"
        return f"{label} del costo fiscale complessivo", euro(round(abs(change), 2))
    if movement.kind == _KIND.ADDED_UNITS:
        return "Quote attribuite in aggiunta", italian(movement.units)
    if movement.kind == _KIND.TRANSFER_TAX:
        return "Quote annullate per la maggiore ritenuta", italian(movement.units)
    if count > 1:
        return None  # the refund bought the units, and the tax itself is the giver's business
    if movement.kind == _KIND.TAX_REFUND:
        return "Ritenuta restituita", euro(movement.tax)
    return "Maggiore ritenuta dovuta", euro(movement.tax)


def coupon_correction_advice(order: Order, catalogue: Catalogue) -> Body:
    terms = order.details.coupon_correction
    assert terms is not None
    coupon = Coupon.objects.get(pk=terms.coupon_id)
    movements = list(order.movements.exclude(kind=_KIND.NEW_COST).order_by("pk"))
    blocks = [
        _reinvestment(each, catalogue) if each.is_purchase else _difference(each, coupon, catalogue)
        for each in movements
        if each.units
    ]
    if terms.rejected:
        opening = (
            f"La banca ha respinto il bonifico della cedola del {italian(coupon.pay_date)}:"
            " le coordinate non sono valide. Come prevede il regolamento, Le abbiamo attribuito la"
            " cedola in quote, senza spese, al valore del giorno di pagamento."
        )
        return _letter(order, opening, blocks, ["La preghiamo di comunicarci le nuove coordinate."])
    opening = (
        "Un’operazione registrata per errore, ora stornata, ha cambiato le quote su cui Le è stata"
        f" calcolata una cedola. {_SORRY} Regoliamo la differenza come indicato."
    )
    is_owed = movements[0].kind == _KIND.COUPON_TAKEN_BACK and movements[0].net
    return _letter(order, opening, blocks, [_OWED_BY_THE_HOLDER] if is_owed else [])


def _difference(movement: Movement, coupon: Coupon, catalogue: Catalogue) -> Block:
    is_owed = movement.kind == _KIND.COUPON_TAKEN_BACK
    block = _block(movement, catalogue)
    block.details = [
        ("Data di stacco", italian(coupon.ex_date)),
        ("Quote contate in più" if is_owed else "Quote contate in meno", italian(movement.units)),
        ("Importo per quota", euro(like_a_nav(coupon.per_unit))),
    ]
    block.figures = [
        ("Importo lordo", euro(movement.gross)),
        ("Ritenuta fiscale", euro(movement.tax)),
    ]
    block.results = [("Importo da restituire" if is_owed else "Importo netto", euro(movement.net))]
    return block


def _reinvestment(movement: Movement, catalogue: Catalogue) -> Block:
    block = _block(movement, catalogue)
    block.figures = [
        ("Importo reinvestito", euro(movement.net)),
        ("Valore della quota", euro(movement.nav)),
    ]
    block.results = [("Quote attribuite", italian(movement.units))]
    return block
