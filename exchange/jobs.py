"""An upload's way from the desk: check, preview, confirm, import."""

import hashlib
import logging
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from typing import Any, cast

from django.db import DatabaseError, OperationalError, transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals, audit, pulse, wording
from core.locks import Scope, try_session_lock
from core.models import Approval, User
from core.outbox import wake
from core.tables.cells import Mark
from core.tables.problems import Problem
from exchange.importing import Record, Result, run_import
from exchange.kinds import IMPORTERS, check_takes_no_account, importer_for
from exchange.kinds.statements import BankStatement
from exchange.models import FilePiece, ImportJob, KeptLayout
from payments.formats.layouts import Layout, signature
from payments.models import BankAccount
from rulebook.refusals import Code, Refusal

ROWS_PREVIEWED = 20
MOST_ATTEMPTS = 8
LONGEST_PREVIEWED = 300
LIMIT_EXCEEDED = "54"  # the class of SQLSTATE for a value that is too large for PostgreSQL
_FAILURES = (ArithmeticError, DatabaseError, LookupError, MemoryError, TypeError, ValueError)
logger = logging.getLogger(__name__)


@transaction.atomic
def upload(
    kind: str,
    name: str,
    pieces: Iterable[bytes],
    mark: str,
    by: User,
    now: datetime,
    bank_account: BankAccount | None = None,
) -> ImportJob:
    if kind != BankStatement.kind:
        check_takes_no_account(bank_account)
    job = ImportJob.objects.create(
        kind=kind,
        file_name=name,
        decimal_mark=mark,
        bank_account=bank_account,
        by=by,
        uploaded_at=now,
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
def check_again(
    job: ImportJob, mark: str, now: datetime, bank_account: BankAccount | None = None
) -> None:
    _advance(
        job,
        [ImportJob.Status.CHECKED, ImportJob.Status.REFUSED, ImportJob.Status.CANCELLED],
        ImportJob.Status.CHECKING,
        decimal_mark=mark,
        bank_account=bank_account or job.bank_account,
    )
    approvals.lapse(IMPORT, job.pk, now)


@transaction.atomic
def map_columns(
    job: ImportJob, bank_account: BankAccount, roles: Sequence[str], now: datetime
) -> None:
    """Keep what each column of this table means for the account, and check the file with that."""
    headings = (job.report.get("layout") or {}).get("headings", [])
    if len(roles) != len(headings) or not headings:
        raise _wrong_status()
    Layout(headings, roles).check(is_being_mapped=True)
    KeptLayout.objects.update_or_create(
        bank_account=bank_account,
        signature=hashlib.sha256(signature(headings).encode()).hexdigest(),
        defaults={"headings": headings, "roles": list(roles)},
    )
    check_again(job, job.decimal_mark, now, bank_account)


@transaction.atomic
def cancel(job: ImportJob, now: datetime) -> None:
    """A worker that is at it notices, and records nothing."""
    allowed = [ImportJob.Status.CHECKING, ImportJob.Status.CHECKED, ImportJob.Status.IMPORTING]
    _advance(job, allowed, ImportJob.Status.CANCELLED, report={})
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


def _advance(job: ImportJob, allowed: Sequence[str], status: str, **changes: Any) -> None:
    if not ImportJob.objects.filter(pk=job.pk, status__in=allowed).update(status=status, **changes):
        raise _wrong_status()
    wake("exchange.run_job", job.pk)


def _wrong_status() -> Refusal:
    return Refusal(Code.WRONG_STATUS, "The import's status does not allow that")


def _start_import(approval: Approval, now: datetime) -> None:
    job = ImportJob.objects.get(pk=approval.subject_id)
    _advance(job, [ImportJob.Status.CHECKED], ImportJob.Status.IMPORTING)


IMPORT = approvals.register(approvals.Control("import", _("Import"), ImportJob, _start_import))


class _Superseded(Exception):
    """Staff cancelled the job while it ran."""


def run_job(job_id: int, now: datetime) -> None:
    """The outcome commits with the rows, so a job that is run again finds nothing to do."""
    with try_session_lock(Scope.IMPORT_JOB, job_id) as is_free, suppress(_Superseded):
        job = ImportJob.objects.select_related("by", "bank_account").get(pk=job_id)
        if not (is_free and job.is_running):
            return
        # Counted outside the run's transaction, since a file that kills its worker leaves no other
        # trace. Left running, it would be taken up again, and fail again, for ever.
        job.report["attempts"] = job.report.get("attempts", 0) + 1
        _still_running(job).update(report=job.report)
        if job.report["attempts"] > MOST_ATTEMPTS:
            _give_up(job, Refusal(Code.INVALID_INPUT, "The import was interrupted too many times"))
            return
        try:
            with audit.acting_as(job.by), transaction.atomic():
                _run(job, now)
        except _FAILURES as error:
            if _will_pass(error):
                raise  # the sweep takes it up again, unless its commit did land
            logger.exception("Import %s failed", job.pk)
            cause = Refusal(
                Code.INVALID_INPUT,
                "The import stopped, and booked nothing: {error}",
                error=type(error).__name__,
            )
            _give_up(job, cause)


def _still_running(job: ImportJob) -> QuerySet[ImportJob]:
    """The job, unless staff have changed it since it was loaded."""
    return ImportJob.objects.filter(
        pk=job.pk, status=job.status, decimal_mark=job.decimal_mark, bank_account=job.bank_account
    )


def _give_up(job: ImportJob, cause: Refusal) -> None:
    _save(job, Result(problems=[Problem(cause)]), [])


def _will_pass(error: Exception) -> bool:
    """A lost connection, a deadlock or a full disk says nothing about the file."""
    sqlstate = getattr(error.__cause__, "sqlstate", None) or ""
    return isinstance(error, OperationalError) and not sqlstate.startswith(LIMIT_EXCEEDED)


def _run(job: ImportJob, now: datetime) -> None:
    preview: list[dict[str, Any]] = []

    def keep_the_first(record: Record) -> None:
        if len(preview) < ROWS_PREVIEWED:
            preview.append({name: _previewed(each) for name, each in record.values.items()})

    def report_progress(percent: int) -> None:
        if not _still_running(job).exists():
            raise _Superseded
        pulse.report_progress(f"import:{job.pk}", percent)

    account = job.bank_account.iban if job.bank_account else ""
    report_progress(0)
    with tempfile.TemporaryFile() as file:
        for piece in job.pieces.order_by("pk").iterator(chunk_size=4):
            file.write(piece.content)
        result = run_import(
            importer_for(job.kind, job.by, now, account),
            file,
            dry_run=job.status == ImportJob.Status.CHECKING,
            mark=cast("Mark | None", job.decimal_mark or None),
            on_record=keep_the_first,
            on_progress=report_progress,
        )
    _save(job, result, preview)


def _previewed(value: object) -> list[str]:
    return wording.pack_value(value[:LONGEST_PREVIEWED] if isinstance(value, str) else value)


def _save(job: ImportJob, result: Result, preview: list[dict[str, Any]]) -> None:
    was_checking = job.status == ImportJob.Status.CHECKING
    status = ImportJob.Status.CHECKED if was_checking else ImportJob.Status.IMPORTED
    if result.problems:
        status = ImportJob.Status.REFUSED
    report = {
        "rows": result.rows,
        "counts": result.counts,
        "ignored_columns": result.ignored_columns,
        "layout": result.layout and asdict(result.layout),
        "preview": preview,
        "warnings": [
            wording.pack(each) | {"file": each.field} for each in result.warnings.values()
        ],
        "problems": [
            [each.line, each.column, wording.pack(each.refusal)] for each in result.problems
        ],
    }
    if not _still_running(job).update(status=status, report=report):
        raise _Superseded
