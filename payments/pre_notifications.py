"""Telling an investor what a savings plan will debit, and when.

SEPA asks a creditor to announce each debit. One letter may do so for a whole series, so a plan gets
one when it has a mandate, and another whenever its amount, its dates or its mandate change.
"""

from datetime import date, datetime
from itertools import islice

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet, Subquery

from core import bulk
from core.locks import Scope, lock
from funds.catalogue import Catalogue
from letters.content import Block, Body, euro, italian
from letters.notices import post_notice
from orders.models import Holding
from payments.mandates import usable_mandates
from payments.models import BankAccount, Mandate, PreNotification
from payments.sepa import target_day_from
from plans import terms
from plans.models import Plan
from rulebook.calendar import rome_date
from rulebook.numbers import ZERO

PLANS_AT_A_TIME = 500
DATES_LISTED = 12
_TERMS = ("amount", "every_months", "start_date")


def pre_notify(bank_account: BankAccount, plans: QuerySet[Plan], now: datetime) -> None:
    """`plans` are those that the account collects for."""
    while bank_account.pre_notifies and _pre_notify_some(bank_account, plans, rome_date(now)):
        pass


@transaction.atomic
def _pre_notify_some(bank_account: BankAccount, plans: QuerySet[Plan], today: date) -> bool:
    lock(Scope.PAYMENTS)
    usable = usable_mandates(bank_account.company_id, today)
    told = PreNotification.objects.filter(
        plan=OuterRef("pk"),
        mandate=OuterRef("mandate_id"),
        creditor_id=bank_account.creditor_id,
        **{name: OuterRef(name) for name in _TERMS},
    )
    own = usable.filter(account=OuterRef("holding__account")).values("pk")
    signed = plans.annotate(mandate_id=Subquery(own)).filter(mandate_id__isnull=False)
    due = list(signed.exclude(Exists(told)).select_related("holding")[:PLANS_AT_A_TIME])
    if not due:
        return False
    mandates = Mandate.objects.select_related("debtor").in_bulk([it.mandate_id for it in due])
    catalogue = Catalogue()
    for plan in due:
        body = _letter(plan, mandates[plan.mandate_id], bank_account, catalogue)
        post_notice(body, Holding.objects.filter(pk=plan.holding_id))
    PreNotification.objects.filter(plan__in=due).delete()
    bulk.insert(
        [
            PreNotification(
                plan=plan,
                mandate_id=plan.mandate_id,
                creditor_id=bank_account.creditor_id,
                date=today,
                **{name: getattr(plan, name) for name in _TERMS},
            )
            for plan in due
        ]
    )
    return True


def _letter(plan: Plan, mandate: Mandate, ours: BankAccount, catalogue: Catalogue) -> Body:
    """Letters are always in Italian."""
    coming = list(islice(terms.coming_dates(plan), DATES_LISTED + 1))
    days = [target_day_from(terms.dealing_day(plan, due, catalogue)) for due in coming]
    authority = Block(
        "Mandato",
        headings=["Dato", "Valore"],
        rows=[
            ["Intestatario del conto", str(mandate.debtor)],
            ["Conto addebitato", mandate.iban],
            ["Riferimento del mandato", mandate.reference],
            ["Identificativo del creditore", ours.creditor_id],
        ],
        text_columns=2,
    )
    debits = Block(
        "Addebiti previsti",
        headings=["Data di addebito", "Importo €"],
        rows=[[italian(day), italian(plan.amount)] for day in days[:DATES_LISTED]],
        text_columns=1,
    )
    notes = [
        "Le invieremo un nuovo preavviso solo se cambiano l’importo, le scadenze o il mandato."
    ]
    if len(days) > DATES_LISTED:
        every = "ogni mese" if plan.every_months == 1 else f"ogni {plan.every_months} mesi"
        end = "fino a revoca" if plan.goes_on else f"per {plan.instalments_left} rate residue"
        notes.insert(
            0,
            f"Gli addebiti di {euro(plan.amount or ZERO)} proseguono {every}, {end}. Una scadenza"
            " che non cade in un giorno lavorativo passa al primo successivo.",
        )
    return Body(
        "Preavviso degli addebiti diretti SEPA",
        "La informiamo che le rate del Suo piano saranno addebitate alle date e per gli importi"
        " indicati. La preghiamo di tenere disponibili i fondi sul conto.",
        [("Piano", f"{plan.name}, n. {plan.reference}")],
        [authority, debits],
        notes,
    )
