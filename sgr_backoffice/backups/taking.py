"""Taking a backup from one snapshot, while work goes on."""

import os
import tempfile
from datetime import datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder

from sgr_backoffice.backups import tables
from sgr_backoffice.backups.archive import MANIFEST, BackupError, Manifest, open_backup


def take_backup(path: Path, now: datetime) -> Manifest:
    """The file gets its name only when it is whole, on the disk, and has been read back."""
    if path.exists():
        raise BackupError(f"{path} exists, and a backup never overwrites. Choose another name.")
    if not (names := tables.table_names()):
        raise BackupError("The database is empty. Check SGR_DATA_DIR or DATABASE_URL.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".unfinished-") as folder:
            draft = Path(folder, path.name)
            draft.touch(mode=0o600)
            with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=3) as archive:
                _write(archive, names, now)
            _flush(draft)
            with open_backup(draft) as (_, manifest):
                draft.replace(path)
        _flush(path.parent)
    except OSError as error:
        raise BackupError(f"{path} cannot be written: {error.strerror}.") from error
    return manifest


@transaction.atomic(durable=True)
def _write(archive: ZipFile, names: list[str], now: datetime) -> None:
    tables.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
    tables.execute("SET LOCAL DateStyle = ISO")
    # Before the snapshot: a table that a migration rewrote after it would look empty.
    tables.execute(f"LOCK {tables.quoted(names)} IN ACCESS SHARE MODE")
    if tables.table_names() != names:
        raise BackupError("A migration is running. Take the backup when it has finished.")
    described = [tables.describe(name) for name in names]
    for table in described:
        with archive.open(table.member, "w", force_zip64=True) as member:
            table.rows = tables.copy_out(table, member)
    manifest = Manifest(
        taken_at=now,
        migrations=sorted(MigrationRecorder(connection).applied_migrations()),
        tables=described,
        sequences=tables.sequences(),
    )
    archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
