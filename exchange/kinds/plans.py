from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from exchange import columns
from exchange.columns import Column, Count, Day, Figure, Text, YesOrNo
from exchange.importing import Record
from exchange.kinds.accounts import Accounts
from exchange.kinds.orders import Instructions, agrees
from orders.models import Order
from plans.opening import open_plans
from plans.requests import request_from


class Plans(Instructions):
    kind, label, permission = "plans", _("Plans"), "plans.add_plan"
    columns_of_fields = {"type_key": "type"}  # noqa: RUF012

    type = Column(Text(60), "piano", "tipo", required=True)
    first_amount = Column(Figure(2), "primo versamento")
    every_months = Column(Count(), "ogni mesi")
    instalments = Column(Count(), "rate")
    start_date = Column(Day(), "prima scadenza")
    instalment_means = columns.means("pagamento rate")
    threshold = Column(Figure(2, in_per_cent=True), "soglia")
    with_subscription = Column(YesOrNo(), "con la sottoscrizione")
    linked_contract = Column(Text(140), "contratto abbinato")

    def take(self, records: Sequence[Record]) -> None:
        accounts, rows, requests = Accounts(records, self.by), [], []
        for record in records:
            with self.checking(record):
                first = self.instruction(record, accounts, kind=Order.Kind.SUBSCRIPTION)
                requests.append(request_from(record.values["type"].lower(), record.values, first))
                rows.append((record, first))
        self.count(rows, open_plans(requests, self.now, self.by, from_file=True))

    def is_same(self, record: Record, booked: Any) -> bool:
        return booked.type_key == record.values["type"].lower() and agrees(
            record, booked, "received_at", "amount", "units", "every_months", "threshold"
        )
