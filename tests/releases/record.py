"""Records this version for later ones to be tested against: `python -m … backup` or `… schema`."""

import os
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

import django
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from sgr_backoffice.backups.taking import take_backup
from sgr_backoffice.embedded import embedded_services

HERE = Path(__file__).parent


def record_the_backup(folder):
    with tempfile.TemporaryDirectory() as scratch, embedded_services(Path(scratch)) as urls:
        os.environ.update(urls)
        django.setup()
        from tests.office import Office  # noqa: PLC0415  models need Django set up
        from tests.releases.business import do_business  # noqa: PLC0415

        call_command("migrate", verbosity=0)
        do_business(Office())
        take_backup(draft := Path(scratch, "backup.zip"), timezone.now())
        connection.close()
        shutil.copyfile(draft, folder / draft.name)


def record_the_schema(folder):
    django.setup()
    call_command("spectacular", "--validate", "--fail-on-warn", file=folder / "openapi.yaml")


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    os.environ["EMAIL_URL"] = "memorymail://"
    os.environ["SGR_FROM_EMAIL"] = "backoffice@example.invalid"
    project = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text())["project"]
    release = HERE / project["version"]
    release.mkdir(exist_ok=True)
    {"backup": record_the_backup, "schema": record_the_schema}[sys.argv[1]](release)
