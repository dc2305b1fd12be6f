"""Telling the audit trail who is acting, and what they took out of the system."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db import connection, models

from core.models import AuditEntry, User
from core.triggers import ACTOR_SETTING, CALLER_SETTING


@contextmanager
def acting_as(user: User) -> Iterator[None]:
    _set_actor(str(user.pk))
    try:
        yield
    finally:
        # A transaction that is about to roll back undoes the setting by itself.
        if not connection.needs_rollback:
            _set_actor("")


def _set_actor(actor: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT set_config(%s, %s, false)", [ACTOR_SETTING, actor])


def name_the_caller(caller: str) -> None:
    """Until the end of the transaction."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT set_config(%s, %s, true)", [CALLER_SETTING, caller])


def record_download(
    user: User | None,
    file_name: str,
    now: datetime,
    about: Iterable[models.Model] = (),
    caller: str = "",
) -> None:
    rows = [(record._meta.db_table, record.pk) for record in about] or [("", None)]
    AuditEntry.objects.bulk_create(
        AuditEntry(
            at=now,
            actor=user,
            caller=caller,
            action=AuditEntry.Action.DOWNLOAD,
            table_name=table,
            row_id=row_id,
            changes={"file": [None, file_name]},
        )
        for table, row_id in rows
    )


def record_change(
    user: User, record: models.Model, now: datetime, changes: dict[str, list[str | None]]
) -> None:
    """For a change that is made in another library's table, where we have no trigger."""
    AuditEntry.objects.create(
        at=now,
        actor=user,
        action=AuditEntry.Action.UPDATE,
        table_name=record._meta.db_table,
        row_id=record.pk,
        changes=changes,
    )
