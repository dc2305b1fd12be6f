from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from sgr_backoffice.backups.archive import BackupError
from sgr_backoffice.backups.taking import take_backup


class Command(BaseCommand):
    help = "Write the database, with its stored documents, to one file. Work may go on meanwhile."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a new file, or a folder for a dated one")

    def handle(self, *, file: Path, **options: Any) -> None:
        now = timezone.now()
        path = file / f"sgr-{now:%Y%m%dT%H%M%SZ}.zip" if file.is_dir() else file
        try:
            manifest = take_backup(path, now)
        except BackupError as error:
            raise CommandError(str(error)) from error
        self.stdout.write(
            f"Wrote {path}: {manifest.rows} rows in {len(manifest.tables)} tables,"
            f" {path.stat().st_size} bytes."
        )
