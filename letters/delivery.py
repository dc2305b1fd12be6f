"""Rendering, storing and delivering letters. What fails is tried again, then left for staff."""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from email.utils import formataddr, parseaddr

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import QuerySet

from core import bulk
from core.outbox import wake
from letters.models import Letter, LetterFile
from letters.rendering import render
from rulebook.calendar import rome_date
from rulebook.refusals import Code, Refusal

RENDERED_AT_A_TIME = 25
RETRY_MINUTES = (1, 5, 15, 60, 240, 720)
logger = logging.getLogger(__name__)


def render_next(now: datetime) -> bool:
    """Returns whether there were letters to render."""
    with _next_letters(Letter.Status.TO_RENDER, now, RENDERED_AT_A_TIME) as letters:
        files = []
        for letter in letters:
            with _attempt(letter, now):
                files.append(_render(letter))
        LetterFile.objects.bulk_create(files)
    return bool(letters)


def send_next(now: datetime) -> bool:
    """A crash between sending and committing sends it again, under the same Message-ID."""
    with _next_letters(Letter.Status.TO_SEND, now, 1) as letters:
        for letter in letters:
            with _attempt(letter, now):
                _send(letter, now)
    return bool(letters)


@contextmanager
def _next_letters(status: str, now: datetime, most: int) -> Iterator[list[Letter]]:
    """Locked, and saved afterwards."""
    due = Letter.objects.filter(status=status, next_attempt_at__lte=now).order_by("next_attempt_at")
    with transaction.atomic():
        letters = bulk.load(due.select_for_update(skip_locked=True, no_key=True)[:most])
        yield letters
        delivery = ["status", "attempts", "next_attempt_at", "last_error", "delivered_at"]
        bulk.update(letters, "sha256", *delivery)


@contextmanager
def _attempt(letter: Letter, now: datetime) -> Iterator[None]:
    try:
        yield
        letter.attempts, letter.last_error = 0, ""
    except (OSError, RuntimeError, ValueError) as error:
        logger.warning("Letter %s failed: %s", letter.reference, type(error).__name__)
        letter.last_error = f"{type(error).__name__}: {error}"[:1000]
        if letter.attempts < len(RETRY_MINUTES):
            letter.next_attempt_at = now + timedelta(minutes=RETRY_MINUTES[letter.attempts])
        else:
            letter.status = Letter.Status.FAILED
        letter.attempts += 1


def _render(letter: Letter) -> LetterFile:
    pdf = render(letter.content, letter.reference, letter.date)
    letter.sha256 = hashlib.sha256(pdf).hexdigest()
    letter.status = Letter.Status.TO_SEND if letter.email else Letter.Status.TO_PRINT
    return LetterFile(letter=letter, pdf=pdf)


def stored_pdf(letter: Letter) -> bytes:
    pdf = bytes(letter.file.pdf)
    if hashlib.sha256(pdf).hexdigest() != letter.sha256:
        raise ValueError(f"the PDF of {letter.reference} does not match its hash")
    return pdf


def _send(letter: Letter, now: datetime) -> None:
    company = " ".join(letter.content["company"]["name"].split())
    message = EmailMessage(
        subject=f"{company}: {letter.subject}",
        body=f"Gentile Cliente,\n\nin allegato trova la nostra comunicazione {letter.reference}:"
        f" {letter.subject}.\n\nCordiali saluti,\n{company}\n",
        from_email=formataddr((company, parseaddr(settings.DEFAULT_FROM_EMAIL)[1])),
        to=[letter.email],
        headers={"Message-ID": letter.message_id},
    )
    message.attach(letter.file_name, stored_pdf(letter), "application/pdf")
    if letter.content["is_demo"]:
        # Whatever the settings say, no invented letter leaves the machine.
        backend = "django.core.mail.backends.filebased.EmailBackend"
        message.connection = get_connection(backend, file_path=settings.SGR_DATA_DIR / "mail")
    message.send()
    letter.status, letter.delivered_at = Letter.Status.SENT, now


@transaction.atomic
def deliver_again(letter: Letter, now: datetime, *, by_email: bool) -> None:
    """The same PDF, to today's address or back in the print queue."""
    letter = Letter.objects.select_for_update(no_key=True).get(pk=letter.pk)
    letter.email = letter.account.correspondent_on(rome_date(now)).email if by_email else ""
    if by_email and not letter.email:
        raise Refusal(Code.INVALID_INPUT, "The account has no e-mail address")
    on_its_way = Letter.Status.TO_SEND if by_email else Letter.Status.TO_PRINT
    letter.status = on_its_way if letter.sha256 else Letter.Status.TO_RENDER
    letter.attempts, letter.next_attempt_at = 0, now
    letter.save(update_fields=["email", "status", "attempts", "next_attempt_at"])
    wake("letters.issue_letters")


def mark_printed(letters: QuerySet[Letter], now: datetime) -> int:
    queued = letters.filter(status=Letter.Status.TO_PRINT)
    return queued.update(status=Letter.Status.PRINTED, delivered_at=now)
