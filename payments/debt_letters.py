"""What an investor is told of a debt. Letters are always in Italian."""

from decimal import Decimal

from letters.content import Block, Body, Row, euro, italian
from letters.notices import post_notice
from orders.models import Holding
from payments.models import BankAccount, Debt

_CAUSES: dict[str, str] = {
    Debt.Reason.UNPAID: "Il pagamento della sottoscrizione indicata non è andato a buon fine, e"
    " quanto la Società ha ricavato dalle quote non lo copre per intero.",
    Debt.Reason.PAID_IN_ERROR: "L’operazione indicata è stata stornata, ma il suo importo Le era"
    " già stato riconosciuto.",
    Debt.Reason.TAX: "Sull’operazione indicata è dovuta un’imposta, da versare in denaro.",
}


def tell_of_the_debt(debt: Debt, *, is_set_off: bool) -> None:
    ours = BankAccount.objects.filter(company=debt.company_id).order_by("-pays_out", "pk").first()
    where = f" sul conto {ours.iban}" if ours else ""
    notes = [
        f"La preghiamo di pagare con bonifico{where}, indicando {debt.reference} nella causale."
    ]
    if is_set_off:
        notes.append("Finché resta dovuto, l’importo è trattenuto dai pagamenti a Suo favore.")
    results = [("Importo dovuto", euro(debt.amount))]
    _send(debt, "Importo dovuto alla Società", _CAUSES[debt.reason], results, notes)


def tell_of_a_set_off(debt: Debt, amount: Decimal, left: Decimal) -> None:
    _send(
        debt,
        "Compensazione di un importo dovuto",
        "Abbiamo trattenuto da un pagamento a Suo favore quanto indicato, a fronte del Suo debito"
        " verso la Società.",
        [("Importo trattenuto", euro(amount)), ("Ancora dovuto", euro(left))],
    )


def tell_of_the_write_off(debt: Debt, amount: Decimal) -> None:
    _send(
        debt,
        "Rinuncia a un importo dovuto",
        "La Società rinuncia a quanto resta del debito indicato. Per esso nulla Le sarà più"
        " chiesto né trattenuto.",
        [("Importo non più dovuto", euro(amount))],
    )


def _send(
    debt: Debt, subject: str, opening: str, results: list[Row], notes: list[str] | None = None
) -> None:
    block = Block(
        f"Debito {debt.reference}",
        details=[("Sorto il", italian(debt.date)), ("Importo iniziale", euro(debt.amount))],
        results=results,
    )
    body = Body(subject, opening, [("Operazione", debt.order.reference)], [block], notes or [])
    post_notice(body, Holding.objects.filter(pk=debt.order.holding_id))
