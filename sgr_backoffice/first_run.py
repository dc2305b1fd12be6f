"""A real company's first run. Each step starts from what the database says, so it can be repeated.

The administrator asks, and never approves: the rulebook and the opening register each wait for a
supervisor at the desk.
"""

import hashlib
import time
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from pathlib import Path

from django.contrib.auth.password_validation import validate_password

from core import approvals, audit, wording
from core.models import Role, User
from exchange import jobs
from exchange.kinds import IMPORTERS
from exchange.models import ImportJob
from funds.models import RulebookVersion
from funds.rulebooks import load_rulebook
from orders.verification import verify_register
from rulebook.yaml_file import read_text

PROBLEMS_SHOWN = 50
_BYTES_IN_A_PIECE = 1 << 20


class SetUpError(Exception):
    pass


def find_administrator(username: str) -> User | None:
    """None only while there is no administrator at all: later ones are made at the desk."""
    administrators = User.objects.filter(role=Role.ADMINISTRATOR, is_active=True)
    found = administrators.filter(username=username).first()
    if found is None and (names := list(administrators.values_list("username", flat=True))):
        raise SetUpError(f"There is already an administrator. Name one of: {', '.join(names)}.")
    return found


def create_administrator(username: str, password: str) -> User:
    """Not a superuser, who could also deal and approve."""
    user = User(username=username, role=Role.ADMINISTRATOR, is_staff=True)
    validate_password(password, user)
    user.set_password(password)
    user.full_clean()
    user.save()
    return user


def move_in(
    by: User, rulebook: Path | None, files: dict[str, Path | None], mark: str, now: datetime
) -> Iterator[str]:
    """Go as far as the approvals allow, saying what is done and what comes next."""
    if rulebook:
        with audit.acting_as(by):
            version, _ = load_rulebook(read_text(rulebook), str(rulebook), now, by=by)
        if not version.approved_at:
            yield from _ask_for_a_supervisor(by, f"The rulebook of {version.company}")
            return
        yield f"The rulebook of {version.company} is approved."
    elif not RulebookVersion.objects.exclude(approved_at=None).exists():
        yield "Next: run this again with --rulebook FILE."
        return
    for kind, path in files.items():
        if path is None:
            continue
        job = _import(kind, path, mark, by, now)
        if job.status != ImportJob.Status.IMPORTED:
            yield from _ask_for_a_supervisor(by, f"{path} has no errors, and")
            return
        yield f"{path} is imported: {job.report['rows']} rows."
    if differences := verify_register():
        raise SetUpError("\n".join(["The register differs from its movements:", *differences]))
    if not ImportJob.objects.filter(kind="opening-register", status="imported").exists():
        yield "To move an earlier register in, add --investors FILE --register FILE before dealing."
    yield "The register verifies, and the desk is ready."


def _ask_for_a_supervisor(by: User, what: str) -> Iterator[str]:
    yield f"{what} waits for a second person."
    if not User.objects.filter(role=Role.SUPERVISOR, is_active=True, company_key="").exists():
        yield f"Next: log in at the desk as {by.username}. Under Staff, add a supervisor who is"
        yield "      limited to no company, and an operator, each with an e-mail address."
    yield "Next: a supervisor approves it at the desk, under Approvals. Then run this again."


def _import(kind: str, path: Path, mark: str, by: User, now: datetime) -> ImportJob:
    """By the desk's own way, so that the file is kept, and needs the same approval."""
    with audit.acting_as(by):
        job = _earlier_job(kind, path) or _upload(kind, path, mark, by, now)
        has_stopped = job.status in (ImportJob.Status.REFUSED, ImportJob.Status.CANCELLED)
        if has_stopped or _needs_another_reading(job, mark):
            jobs.check_again(job, mark, now)
    _finish(job, now)
    if job.status == ImportJob.Status.CHECKED and not approvals.waiting(jobs.IMPORT, job.pk):
        with audit.acting_as(by):
            jobs.confirm(job, by, now)
        _finish(job, now)
    if job.status == ImportJob.Status.REFUSED:
        raise SetUpError("\n".join(_problems(job, path)))
    if job.status == ImportJob.Status.CANCELLED:
        raise SetUpError(f"{path}: its import was cancelled at the desk.")
    return job


def _needs_another_reading(job: ImportJob, mark: str) -> bool:
    return job.status == ImportJob.Status.CHECKED and mark not in ("", job.decimal_mark)


def _earlier_job(kind: str, path: Path) -> ImportJob | None:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    same = ImportJob.objects.filter(kind=kind, sha256=digest)
    return same.filter(status=ImportJob.Status.IMPORTED).first() or same.first()


def _upload(kind: str, path: Path, mark: str, by: User, now: datetime) -> ImportJob:
    with path.open("rb") as file:
        pieces = iter(partial(file.read, _BYTES_IN_A_PIECE), b"")
        return jobs.upload(kind, path.name, pieces, mark, by, now)


def _finish(job: ImportJob, now: datetime) -> None:
    """Here, since the workers may not be running yet. If one has taken the job, wait for it."""
    while True:
        jobs.run_job(job.pk, now)
        job.refresh_from_db()
        if not job.is_running:
            return
        time.sleep(0.2)


def _problems(job: ImportJob, path: Path) -> Iterator[str]:
    problems = job.report["problems"]
    yield f"{IMPORTERS[job.kind].label}: nothing was recorded. Errors: {len(problems)}."
    for line, column, cause in problems[:PROBLEMS_SHOWN]:
        place = ":".join(str(part) for part in (path, line, column) if part)
        yield f"{place}: {wording.stored_sentence(cause)}"
