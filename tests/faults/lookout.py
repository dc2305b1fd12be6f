"""Seeing, from PostgreSQL's side, which processes are in the middle of writing."""

from dataclasses import dataclass

import psycopg

from tests.faults import probes
from tests.faults.kinds import API

# A transaction is given an id by its first write or row lock, so an idle sweep has none.
UNCOMMITTED = """
    SELECT application_name, backend_xid::text FROM pg_stat_activity
    WHERE backend_xid IS NOT NULL AND query <> 'COMMIT' AND application_name ~ '^[0-9]+$'
"""


@dataclass(frozen=True)
class Writer:
    pid: int
    transaction: str
    work: str  # a task's name, or API


class Lookout:
    def __init__(self, stack):
        self._stack, self._database = stack, None

    def writers(self):
        """None are seen while PostgreSQL is away."""
        try:
            if self._database is None or self._database.closed:
                self._database = self._stack.connect()
            rows = self._database.execute(UNCOMMITTED).fetchall()
        except psycopg.OperationalError:
            return []
        return [
            Writer(int(pid), transaction, probes.task_of(pid) or API)
            for pid, transaction in rows
            if self._stack.service_of(int(pid))
        ]

    def close(self):
        if self._database:
            self._database.close()
