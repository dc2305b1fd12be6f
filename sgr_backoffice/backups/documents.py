"""Comparing each stored document with the hash that was taken when it was stored."""

from collections.abc import Iterable, Iterator
from hashlib import sha256

from exchange.models import ImportJob
from funds.models import RulebookVersion
from letters.models import Letter


def verify_documents() -> Iterator[str]:
    """Every difference found, in words."""
    rendered = Letter.objects.exclude(sha256="").order_by("pk")
    for id_, digest, pdf in rendered.values_list("pk", "sha256", "file__pdf").iterator(200):
        if pdf is None or _digest([pdf]) != digest:
            yield f"The PDF of letter {Letter(pk=id_).reference} does not match its hash"
    for job in ImportJob.objects.defer("report").order_by("pk"):
        pieces = job.pieces.order_by("pk").values_list("content", flat=True)
        if _digest(pieces.iterator(4)) != job.sha256:
            yield f"The file of import {job.pk} does not match its hash"
    for version in RulebookVersion.objects.order_by("pk"):
        if _digest([version.source.encode()]) != version.sha256:
            yield f"The text of rulebook version {version.pk} does not match its hash"


def _digest(pieces: Iterable[bytes | memoryview]) -> str:
    digest = sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()
