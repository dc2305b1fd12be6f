"""PostgreSQL advisory locks, held to the end of the transaction.

To rule out deadlock, a service takes what it needs in this order: the company's gate, investors'
rows, holdings' rows. A holding's row lock also guards its orders, lots and plans.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum

from django.db import connection


class Scope(IntEnum):
    # Shared while an order is taken in; exclusive, briefly, to publish NAVs or seal a day.
    COMPANY_GATE = 1
    FUND_CLOSE = 2
    RULEBOOKS = 3
    DEMO = 4
    EVENT_FEED = 5
    IMPORT_JOB = 6
    PAYMENTS = 7  # taken before any other, by whatever touches files, payouts or bank entries


def lock(scope: Scope, ids: Iterable[int] = (0,), *, shared: bool = False) -> None:
    if not connection.in_atomic_block:
        raise RuntimeError("a lock needs a transaction to hold it")
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    with connection.cursor() as cursor:
        for id_ in sorted(set(ids)):
            cursor.execute(f"SELECT {function}(%s, %s)", [scope.value, id_])


@contextmanager
def try_session_lock(scope: Scope, id_: int) -> Iterator[bool]:
    """Yield whether the lock was free. It spans transactions, and ends with the connection."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s, %s)", [scope.value, id_])
        (taken,) = cursor.fetchone()
    try:
        yield taken
    finally:
        if taken and connection.is_usable() and not connection.needs_rollback:
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", [scope.value, id_])
