"""Closing the busy day on real workers, against a bare COPY of the rows that it made."""

import tempfile
import time
from contextlib import ExitStack

from django.db import connection, transaction
from django.db.models import Max, Model

from core import outbox
from funds.models import Fund
from ledger.models import JournalEntry, JournalLine
from orders.models import Lot, LotRelief, Movement, Order
from plans.models import PlanEntry
from sgr_backoffice.benchmarks.register import Register
from sgr_backoffice.benchmarks.servers import BenchmarkError, workers
from sgr_backoffice.scratch import spare_copy, using

NEW_ROWS_IN: tuple[type[Model], ...] = (
    Order,
    PlanEntry,
    Movement,
    Lot,
    LotRelief,
    JournalEntry,
    JournalLine,
)
LONGEST_SECONDS = 3600


def close_the_day(
    register: Register, processes: int, *, with_letters: bool = False
) -> tuple[float, int]:
    """Returns the seconds from the request to the last fund's close, and the peak memory."""
    funds = Fund.objects.filter(pk__in=[each.fund_id for each in register.classes])
    with ExitStack() as stack:
        closing = stack.enter_context(workers("closing", processes))
        if with_letters:
            stack.enter_context(workers("letters", 1))
        peak, start = 0, time.perf_counter()
        outbox.send("valuation.close_ready_funds", ())
        while funds.exclude(final_through=register.day).exists():
            closing.check_is_alive()
            if failed := funds.filter(close_activity=Fund.Activity.FAILED).first():
                raise BenchmarkError(f"The close of {failed} failed: {failed.close_error}")
            if time.perf_counter() - start > LONGEST_SECONDS:
                raise BenchmarkError("The close did not end.")
            peak = max(peak, closing.memory_mb)
            time.sleep(0.2 if time.perf_counter() - start > 10 else 0.05)  # looking costs too
        return time.perf_counter() - start, peak


def measure(register: Register, processes: int, *, with_letters: bool) -> dict[str, object]:
    last_ids = {
        model: model._default_manager.aggregate(id=Max("pk", default=0))["id"]
        for model in NEW_ROWS_IN
    }
    with spare_copy() as before:
        seconds, peak = close_the_day(register, processes, with_letters=with_letters)
        floor = _bare_copy(last_ids, before)
    day = Order.objects.filter(reference_date=register.day)
    if unexecuted := day.exclude(status=Order.Status.EXECUTED).count():
        raise BenchmarkError(f"{unexecuted} orders were not executed.")
    orders = day.count()
    return {
        "orders": orders,
        "workers": processes,
        "seconds": round(seconds, 2),
        "orders_per_second": round(orders / seconds),
        "copy_floor_seconds": round(floor, 2),
        "copy_floor_ratio": round(seconds / floor, 2),
        "peak_memory_mb": peak,
    }


def _bare_copy(last_ids: dict[type[Model], int], database: str) -> float:
    """Into the same tables as they were before the close, with every constraint, and committed."""
    with ExitStack() as stack:
        files = {
            model._meta.db_table: stack.enter_context(tempfile.TemporaryFile())
            for model in last_ids
        }
        for (table, file), last in zip(files.items(), last_ids.values(), strict=True):
            rows = f"COPY (SELECT * FROM {table} WHERE id > {last} ORDER BY id) TO STDOUT"
            with connection.cursor() as cursor, cursor.copy(rows) as copy:
                file.writelines(copy)
            file.seek(0)
        stack.enter_context(using(database))
        start = time.perf_counter()
        with transaction.atomic(), connection.cursor() as cursor:
            for table, file in files.items():
                with cursor.copy(f"COPY {table} FROM STDIN") as copy:
                    while block := file.read(2**20):
                        copy.write(block)
        return time.perf_counter() - start
