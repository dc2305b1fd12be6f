"""What holders are told of each rare event. Letters are always in Italian."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from funds.amendments import Amendment
from funds.catalogue import Catalogue
from funds.models import Fund, ShareClass, WindUp
from investors.models import Investor
from letters.content import Block, Body, class_block, date_and_time, euro, italian, percent
from lifecycle.models import Certificate
from orders.models import Order
from rulebook.amendments import Effect


def _under(article: str) -> str:
    return f"Come prevede il regolamento (art. {article})"


def deferral(order: Order, own_day: date, article: str, catalogue: Catalogue) -> Body:
    block = class_block(catalogue.classes[order.holding.share_class_id])
    block.details = [
        ("Domanda ricevuta il", date_and_time(order.received_at)),
        ("Giorno ordinario", italian(own_day)),
        ("Giorno di determinazione", italian(order.reference_date)),
    ]
    if order.kind == Order.Kind.REDEMPTION:
        block.details.append(
            ("Pagamento il", italian(catalogue.calendar.after(order.reference_date)))
        )
    return Body(
        "Differimento del valore di rimborso",
        "La Sua richiesta è di importo rilevante o ravvicinata alla sottoscrizione."
        f" {_under(article)},"
        " per la parità di trattamento dei partecipanti sarà eseguita al valore della quota del"
        f" {italian(order.reference_date)}.",
        [("Operazione", order.reference)],
        [block],
    )


def suspension(fund: Fund, reason: str, article: str) -> Body:
    return Body(
        f"Sospensione dei rimborsi di {fund.name}",
        f"{_under(article)}, il diritto di rimborso è sospeso dal {italian(fund.suspended_from)} al"
        f" {italian(fund.suspended_through)}. Le richieste di rimborso e di passaggio di quel"
        " periodo restano valide, e si intendono pervenute alla sua scadenza.",
        notes=[f"Motivo: {reason.rstrip('.')}."],
    )


def end_of_suspension(fund: Fund, today: date) -> Body:
    return Body(
        f"Ripresa dei rimborsi di {fund.name}",
        f"La sospensione del diritto di rimborso termina in anticipo, il {italian(today)}."
        " Le richieste in attesa saranno eseguite nel primo giorno utile.",
    )


def freeze(deceased: Investor, death_date: date) -> Body:
    return Body(
        "Apertura della pratica di successione",
        f"Abbiamo appreso del decesso di {deceased}, avvenuto il {italian(death_date)}, e porgiamo"
        " le nostre condoglianze. Fino alla divisione tra gli eredi la posizione non accetta nuove"
        " operazioni, e i suoi piani e pagamenti sono sospesi. Le quote restano investite.",
    )


def thaw() -> Body:
    return Body(
        "Sblocco della posizione",
        "La posizione era stata bloccata per errore, e ce ne scusiamo. È di nuovo operativa, e i"
        " piani riprendono dalla prossima scadenza.",
    )


def certificates(
    share_class: ShareClass,
    old: Sequence[Certificate],
    new: Sequence[Certificate],
    fee: Decimal,
    settled: Sequence[date],
) -> Body:
    block = class_block(share_class, "Certificati nominativi")
    block.headings, block.text_columns = ["Certificato", "Operazione", "Quote"], 2
    block.rows = [
        [each.reference, what, italian(each.units)]
        for what, group in (("Ritirato", old), ("Emesso", new))
        for each in group
    ]
    notes = (
        ["Per rimborsare, convertire o trasferire le quote di un certificato occorre restituirlo."]
        if new
        else []
    )
    if settled:
        notes.append(
            f"Date di regolamento delle quote certificate: {', '.join(map(italian, settled))}."
        )
    if fee:
        notes.append(f"Il diritto fisso di {euro(fee)} sarà trattenuto sulla prossima operazione.")
    return Body(
        "Certificati di partecipazione", "Le confermiamo quanto ci ha chiesto.", [], [block], notes
    )


def amendment(
    fund: Fund, change: Amendment, classes: Mapping[tuple[tuple[str, str, str], ...], list[str]]
) -> Body:
    version = change.version
    body = Body(
        f"Modifica del regolamento di {fund.name}",
        f"Il regolamento cambia dal {italian(version.effective_date)}, con avviso pubblicato il"
        f" {italian(version.published_date)}. Su richiesta Le inviamo gratuitamente il nuovo"
        " testo.",
    )
    for rows, names in classes.items():
        if rows:
            title = f"{'Classi' if len(names) > 1 else 'Classe'} {', '.join(names)}"
            table = [list(row) for row in rows]
            body.blocks.append(
                Block(title, headings=["Voce", "Prima", "Dopo"], rows=table, text_columns=3)
            )
    if version.index_change is not None:
        body.notes.append(
            f"I diritti fissi seguono l’indice ISTAT, variato del {percent(version.index_change)}."
            " L’aggiornamento vale anche per le quote già possedute."
        )
    elif Effect.WORSE in change.effects:
        body.notes.append(
            "Gli aumenti degli oneri a carico dei partecipanti, salvo i rimborsi di spese, non si"
            " applicano agli importi già sottoscritti né ai versamenti residui dei piani in corso."
        )
    if change.effects.keys() & {Effect.MANAGER, Effect.CHARACTER}:
        body.notes.append(
            "La modifica riguarda le caratteristiche del fondo o la società di gestione."
        )
    return body


def merger(
    fund: Fund, absorbing: Fund, day: date, pairs: Sequence[tuple[ShareClass, ShareClass]]
) -> Body:
    rows = [[str(old), str(new)] for old, new in pairs]
    return Body(
        "Fusione di fondi",
        f"Il {italian(day)} {fund.name} sarà incorporato in {absorbing.name}. Le sue quote saranno"
        " sostituite, senza spese né imposte, in base al rapporto tra i valori delle quote di quel"
        " giorno.",
        blocks=[
            Block("Le classi", headings=["Incorporata", "Incorporante"], rows=rows, text_columns=2)
        ],
        notes=[
            f"{fund.name} esegue le operazioni fino al giorno precedente. Quelle già chieste per un"
            " giorno successivo decadono; i piani proseguono nel fondo incorporante."
        ],
    )


def liquidation(fund: Fund, day: date, article: str) -> Body:
    return Body(
        f"Liquidazione di {fund.name}",
        f"Il {italian(day)} è stata deliberata la liquidazione del fondo. {_under(article)}, da"
        " quel giorno sono sospesi l’emissione e il rimborso delle quote. Le operazioni non ancora"
        " eseguite e i piani decadono. La informeremo di ogni riparto.",
    )


def distribution(fund: Fund, day: date, share: Decimal, first_payment: date) -> Body:
    what = "tutte le quote" if share == 1 else f"il {percent(share)} delle quote"
    notes = ["Chi possiede certificati nominativi deve restituirli per ricevere il pagamento."]
    if share == 1:
        notes.append(
            "Il rendiconto finale di liquidazione è depositato presso la Società e il Depositario."
        )
    return Body(
        f"Riparto {'finale' if share == 1 else 'parziale'} di {fund.name}",
        f"Rimborseremo {what}, senza commissioni, al valore del {italian(day)}."
        f" I pagamenti iniziano il {italian(first_payment)}.",
        notes=notes,
    )


def calling_off(wind_up: WindUp) -> Body:
    what = "La fusione" if wind_up.absorbing_fund_id else "La distribuzione"
    return Body(
        f"Comunicazione su {wind_up.fund.name}",
        f"{what} che avevamo annunciato per il {italian(wind_up.date)} non avrà luogo.",
    )


def deposit(fund: Fund) -> Body:
    return Body(
        f"Somme non riscosse della liquidazione di {fund.name}",
        "Quanto Le spetta non è stato riscosso, e resta depositato a Suo nome presso il"
        " Depositario. Può chiederne il pagamento entro i termini di prescrizione.",
    )
