"""The rules that PostgreSQL itself enforces, whatever code is talking to it."""

from collections.abc import Sequence
from typing import Any

import pgtrigger

ACTOR_SETTING, CALLER_SETTING = "sgr.actor", "sgr.caller"
_ACTOR = f"NULLIF(current_setting('{ACTOR_SETTING}', true), '')"


def _refusing(name: str, operation: Any, level: Any, condition: str = "") -> pgtrigger.Trigger:
    return pgtrigger.Trigger(
        name=name,
        when=pgtrigger.Before,
        level=level,
        operation=operation,
        condition=pgtrigger.Condition(f"({condition})") if condition else None,
        func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
    )


def append_only() -> pgtrigger.Trigger:
    # Once per statement, so it costs nothing on a bulk insert.
    operation = pgtrigger.Update | pgtrigger.Delete | pgtrigger.Truncate
    return _refusing("append_only", operation, pgtrigger.Statement)


def never_deleted() -> pgtrigger.Trigger:
    return _refusing("never_deleted", pgtrigger.Delete | pgtrigger.Truncate, pgtrigger.Statement)


def frozen_when(condition: str) -> pgtrigger.Trigger:
    return _refusing("frozen", pgtrigger.Update, pgtrigger.Row, condition)


def frozen_but_for(*columns: str) -> pgtrigger.Trigger:
    names = "'{" + ",".join(columns) + "}'::text[]"
    return frozen_when(f"to_jsonb(OLD) - {names} <> to_jsonb(NEW) - {names}")


def written_by_triggers() -> pgtrigger.Trigger:
    operation = pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete | pgtrigger.Truncate
    depth = "pg_trigger_depth() = 0"
    return _refusing("written_by_triggers", operation, pgtrigger.Statement, depth)


def audited(
    *, ignoring: Sequence[str] = (), masking: Sequence[str] = (), staff_only: bool = False
) -> pgtrigger.Trigger:
    """Write each change to the audit trail, with the member of staff who is acting.

    `staff_only` is for tables that the valuation day writes in bulk: there the register is the
    history, and only what a person does is recorded.
    """
    ignored, masked = (",".join(names) for names in (("id", *ignoring), masking))
    return pgtrigger.Trigger(
        name="audited",
        when=pgtrigger.After,
        operation=pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete,
        condition=pgtrigger.Condition(f"{_ACTOR} IS NOT NULL") if staff_only else None,
        func=f"""
            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)
            SELECT clock_timestamp(), {_ACTOR}::bigint,
                   COALESCE(current_setting('{CALLER_SETTING}', true), ''),
                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),
                   jsonb_object_agg(key, CASE WHEN key = ANY('{{{masked}}}')
                       THEN '["***", "***"]'::jsonb
                       ELSE jsonb_build_array(was.value, now.value) END)
            FROM jsonb_each_text(to_jsonb(OLD)) was
            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)
            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{{{ignored}}}')
            HAVING count(*) > 0;
            RETURN NULL;
        """,
    )


def reported(kind: str) -> tuple[pgtrigger.Trigger, pgtrigger.Trigger]:
    """Put each status that a distributor's record takes on that distributor's feed."""
    theirs = (
        "SELECT id, status, holding_id, distributor_id FROM {} WHERE distributor_id IS NOT NULL"
    )
    new, old = theirs.format("new_rows"), theirs.format("old_rows")

    # Once a statement, and with no join: its plan is kept, for one row or for thousands.
    def trigger(operation: Any, rows: str, **tables: str) -> pgtrigger.Trigger:
        return pgtrigger.Trigger(
            name=f"reported_on_{str(operation).lower()}",
            when=pgtrigger.After,
            level=pgtrigger.Statement,
            operation=operation,
            referencing=pgtrigger.Referencing(new="new_rows", **tables),  # type: ignore[no-untyped-call]
            func=f"""
                INSERT INTO core_event
                    (distributor_id, share_class_id, kind, subject_id, status, at)
                SELECT distributor_id,
                       (SELECT share_class_id FROM orders_holding WHERE id = changed.holding_id),
                       '{kind}', id, status, clock_timestamp()
                FROM ({rows}) changed ORDER BY id;
                RETURN NULL;
            """,
        )

    return (
        trigger(pgtrigger.Insert, new),
        trigger(pgtrigger.Update, f"{new} EXCEPT {old}", old="old_rows"),
    )


def reported_when(kind: str, condition: str, status: str) -> pgtrigger.Trigger:
    return pgtrigger.Trigger(
        name="reported_on_update",
        when=pgtrigger.After,
        operation=pgtrigger.Update,
        condition=pgtrigger.Condition(f"({condition})"),
        func=f"""
            INSERT INTO core_event (distributor_id, share_class_id, kind, subject_id, status, at)
            SELECT account.distributor_id, holding.share_class_id, '{kind}', NEW.id, {status},
                   clock_timestamp()
            FROM orders_holding holding
            JOIN investors_account account ON account.id = holding.account_id
            WHERE holding.id = NEW.holding_id AND account.distributor_id IS NOT NULL;
            RETURN NULL;
        """,
    )
