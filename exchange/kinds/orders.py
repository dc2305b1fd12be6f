from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from core import bulk
from core.references import DuplicateReference
from exchange import columns
from exchange.columns import Column, Day, Figure, Instant, Text, Word, YesOrNo
from exchange.importing import Importer, Record
from exchange.kinds.accounts import Accounts
from exchange.models import TakenRow
from orders.instructions import Instruction, check_size_is_stated, instruction_from
from orders.models import Holding, Order
from orders.services import place_orders
from rulebook.refusals import Refusal

_NAMES = ("reference", "distributor", "account", "class")  # compared by what they stand for


def agrees(record: Record, booked: object, *names: str) -> bool:
    return all(
        getattr(booked, name) == value
        for name, value in columns.stated(record.values, *names).items()
    )


class Instructions(Importer):
    """The columns that orders and plans share."""

    reference = Column(Text(70), "riferimento", required=True)
    distributor = Column(Text(), "collocatore")
    account = Column(Text(70), "posizione", required=True)
    class_ = columns.share_class()
    target_class = Column(Text(), "classe di destinazione")
    amount = Column(Figure(2), "importo")
    units = Column(Figure(3), "quote")
    received_at = Column(Instant(), "ricevuto il")
    regime = columns.regime()
    discount = Column(Figure(2, in_per_cent=True), "sconto")
    service = columns.service()
    channel = columns.channel()
    payment_means = columns.means("mezzo di pagamento")
    value_date = Column(Day(), "data valuta", "valuta")
    payment_received_date = Column(Day(), "pagamento ricevuto il")
    signed_off_premises_date = Column(Day(), "firmato fuori sede il")

    def instruction(self, record: Record, accounts: Accounts, **overrides: Any) -> Instruction:
        values = record.values
        target = self.class_named(record, "target_class") if "target_class" in values else None
        return instruction_from(
            values | {"external_reference": values["reference"]} | overrides,
            account_id=accounts.id_for(record),
            share_class_id=self.class_named(record).pk,
            target_class_id=target.pk if target else None,
            received_at=values.get("received_at", self.now),
        )

    def count(self, rows: Sequence[tuple[Record, Instruction]], outcomes: Sequence[Any]) -> None:
        """A reference that is already booked is passed over if it is the same instruction."""
        earlier = [each.earlier for each in outcomes if isinstance(each, DuplicateReference)]
        holdings = Holding.objects.in_bulk([getattr(each, "holding_id", None) for each in earlier])
        taken = TakenRow.objects.filter(
            kind=self.kind, record_id__in=[getattr(each, "pk", 0) for each in earlier]
        )
        digests, new = dict(taken.values_list("record_id", "digest")), {}
        for (record, instruction), outcome in zip(rows, outcomes, strict=True):
            digest = record.digest(ignoring=_NAMES)
            if not isinstance(outcome, Refusal):
                is_held = outcome.status == Order.Status.HELD
                self.result.counts["waiting" if is_held else "new"] += 1
                digests[outcome.pk] = new[outcome.pk] = digest
                continue
            booked: Any = getattr(outcome, "earlier", None)
            holding = (instruction.account_id, instruction.share_class_id)
            if (
                booked
                and holdings[booked.holding_id].key == holding
                and (
                    digests[booked.pk] == digest
                    if booked.pk in digests
                    else self.is_same(record, booked)
                )
            ):
                self.result.counts["known"] += 1
            else:
                self.refuse(record, outcome)
        bulk.insert(
            [TakenRow(kind=self.kind, record_id=id_, digest=digest) for id_, digest in new.items()]
        )

    def is_same(self, record: Record, booked: Any) -> bool:
        """As one that came by another way than a file."""
        raise NotImplementedError


class Orders(Instructions):
    kind, label, permission = "orders", _("Orders"), "orders.add_order"

    kind_ = Column(
        Word(subscription="sottoscrizione", redemption="rimborso", switch="passaggio"),
        "tipo",
        required=True,
        name="kind",
    )
    all_units = Column(YesOrNo(), "tutte le quote")

    def take(self, records: Sequence[Record]) -> None:
        accounts, rows = Accounts(records, self.by), []
        for record in records:
            with self.checking(record):
                instruction = self.instruction(record, accounts)
                check_size_is_stated(instruction, all_units=record.values.get("all_units", False))
                rows.append((record, instruction))
        instructions = [instruction for _record, instruction in rows]
        self.count(rows, place_orders(instructions, self.now, self.by, from_file=True))

    def is_same(self, record: Record, booked: Order) -> bool:
        values = record.values
        if booked.kind == Order.Kind.SWITCH:
            is_alike = booked.target.share_class.key == values.get("target_class")
        else:
            is_alike = booked.kind != Order.Kind.SUBSCRIPTION or booked.regime == values.get(
                "regime", "front"
            )
        return (
            is_alike
            and agrees(record, booked, "received_at", "value_date", "payment_received_date")
            and booked.discount == values.get("discount", 0)
            and all(
                getattr(booked, name) == values.get(name) for name in ("kind", "amount", "units")
            )
        )
