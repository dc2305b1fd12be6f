"""Restoring a backup into an empty database: built, loaded, upgraded and verified, or nothing."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zipfile import ZipFile

from django.core.management.sql import emit_post_migrate_signal
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from orders.verification import verify_register
from sgr_backoffice.backups import tables
from sgr_backoffice.backups.archive import BackupError, Manifest, open_backup
from sgr_backoffice.backups.documents import verify_documents
from sgr_backoffice.backups.skipping import skip_lost_numbers


@dataclass(frozen=True)
class Restored:
    manifest: Manifest
    foreign_tables: list[str]  # in the backup, but made by no migration, and so not restored
    differences: list[str]


def restore_backup(
    path: Path, *, accept_differences: bool = False, now: datetime | None = None
) -> Restored:
    now = now or timezone.now()
    if connection.introspection.table_names(include_views=True):
        raise BackupError(
            "The database is not empty, and a restore never overwrites. Point SGR_DATA_DIR or"
            " DATABASE_URL at a new one, and do not run `migrate` on it first."
        )
    try:
        with open_backup(path) as (archive, manifest), transaction.atomic():
            _build_the_schema_of(manifest)
            foreign_tables = _load(archive, manifest)
            _upgrade()
            skip_lost_numbers(now - manifest.taken_at)
            differences = [*verify_register(), *verify_documents()]
            if differences and not accept_differences:
                raise BackupError("\n".join(["The backup does not verify:", *differences]))
    except DatabaseError as error:
        raise BackupError(f"The database refused the backup: {error}") from error
    return Restored(manifest, foreign_tables, differences)


def _build_the_schema_of(manifest: Manifest) -> None:
    executor, wanted = _executor(), set(manifest.migrations)
    if unknown := wanted - executor.loader.disk_migrations.keys():
        raise BackupError(
            f"The backup comes from a later release: this one lacks {'.'.join(min(unknown))}."
        )
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes())
    plan = [step for step in everything if (step[0].app_label, step[0].name) in wanted]
    executor.migrate(sorted(wanted), plan)


def _load(archive: ZipFile, manifest: Manifest) -> list[str]:
    saved = {table.name: table for table in manifest.tables}
    names = tables.table_names()
    with tables.triggers_and_keys_set_aside():
        tables.execute(f"TRUNCATE {tables.quoted(names)}")  # of any rows that migrations made
        for name in names:
            if (table := saved.pop(name, None)) is None:
                raise BackupError(f"The backup lacks the table {name}.")
            with archive.open(table.member) as member:
                if (rows := tables.copy_in(table, member)) != table.rows:
                    raise BackupError(f"The backup has {rows} rows of {name}, not {table.rows}.")
    for name, value in manifest.sequences.items():
        tables.set_sequence(name, value)
    return sorted(saved)


def _upgrade() -> None:
    executor = _executor()
    targets = executor.loader.graph.leaf_nodes()
    if plan := executor.migration_plan(targets):
        executor.migrate(targets, plan)
        emit_post_migrate_signal(verbosity=0, interactive=False, db=connection.alias)


def _executor() -> MigrationExecutor:
    # These migrations share a transaction, and a table with checks pending cannot be altered.
    def run_pending_checks(action: str, *_: object) -> None:
        if action == "apply_success":
            connection.check_constraints()

    return MigrationExecutor(connection, run_pending_checks)
