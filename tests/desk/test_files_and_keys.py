import csv
import io
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from api.keys import valid_key
from core.models import AuditEntry
from desk.panels import list_url, url_of
from exchange import tasks
from exchange.models import ImportJob
from funds.models import Nav
from orders.models import Lot, Order
from tests.exchange.files import ready_for_samples, sample
from tests.office import MEGA, TREND, fresh


@pytest.fixture
def upload(office, time_machine):
    ready_for_samples(office)
    time_machine.move_to(office.now)

    def send(browser, kind, content):
        file = SimpleUploadedFile("mio <file>.csv", content.encode())
        browser.post(list_url(ImportJob, "add"), {"kind": kind, "file": file})
        return ImportJob.objects.first()

    return send


def page(browser, job):
    tasks.run_waiting_jobs()
    return browser.get(url_of(job)).content.decode()


def test_a_file_is_previewed_then_booked_once_however_often_it_is_confirmed(upload, as_):
    browser = as_("operator")
    job = upload(browser, "orders", sample("orders"))
    assert "<progress" in browser.get(url_of(job)).content.decode()
    preview = page(browser, job)
    assert "12,500.50" in preview
    assert "mio &lt;file&gt;.csv" in preview
    assert not Order.objects.exists()
    for _ in range(2):
        browser.post(url_of(job, "confirm"))
        tasks.run_job(job.pk)
    assert fresh(job).status == "imported"
    assert [order.entered_by for order in Order.objects.all()] == [browser.user] * 4


def test_the_user_chooses_a_reading_that_the_file_does_not_settle(upload, as_):
    browser = as_("operator")
    job = upload(browser, "navs", f"classe;data;valore quota\n{MEGA};14/03/2025;1.234")
    assert "could have decimals or thousands" in page(browser, job)
    assert b"2,nav," in browser.get(url_of(job, "problems")).content
    assert b"does not allow that" in browser.post(url_of(job, "confirm")).content
    browser.post(url_of(job, "check"), {"mark": ","})
    assert "1,234.000" in page(browser, job)
    browser.post(url_of(job, "confirm"))
    tasks.run_waiting_jobs()
    assert Nav.objects.get().value == 1234


def test_a_file_that_went_stale_after_its_preview_books_nothing(office, upload, as_):
    browser = as_("operator")
    job = upload(browser, "navs", sample("navs"))
    page(browser, job)
    office.close("2025-03-05", {"zenit-megatrend/I": 99})
    browser.post(url_of(job, "confirm"))
    assert "Nothing was recorded" in page(browser, job)
    assert Nav.objects.count() == 1


def test_an_opening_register_needs_a_supervisor_and_a_second_person(office, upload, as_):
    assert upload(as_("operator"), "opening-register", sample("opening-register")) is None
    browser = as_("supervisor")
    job = upload(browser, "opening-register", sample("opening-register"))
    page(browser, job)
    browser.post(url_of(job, "confirm"))
    assert "Waiting for a second person" in page(browser, job)
    assert not Lot.objects.exists()
    office.approve()
    tasks.run_waiting_jobs()
    assert Lot.objects.count() == 2


def test_an_export_follows_the_filters_and_is_on_the_audit_trail(world, as_):
    browser = as_("auditor")
    response = browser.get(list_url(Order, "csv", "status__exact=held"))
    (row,) = csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig")))
    assert (row["amount"], row["class"], row["received_at"]) == (
        "150000.00",
        MEGA,
        "2025-03-04 10:00:00",
    )
    assert AuditEntry.objects.filter(action="download").get().actor == browser.user


def test_a_key_is_shown_once_and_can_be_revoked(office, world, as_):
    browser = as_("supervisor")
    form = {"distributor": world.distributor.pk, "name": "Live", "days": 30}
    response = browser.post(reverse("admin:api_apikey_add"), form)
    (secret,) = re.findall("sgr_[0-9a-f]{72}", response.content.decode())
    key = valid_key(secret, office.now)
    assert "no-store" in response["Cache-Control"]
    assert secret not in browser.get(url_of(key)).content.decode() + str(vars(key))
    browser.post(url_of(key, "revoke"))
    assert valid_key(secret, office.now) is None


def test_limited_staff_issue_no_key_and_leave_other_agreements_alone(office, world, as_):
    browser = as_("supervisor", "zenit")
    assert browser.get(reverse("admin:api_apikey_add")).status_code == 403
    world.distributor.classes.add(office.cls(TREND))
    other = office.cls("zenit-megatrend/I")
    form = {"code": "riservata", "name": "Banca", "arrangement": "placement", "country": "IT"}
    browser.post(url_of(world.distributor, "edit"), form | {"classes": [other.pk]})
    assert set(world.distributor.classes.all()) == {office.cls(TREND), other}
