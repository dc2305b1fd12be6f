"""An earlier register, moving in: its lots, PIR payments and plans, against control totals."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.utils.translation import gettext_lazy as _

from core import bulk
from core.references import References
from core.tables.reading import Row, plain
from exchange import columns
from exchange.columns import Column, Count, Day, Figure, PastDay, Text, Word, YesOrNo
from exchange.importing import Importer, Record, need
from exchange.kinds.accounts import Accounts
from funds.navs import NavEntry, NavsRefused, record_navs
from orders.carrying import CarriedLot, Carrier, check_class_is_unused
from orders.instructions import Instruction, instruction_from
from orders.intake import Intake
from orders.models import Order, PirEntry
from orders.services import intakes_for
from plans.carrying import SoFar, carried_plan
from plans.models import Plan
from plans.records import save_new_plans
from plans.requests import request_from
from rulebook.access import check_amount
from rulebook.numbers import NO_UNITS, ZERO
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import Service

RECORDS = Word(total="totale", lot="lotto", pir="", plan="piano")


@dataclass
class ControlTotal:
    record: Record
    units: Decimal = NO_UNITS
    lots: int = 0
    pir_paid: Decimal = ZERO
    plans: int = 0


class OpeningRegister(Importer):
    kind, label = "opening-register", _("Opening register")
    permission, needs_approval, turns = "funds.add_rulebookversion", True, 4
    columns_of_fields = {"type_key": "type", "value": "nav", "instalments": "instalments_left"}  # noqa: RUF012

    record = Column(RECORDS, "riga", required=True)
    class_ = columns.share_class()
    distributor = Column(Text(), "collocatore")
    account = Column(Text(70), "posizione")
    date = Column(PastDay(), "data")
    units = Column(Figure(3), "quote")
    nav = Column(Figure(3), "valore quota")
    lots = Column(Count(10**8), "lotti")
    plans = Column(Count(10**8), "piani")
    tax_cost = Column(Figure(6), "costo fiscale")
    tax_date = Column(PastDay(), "data fiscale")
    purchase_fees = Column(Figure(2), "oneri di acquisto")
    regime = columns.regime()
    service = columns.service()
    year = Column(Count(), "anno")
    amount = Column(Figure(2), "importo")
    reference = Column(Text(70), "riferimento")
    type = Column(Text(60), "tipo")
    target_class = Column(Text(), "classe di destinazione")
    every_months = Column(Count(), "ogni mesi")
    start_date = Column(Day(), "prima scadenza")
    next_due_date = Column(Day(), "prossima scadenza")
    instalments_paid = Column(Count(), "rate pagate")
    instalments_left = Column(Count(), "rate residue")
    amount_paid = Column(Figure(2), "versato")
    instalment_means = columns.means("pagamento rate")
    discount = Column(Figure(2, in_per_cent=True), "sconto")
    channel = columns.channel()
    suspended = Column(YesOrNo(), "sospeso")
    threshold = Column(Figure(2, in_per_cent=True), "soglia")
    reference_value = Column(Figure(6), "valore di riferimento")
    linked_contract = Column(Text(140), "contratto abbinato")

    @cached_property
    def totals(self) -> dict[int, ControlTotal]:
        return {}

    def turn_of(self, row: Row) -> int:
        word = RECORDS.words.get(plain(str(row.cells["record"])), "total")
        return RECORDS.choices.index(word)

    def take(self, records: Sequence[Record]) -> None:
        if records:
            take = {"total": self._totals, "lot": self._lots, "pir": self._pir, "plan": self._plans}
            take[records[0].values["record"]](records)

    def _totals(self, records: Sequence[Record]) -> None:
        for record in records:
            with self.checking(record):
                share_class = self.class_named(record)
                if share_class.pk in self.totals:
                    raise Refusal(
                        Code.INVALID_INPUT, "This class has two total rows", field="class"
                    )
                need(record, "units")
                entry = NavEntry(share_class, need(record, "date"), need(record, "nav"))
                self.totals[share_class.pk] = ControlTotal(record)
                try:
                    # With its NAV known, no order can be dealt on the day or before it.
                    record_navs([entry], self.by, self.now)
                except NavsRefused as refused:
                    raise refused.first from refused
                check_class_is_unused(share_class)

    def _located(self, records: Sequence[Record]) -> Iterator[tuple[Record, Instruction, Intake]]:
        """The rows whose account and class exist, with those locked."""
        accounts, found = Accounts(records, self.by), []
        for record in records:
            with self.checking(record):
                values, class_id = record.values, self.class_named(record).pk
                if class_id not in self.totals:
                    raise Refusal(Code.INVALID_INPUT, "This class has no total row", field="class")
                target = (
                    self.class_named(record, "target_class") if "target_class" in values else None
                )
                instruction = instruction_from(
                    values
                    | {"kind": Order.Kind.OPENING, "external_reference": values.get("reference")},
                    account_id=accounts.id_for(record),
                    share_class_id=class_id,
                    target_class_id=target.pk if target else None,
                    received_at=self.now,
                )
                found.append((record, instruction))
        intakes = intakes_for([each for _record, each in found], self.now, self.by, from_file=True)
        return ((record, each, intakes[each.share_class_id]) for record, each in found)

    def _lots(self, records: Sequence[Record]) -> None:
        carriers: dict[Intake, Carrier] = {}
        for record, where, intake in self._located(records):
            with self.checking(record):
                total = self.totals[where.share_class_id]
                lot = CarriedLot(
                    account_id=where.account_id,
                    share_class_id=where.share_class_id,
                    units=need(record, "units"),
                    lot_date=need(record, "date"),
                    tax_date=record.values.get("tax_date", record.values["date"]),
                    tax_cost=need(record, "tax_cost"),
                    regime=where.regime,
                    service=where.service or Service.ADVISED,
                    purchase_fees=record.values.get("purchase_fees", ZERO),
                )
                total.units, total.lots = total.units + lot.units, total.lots + 1
                if intake not in carriers:
                    carriers[intake] = Carrier(intake)
                carriers[intake].carry(lot, total.record.values["date"])
                self.result.counts["new"] += 1
        for carrier in carriers.values():
            carrier.save()

    def _pir(self, records: Sequence[Record]) -> None:
        entries = []
        for record, where, intake in self._located(records):
            with self.checking(record):
                year, amount = need(record, "year"), need(record, "amount")
                check_amount(amount)
                if not (2017 <= year <= self.today.year and self.class_named(record).is_pir):
                    raise Refusal(
                        Code.INVALID_INPUT,
                        "A PIR payment needs a PIR class and a year from 2017",
                        field="year",
                    )
                self.totals[where.share_class_id].pir_paid += amount
                holder_id = intake.profiles[where.account_id].holder_id
                entries.append(
                    PirEntry(
                        investor_id=holder_id,
                        company_id=intake.company_id,
                        year=year,
                        amount=amount,
                    )
                )
        bulk.insert(entries)
        self.result.counts["new"] += len(entries)

    def _plans(self, records: Sequence[Record]) -> None:
        references = References(Plan, (each.values.get("reference", "") for each in records))
        plans = defaultdict(list)
        for record, first, intake in self._located(records):
            with self.checking(record):
                values, total = record.values, self.totals[first.share_class_id]
                total.plans += 1
                terms = values | {"instalments": values.get("instalments_left")}
                names = (
                    "next_due_date",
                    "instalments_paid",
                    "amount_paid",
                    "reference_value",
                    "suspended",
                )
                so_far = SoFar(day=total.record.values["date"], **columns.stated(values, *names))
                plan = carried_plan(
                    intake, request_from(need(record, "type").lower(), terms, first), so_far
                )
                references.check_unused(plan)
                references.use(plan)
                plans[intake].append(plan)
                self.result.counts["new"] += 1
        for intake, carried in plans.items():
            save_new_plans(intake, carried)

    def finish(self) -> None:
        for total in self.totals.values():
            found = {
                "units": total.units,
                "lots": total.lots,
                "amount": total.pir_paid,
                "plans": total.plans,
            }
            for column, figure in found.items():
                if total.record.values.get(column, figure) != figure:
                    refusal = Refusal(
                        Code.INVALID_INPUT,
                        "The control total is {stated}, but the rows add up to {found}",
                        field=column,
                        stated=total.record.values[column],
                        found=figure,
                    )
                    self.refuse(total.record, refusal)
