import sys
from contextlib import closing

import pytest
from django.db import OperationalError, connection, transaction

from exchange import jobs, tasks
from funds.models import Nav
from tests.office import MEGA, at_once, fresh

LOSE_THE_CONNECTION = "SELECT pg_terminate_backend(pg_backend_pid())"


def failing_with(condition):
    return f"DO $$ BEGIN RAISE {condition}; END $$"


def execute(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


@pytest.fixture
def job(live_office):
    """Confirmed, and waiting for a worker."""
    office = live_office.at("2025-03-04")
    navs = f"class,date,nav\n{office.cls(MEGA).key},2025-03-03,10.000\n".encode()
    job = jobs.upload("navs", "navs.csv", [navs], ".", office.maker, office.now)
    tasks.run_job(job.pk)
    jobs.confirm(job, office.maker, office.now)
    return job


def run_and_then(job, monkeypatch, mishap):
    run = jobs._run
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "_run", lambda *arguments: (run(*arguments), mishap()))
        tasks.run_job(job.pk)


@pytest.mark.parametrize("statement", [LOSE_THE_CONNECTION, failing_with("deadlock_detected")])
def test_an_import_that_the_database_interrupts_is_taken_up_again(job, monkeypatch, statement):
    with pytest.raises(OperationalError):
        run_and_then(job, monkeypatch, lambda: execute(statement))
    assert (fresh(job).status, Nav.objects.count()) == ("importing", 0)
    tasks.run_waiting_jobs()
    assert (fresh(job).status, Nav.objects.count()) == ("imported", 1)


def test_an_import_whose_commit_went_unanswered_is_not_said_to_have_failed(job, monkeypatch):
    def lose_the_answer():
        with closing(connection):  # as Django does when a commit fails
            execute(LOSE_THE_CONNECTION)

    with pytest.raises(OperationalError):
        run_and_then(job, monkeypatch, lambda: transaction.on_commit(lose_the_answer))
    assert (fresh(job).status, Nav.objects.count()) == ("imported", 1)


@pytest.mark.parametrize("condition", ["check_violation", "program_limit_exceeded"])
def test_an_import_that_would_fail_for_ever_is_refused(job, monkeypatch, condition):
    run_and_then(job, monkeypatch, lambda: execute(failing_with(condition)))
    assert (fresh(job).status, Nav.objects.count()) == ("refused", 0)


def test_a_stuck_import_is_cancelled_and_can_be_checked_again(job, live_office):
    jobs.cancel(job, live_office.now)
    tasks.run_waiting_jobs()
    assert (fresh(job).status, Nav.objects.count()) == ("cancelled", 0)
    jobs.check_again(job, ".", live_office.now)
    tasks.run_job(job.pk)
    assert fresh(job).status == "checked"


def test_an_import_that_is_cancelled_while_it_runs_records_nothing(job, live_office, monkeypatch):
    save = jobs._save

    def cancelled_first(*arguments):
        at_once(lambda: jobs.cancel(job, live_office.now))
        save(*arguments)

    monkeypatch.setattr(jobs, "_save", cancelled_first)
    tasks.run_job(job.pk)
    assert (fresh(job).status, Nav.objects.count()) == ("cancelled", 0)


def test_a_file_that_keeps_killing_its_worker_is_given_up(job, monkeypatch):
    for _attempt in range(jobs.MOST_ATTEMPTS):
        with pytest.raises(SystemExit):
            run_and_then(job, monkeypatch, sys.exit)
    tasks.run_waiting_jobs()
    assert (fresh(job).status, Nav.objects.count()) == ("refused", 0)
