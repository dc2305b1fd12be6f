"""An upload's way from the desk: check, preview, confirm, import."""

import hashlib
import logging
import tempfile
from collections.abc import Iterable
from datetime import datetime
from functools import partial
from typing import Any, cast

from django.db import DatabaseError, OperationalError, transaction
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals, audit, pulse, wording
from core.locks import Scope, try_session_lock
from core.models import Approval, User
from core.outbox import wake
from core.tables.cells import Mark
from core.tables.problems import Problem
from exchange.importing import Record, Result, run_import
from exchange.kinds import IMPORTERS
from exchange.models import FilePiece, ImportJob
from rulebook.refusals import Code, Refusal

ROWS_PREVIEWED = 20
LIMIT_EXCEEDED = "54"  # the class of SQLSTATE for a value that is too large for PostgreSQL
logger = logging.getLogger(__name__)


@transaction.atomic
def upload(
    kind: str, name: str, pieces: Iterable[bytes], mark: str, by: User, now: datetime
) -> ImportJob:
    job = ImportJob.objects.create(
        kind=kind, file_name=name, decimal_mark=mark, by=by, uploaded_at=now
    )
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
        FilePiece.objects.create(job=job, content=piece)
    job.sha256 = digest.hexdigest()
    job.save(update_fields=["sha256"])
    wake("exchange.run_job", job.pk)
    return job


@transaction.atomic
def check_again(job: ImportJob, mark: str, now: datetime) -> None:
    _advance(
        job,
        [ImportJob.Status.CHECKED, ImportJob.Status.REFUSED],
        ImportJob.Status.CHECKING,
        decimal_mark=mark,
    )
    approvals.lapse(IMPORT, job.pk, now)


@transaction.atomic
def confirm(job: ImportJob, by: User, now: datetime) -> None:
    """Whoever confirms answers for the file, and asks for any approval that its rows need."""
    if not IMPORTERS[job.kind].needs_approval:
        _advance(job, [ImportJob.Status.CHECKED], ImportJob.Status.IMPORTING, by=by)
        return
    _advance(job, [ImportJob.Status.CHECKED], ImportJob.Status.CHECKED, by=by)
    changes = [
        (gettext_noop("file"), None, job.file_name),
        (gettext_noop("Rows"), None, job.report["rows"]),
    ]
    approvals.request(IMPORT, job, by, now, changes=changes, company_key=by.company_key)


def _advance(job: ImportJob, allowed: list[str], status: str, **changes: Any) -> None:
    if not ImportJob.objects.filter(pk=job.pk, status__in=allowed).update(status=status, **changes):
        raise Refusal(Code.WRONG_STATUS, "The import's status does not allow that")
    wake("exchange.run_job", job.pk)


def _start_import(approval: Approval, now: datetime) -> None:
    job = ImportJob.objects.get(pk=approval.subject_id)
    _advance(job, [ImportJob.Status.CHECKED], ImportJob.Status.IMPORTING)


IMPORT = approvals.register(approvals.Control("import", _("Import"), ImportJob, _start_import))


def run_job(job_id: int, now: datetime) -> None:
    """The outcome commits with the rows, so a job that is run again finds nothing to do."""
    with try_session_lock(Scope.IMPORT_JOB, job_id) as is_free:
        job = ImportJob.objects.select_related("by").get(pk=job_id)
        if not (is_free and job.is_running):
            return
        try:
            with audit.acting_as(job.by), transaction.atomic():
                _run(job, now)
        except (ArithmeticError, DatabaseError, LookupError, TypeError, ValueError) as error:
            if _will_pass(error):
                raise  # the sweep takes it up again, unless its commit did land
            # Left running, it would be taken up again, and fail again, for ever.
            logger.exception("Import %s failed", job.pk)
            cause = Refusal(
                Code.INVALID_INPUT,
                "The import stopped, and booked nothing: {error}",
                error=type(error).__name__,
            )
            _save(job, Result(problems=[Problem(cause)]), [])


def _will_pass(error: Exception) -> bool:
    """A lost connection, a deadlock or a full disk says nothing about the file."""
    sqlstate = getattr(error.__cause__, "sqlstate", None) or ""
    return isinstance(error, OperationalError) and not sqlstate.startswith(LIMIT_EXCEEDED)


def _run(job: ImportJob, now: datetime) -> None:
    preview: list[dict[str, Any]] = []

    def keep_the_first(record: Record) -> None:
        if len(preview) < ROWS_PREVIEWED:
            preview.append({name: wording.pack_value(each) for name, each in record.values.items()})

    report_progress = partial(pulse.report_progress, f"import:{job.pk}")
    report_progress(0)
    with tempfile.TemporaryFile() as file:
        for piece in job.pieces.order_by("pk").iterator(chunk_size=4):
            file.write(piece.content)
        result = run_import(
            IMPORTERS[job.kind](job.by, now),
            file,
            dry_run=job.status == ImportJob.Status.CHECKING,
            mark=cast("Mark | None", job.decimal_mark or None),
            on_record=keep_the_first,
            on_progress=report_progress,
        )
    _save(job, result, preview)


def _save(job: ImportJob, result: Result, preview: list[dict[str, Any]]) -> None:
    was_checking = job.status == ImportJob.Status.CHECKING
    job.status = ImportJob.Status.CHECKED if was_checking else ImportJob.Status.IMPORTED
    if result.problems:
        job.status = ImportJob.Status.REFUSED
    job.report = {
        "rows": result.rows,
        "counts": result.counts,
        "ignored_columns": result.ignored_columns,
        "preview": preview,
        "warnings": [wording.pack(each) for each in result.warnings.values()],
        "problems": [
            [each.line, each.column, wording.pack(each.refusal)] for each in result.problems
        ],
    }
    job.save(update_fields=["status", "report"])
