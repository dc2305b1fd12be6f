from contextlib import closing

import pytest
from django.db import OperationalError, connection, transaction

from exchange import jobs, tasks
from funds.models import Nav
from tests.office import MEGA, fresh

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
