from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from core.wording import show
from sgr_backoffice.backups.archive import BackupError
from sgr_backoffice.backups.restoring import restore_backup


class Command(BaseCommand):
    help = "Restore a backup into an empty database, migrate it and verify it, whole or not at all."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--accept-differences",
            action="store_true",
            help="keep the data even if the register or a document does not verify",
        )

    def handle(self, *, file: Path, accept_differences: bool, **options: Any) -> None:
        try:
            restored = restore_backup(file, accept_differences=accept_differences)
        except BackupError as error:
            raise CommandError(f"{error}\nNothing was restored.") from error
        manifest = restored.manifest
        self.stdout.write(f"Restored the backup of {show(manifest.taken_at)}.")
        for name in restored.foreign_tables:
            self.stderr.write(f"The table {name} is not the product's, and stays in the file.")
        for difference in restored.differences:
            self.stderr.write(difference)
        if not restored.differences:
            self.stdout.write(
                "The register agrees with its movements, and every document with its hash."
            )
