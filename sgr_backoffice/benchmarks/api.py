"""Eight distributors' clients on loopback, each sending its next order as soon as it can."""

import json
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from http.client import HTTPConnection
from random import Random
from statistics import quantiles
from typing import Any

from django.db.models import Max

from api.keys import issue_key
from investors.models import Account, Distributor
from orders.models import Order
from rulebook.calendar import rome_date
from sgr_backoffice.benchmarks.register import Register
from sgr_backoffice.benchmarks.servers import BenchmarkError, web_server
from sgr_backoffice.processes import HOST

BATCH = 500


class _Client:
    def __init__(
        self, distributor: Distributor, register: Register, port: int, now: datetime
    ) -> None:
        self.register, self.today, self.chance = register, rome_date(now), Random(distributor.pk)
        self.secret = issue_key(distributor, "Benchmark", 1, now)[1]
        self.accounts = list(distributor.accounts.order_by().values_list("pk", flat=True))
        self.server = HTTPConnection(HOST, port, timeout=300)

    def order(self) -> dict[str, str]:
        """Three subscriptions to each redemption."""
        number = self.chance.choice(self.accounts)
        order = {
            "account": Account(pk=number).reference,
            "share_class": self.register.class_of(number).key,
            "external_reference": uuid.uuid4().hex,
        }
        if self.chance.random() < 0.25:
            return order | {"kind": "redemption", "amount": "100.00"}
        regime = "front" if number % 10 else "back"
        return order | {
            "kind": "subscription",
            "amount": "500.00",
            "regime": regime,
            "value_date": str(self.today),
        }

    def post(self, path: str, body: object) -> Any:
        headers = {
            "Authorization": f"Bearer {self.secret}",
            "Content-Type": "application/json",
            "Idempotency-Key": uuid.uuid4().hex,
        }
        self.server.request("POST", f"/api/v1/{path}", json.dumps(body).encode(), headers)
        response = self.server.getresponse()
        answer = response.read()
        if response.status >= 300:
            raise BenchmarkError(f"The API answered {response.status}: {answer[:500]!r}")
        return json.loads(answer)

    def send_one(self) -> int:
        self.post("orders/", self.order())
        return 1

    def send_a_batch(self) -> int:
        results = self.post("orders/batch/", {"orders": [self.order() for _ in range(BATCH)]})[
            "results"
        ]
        return sum(each["order"] is not None for each in results)


def _keep_sending(
    clients: Sequence[_Client], send: Callable[[_Client], int], seconds: float
) -> tuple[int, float, list[float]]:
    """Returns the orders taken, the time, and each call's."""
    start = time.perf_counter()

    def run(client: _Client) -> list[tuple[int, float]]:
        calls: list[tuple[int, float]] = []
        client.server.close()  # the server may have dropped an idle connection
        while (sent := time.perf_counter()) < start + seconds or not calls:
            calls.append((send(client), time.perf_counter() - sent))
        return calls

    with ThreadPoolExecutor(len(clients)) as pool:
        calls = [call for each in pool.map(run, clients) for call in each]
    return (
        sum(taken for taken, _time in calls),
        time.perf_counter() - start,
        [each for _taken, each in calls],
    )


def measure(register: Register, seconds: float, now: datetime) -> dict[str, object]:
    last = Order.objects.aggregate(id=Max("pk"))["id"]
    with web_server() as port:
        clients = [_Client(each, register, port, now) for each in Distributor.objects.all()]
        # The first calls wait for the server to start, and the next ones warm it.
        warm_up = sum(_keep_sending(clients, _Client.send_one, seconds / 5)[0] for _ in range(2))
        single, single_time, calls = _keep_sending(clients, _Client.send_one, seconds)
        batched, batch_time, _calls = _keep_sending(clients, _Client.send_a_batch, seconds)
    if Order.objects.filter(pk__gt=last).count() != warm_up + single + batched:
        raise BenchmarkError("The orders stored are not those that were acknowledged.")
    return {
        "clients": len(clients),
        "orders_per_second": round(single / single_time),
        "p95_ms": round(quantiles(calls, n=20, method="inclusive")[-1] * 1000),
        "batch_orders_per_second": round(batched / batch_time),
    }
