"""What a run leaves behind, told without the ids and instants that depend on who came first."""

import hashlib
import json
import re
from collections import Counter

from django.db import models

from funds.models import FundDay
from letters.delivery import stored_pdf
from letters.models import Letter
from orders.models import Charge, DailyTotal, Holding, Lot, LotRelief, Movement, Order
from payments.models import Batch, Item, Payout
from plans.models import Plan, PlanEntry

HOLDING = ("account", "share_class__key")
ORDER = ("holding__account", "external_reference", "reference_date")


def _through(relation, lookups):
    return tuple(f"{relation}__{each}" for each in lookups)


# Each table's own columns are compared, and these stand in for its foreign keys.
TABLES = {
    Order: _through("holding", HOLDING) + _through("target_holding", HOLDING),
    Movement: _through("order", ORDER) + _through("holding", HOLDING),
    Lot: _through("movement__order", ORDER),
    LotRelief: _through("movement__order", ORDER) + _through("lot__movement__order", ORDER),
    Holding: HOLDING,
    Charge: _through("holding", HOLDING),
    DailyTotal: ("share_class__key",),
    FundDay: ("fund__key",),
    Plan: _through("holding", HOLDING),
    PlanEntry: ("plan", *_through("order", ORDER)),
    Letter: ("account", "plan", *_through("order", ORDER)),
    Payout: _through("order", ORDER),
    Batch: (),
    Item: ("batch__date", *_through("order", ORDER), *_through("payout__order", ORDER)),
}
MADE_OF_IDS = {"event_key", "first_purchase_id", "message_id", "sha256"}


def business_content():
    """Every row as text. Where a text cites an order or a payout, it names it by its content."""
    names = {
        f"{letter}{pk:08d}": "/".join(map(str, name))
        for letter, rows in {
            "O": Order.objects.values_list("pk", *ORDER),
            "U": Payout.objects.values_list("pk", *_through("order", ORDER)),
        }.items()
        for pk, *name in rows
    }
    return Counter(
        re.sub(
            r"\b[OU]\d{8}\b",
            lambda cited: names[cited[0]],
            f"{model.__name__} {json.dumps(row, default=str)}",
        )
        for model, lookups in TABLES.items()
        for row in model.objects.values(*lookups, *_columns(model))
    )


def _columns(model):
    return [
        field.name
        for field in model._meta.concrete_fields
        if not (field.primary_key or field.is_relation or field.name in MADE_OF_IDS)
        and not isinstance(field, models.DateTimeField)
    ]


def differences(expected, found):
    return [
        *(f"Missing: {row}" for row in (expected - found).elements()),
        *(f"Unexpected: {row}" for row in (found - expected).elements()),
    ]


def broken_promises(acknowledgements, closed_through):
    """An acknowledged order has the id and the day that it was given, and no close passed it by."""
    orders = {order.reference: order for order in Order.objects.all()}
    for told in acknowledgements:
        order = orders.get(told["id"])
        if order is None or order.external_reference != told["external_reference"]:
            yield f"Order {told['external_reference']} was acknowledged and lost"
            continue
        status = "executed" if order.reference_date <= closed_through else "pending"
        if (order.reference_date.isoformat(), order.status) != (told["reference_date"], status):
            yield f"Order {told['external_reference']} is {order.status} on {order.reference_date}"


def mail_problems(messages, most_repeats):
    """Each e-mail came with its stored PDF. Only a crash may repeat one, under its Message-ID."""
    letters = Letter.objects.select_related("file")
    hashes = {each: hashlib.sha256(stored_pdf(each)).hexdigest() for each in letters}
    sent = {(each.message_id, each.email, hashes[each]) for each in letters if each.email}
    received = [
        (
            message["Message-ID"].strip(),
            message["To"],
            hashlib.sha256(message.get_payload(1).get_payload(decode=True)).hexdigest(),
        )
        for message in messages
    ]
    yield from differences(Counter(sent), Counter(set(received)))
    if (repeats := len(received) - len(set(received))) > most_repeats:
        yield f"{repeats} e-mails came twice, and crashes explain only {most_repeats}"


def work_left_out():
    """What the drill means to disturb, and its business failed to produce."""
    sales = Movement.objects.filter(kind="redemption").annotate(lots_sold=models.Count("reliefs"))
    wanted = {
        "debited instalment": Movement.objects.filter(order__debit__isnull=False),
        "card instalment": Movement.objects.filter(order__payment_means="card"),
        "sale over several lots": sales.filter(lots_sold__gt=1),
        "switch": Movement.objects.filter(kind="switch_in"),
        "letter on paper": Letter.objects.filter(status="to_print"),
        "e-mail": Letter.objects.filter(status="sent"),
        "payout in a bank file": Payout.objects.filter(status="sent"),
    }
    return [f"The days had no {name}" for name, rows in wanted.items() if not rows.exists()]
