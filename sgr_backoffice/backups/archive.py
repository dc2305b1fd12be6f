"""The file: a ZIP archive of a manifest, and of each table in the text format of `COPY`."""

import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Literal
from zipfile import BadZipFile, ZipFile

from pydantic import BaseModel, ValidationError

MANIFEST = "manifest.json"
_SIGNS_OF_DAMAGE = (BadZipFile, EOFError, KeyError, OSError, RuntimeError, ValueError, zlib.error)


class BackupError(Exception):
    pass


class Table(BaseModel):
    name: str
    columns: list[str]
    rows: int = 0

    @property
    def member(self) -> str:
        return f"{self.name}.tsv"


class Manifest(BaseModel):
    format: Literal[1] = 1
    taken_at: datetime
    migrations: list[tuple[str, str]]
    tables: list[Table]
    sequences: dict[str, int]

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables)


@contextmanager
def open_backup(path: Path) -> Iterator[tuple[ZipFile, Manifest]]:
    """Only once every member has been read to its end, and has matched its checksum."""
    with ExitStack() as stack:
        try:
            file = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise BackupError(f"{path} cannot be read: {error.strerror}.") from error
        try:
            archive = stack.enter_context(ZipFile(file))
            manifest = _checked_manifest(archive)
        except ValidationError as error:
            raise BackupError(f"{path} is not a backup that this release can read.") from error
        except _SIGNS_OF_DAMAGE as error:
            raise BackupError(f"{path} is cut short, damaged or not a backup: {error}") from error
        yield archive, manifest


def _checked_manifest(archive: ZipFile) -> Manifest:
    if damaged := archive.testzip():
        raise BadZipFile(f"{damaged} does not match its checksum")
    manifest = Manifest.model_validate_json(archive.read(MANIFEST))
    if missing := {table.member for table in manifest.tables} - set(archive.namelist()):
        raise BadZipFile(f"{min(missing)} is missing")
    return manifest
