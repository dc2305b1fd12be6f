import io
import json
import logging
from smtplib import SMTPDataError, SMTPRecipientsRefused

import pytest
from django.db import IntegrityError, transaction

from desk.site import site
from sgr_backoffice.logs.lines import JsonFormatter


@pytest.fixture
def logged():
    """Reads what the configured handler has written so far."""
    (handler,) = (x for x in logging.root.handlers if isinstance(x.formatter, JsonFormatter))
    before = handler.setStream(written := io.StringIO())
    yield lambda: [json.loads(line) for line in written.getvalue().splitlines()]
    handler.setStream(before)


def test_a_database_error_keeps_its_constraint_and_loses_its_row(office, logged):
    twin = office.investor()
    twin.pk = None
    with pytest.raises(IntegrityError, match=twin.codice_fiscale) as error, transaction.atomic():
        twin.save()
    logging.getLogger("exchange.jobs").error("Import %s failed", 7, exc_info=error.value)
    (line,) = logged()
    ours, postgres = line["exceptions"]
    assert (line["message"], ours["type"]) == ("Import 7 failed", "django.db.utils.IntegrityError")
    assert (postgres["sqlstate"], "codice_fiscale" in postgres["constraint"]) == ("23505", True)
    assert ours["stack"][0].startswith("deployment/test_logs.py:")
    assert twin.codice_fiscale not in str(line)


def test_a_mail_error_keeps_its_code_and_loses_its_address(logged):
    refused = SMTPRecipientsRefused({"anna@example.invalid": (550, b"Bellandi has left")})
    logger = logging.getLogger("letters.delivery")
    logger.warning("Letter %s failed: %s", "L00000007", refused)
    logger.error(refused, exc_info=SMTPDataError(552, b"The mailbox of Bellandi is full"))
    first, second = logged()
    assert first["message"] == "Letter L00000007 failed: SMTPRecipientsRefused"
    assert second["exceptions"][0]["smtp_code"] == 552
    assert "Bellandi" not in str(second)


def test_a_page_that_fails_is_named_by_its_route(office, client, logged, monkeypatch):
    def fail(request):
        raise ValueError(request.GET["q"])

    monkeypatch.setattr(site, "has_permission", fail)
    client.raise_request_exception = False
    assert client.get("/admin/search/?q=Bellandi").status_code == 500
    (line,) = logged()
    assert (line["route"], line["status_code"]) == ("admin:search", 500)
    assert "Bellandi" not in str(line)


def test_a_failed_log_in_names_nobody(db, client, logged):
    client.post("/admin/login/", {"username": "anna.bellandi", "password": "wrong"})
    assert any(line["logger"].startswith("axes") for line in logged())
    assert "bellandi" not in str(logged())


@pytest.mark.parametrize(
    ("logger", "message", "values", "expected"),
    [
        ("library", "Row %d of %s", (3, "Anna Bellandi"), "Row 3 of …"),
        ("library", "No such name: 'Irene D'Alò'", (), "No such name: …"),
        ("library", "GET /admin/search/?q=Bellandi failed", (), "GET /admin/search/… failed"),
        ("celery.x", "%(name)s: %(exc)s", ({"name": "a.b", "exc": "Bellandi"},), "a.b: …"),
        (
            "orders",
            "Order %s could not be priced",
            ("O00000012",),
            "Order O00000012 could not be priced",
        ),
        ("orders", "%s %s", ("CNTNCC68C14Y901F", "IT71X9999900000000000800001"), "… …"),
        ("orders", "%s, at %s", ("99900019995", "anna@example.invalid"), "…, at …"),
    ],
)
def test_only_what_is_known_to_be_harmless_is_kept(logged, logger, message, values, expected):
    logging.getLogger(logger).warning(message, *values)
    assert [line["message"] for line in logged()] == [expected]


def test_values_that_do_not_fit_their_sentence_are_not_printed():
    record = logging.makeLogRecord({"name": "library", "msg": "Row %d", "args": ("Bellandi",)})
    line = json.loads(JsonFormatter().format(record))
    assert line["message"] == "Row %d (its values do not fit)"


def test_a_record_is_logged_by_its_number(office, logged):
    investor = office.investor()
    logging.getLogger("investors.people").warning("%s is odd", investor)
    assert logged()[0]["message"] == f"Investor {investor.pk} is odd"
