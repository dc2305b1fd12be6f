"""The letters for a coupon, and for compensation after a wrong NAV."""

from core.wording import like_a_nav
from funds.catalogue import Catalogue
from letters.content import Body, class_block, credited_to, euro, italian
from orders.kinds import ORDERS
from orders.models import Movement, Order
from orders.retaxing import harmed_by


def coupon_advice(order: Order, catalogue: Catalogue) -> Body:
    coupon = order.coupon
    assert coupon is not None
    body = Body(
        ORDERS[order.kind].letter,
        "Le comunichiamo la cedola che Le spetta.",
        [("Operazione", order.reference)],
    )
    movements = list(order.movements.order_by("pk"))
    if movements[0].kind == Movement.Kind.KEPT_COUPON:
        kept = movements.pop(0)
        body.notes.append(
            f"La cedola di {euro(kept.gross)} su {italian(kept.units)} quote il cui pagamento non"
            " è andato a buon fine resta alla Società."
        )
    if not movements:
        body.opening = "Non Le spetta alcuna cedola."
        return body
    paid, *reinvestments = movements
    share_class, cash = catalogue.classes[paid.share_class_id], paid.net
    block = class_block(share_class, "Cedola")
    block.details = [
        ("Data di stacco", italian(coupon.ex_date)),
        ("Data di pagamento", italian(paid.reference_date)),
        ("Quote aventi diritto", italian(paid.units)),
        ("Importo per quota", euro(like_a_nav(coupon.per_unit))),
        ("di cui rimborso di capitale", euro(like_a_nav(coupon.capital_per_unit))),
    ]
    base = f" (su {euro(paid.tax_base)})" if paid.tax_base else ""
    block.figures = [
        ("Importo lordo", euro(paid.gross)),
        (f"Ritenuta fiscale{base}", euro(paid.tax)),
        ("Diritto fisso", euro(paid.fixed_fee)),
    ]
    block.results = [("Importo netto", euro(paid.net))]
    body.blocks.append(block)
    for bought in reinvestments:
        cash -= bought.gross
        body.blocks.append(class_block(share_class, "Reinvestimento, senza spese"))
        body.blocks[-1].figures = [
            ("Importo reinvestito", euro(bought.net)),
            ("Valore della quota", euro(bought.nav)),
        ]
        body.blocks[-1].results = [("Quote attribuite", italian(bought.units))]
    if cash:
        block.details.append(credited_to(order.holding.account.iban))
        block.results.append(("Importo accreditato", euro(cash)))
    if coupon.capital_per_unit:
        body.notes.append(
            "Il rimborso di capitale non è tassato e riduce il costo fiscale delle quote."
        )
    if share_class.is_pir:
        body.notes.append(
            "La cedola di un PIR non è tassata. Se le quote escono dal piano prima di cinque anni,"
            " l’imposta è recuperata con gli interessi."
        )
    return body


def compensation_advice(order: Order, catalogue: Catalogue) -> Body:
    harmed = harmed_by(order)
    movement = order.movements.get()
    assert harmed is not None
    share_class = catalogue.classes[movement.share_class_id]
    block = class_block(share_class, "Reintegro")
    block.details = [
        (
            "Operazione interessata",
            f"{harmed.order.reference} del {italian(harmed.reference_date)}",
        ),
        ("Valore della quota applicato", euro(harmed.nav)),
        (
            "Valore della quota corretto",
            euro(harmed.share_class.navs.get(date=harmed.priced_date).value),
        ),
    ]
    if movement.units:
        block.results = [("Quote attribuite in aggiunta", italian(movement.units))]
    else:
        block.details.append(credited_to(order.holding.account.iban))
        block.figures = [
            ("Importo lordo", euro(movement.gross)),
            ("Ritenuta fiscale", euro(movement.tax)),
        ]
        block.results = [("Importo accreditato", euro(movement.net))]
    is_own = harmed.holding.account_id == order.holding.account_id
    operation = "Una Sua operazione" if is_own else "Un’operazione sulle quote che Lei ha ricevuto"
    opening = (
        f"{operation} è stata eseguita a un valore della quota errato."
        " Ce ne scusiamo, e Le riconosciamo la differenza."
    )
    return Body(
        ORDERS[order.kind].letter,
        opening,
        [("Operazione", order.reference)],
        [block],
    )
