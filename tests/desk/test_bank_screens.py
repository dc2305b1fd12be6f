"""What staff do with a bank's files, through the desk's own forms."""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from desk.panels import list_url, url_of
from exchange import tasks
from exchange.models import ImportJob
from payments.models import BankEntry, Batch, Mandate
from sgr_backoffice.demo.bank_doubts import leave_doubts
from tests.office import MEGA, fresh
from tests.payments.bank import (
    bank_account,
    collect,
    file_refused,
    line,
    mandate_for,
    read,
    rejection,
)


def page(browser, url):
    return browser.get(url).content.decode()


def submit(browser, url, **data):
    response = browser.post(url, data)
    assert response.status_code == 302, response.context["form"].errors


def test_staff_settle_what_the_demos_bank_leaves_in_doubt(office, as_, time_machine):
    ours = bank_account(office)
    time_machine.move_to(office.now)
    leave_doubts(ours, office.maker, office.now)
    browser = as_("operator")

    entry = BankEntry.objects.get(doubt="may_repeat")
    assert "Versamento aggiuntivo" in page(browser, url_of(entry))
    submit(browser, url_of(entry, "dismiss"))
    assert fresh(entry).is_dismissed

    job = ImportJob.objects.get()
    assert "Canone del conto" in page(browser, url_of(job, "columns"))
    roles = ("date", "description", "amount", "sign")
    columns = {f"column_{position}": role for position, role in enumerate(roles)}
    submit(browser, url_of(job, "columns"), bank_account=ours.pk, **columns)
    tasks.run_job(job.pk)
    assert "-12.00" in page(browser, url_of(job))

    browser = as_("supervisor")
    assert "have a gap" in page(browser, reverse("admin:index"))
    submit(browser, url_of(ours, "gap"), statement=ours.statements.get().pk, note="Prova")
    assert "have a gap" not in page(browser, reverse("admin:index"))


def test_an_upload_names_its_account_and_can_be_cancelled(office, as_):
    ours = bank_account(office)
    browser = as_("operator")
    file = SimpleUploadedFile("a.csv", b"Data;Importo\n03/03/2025;1,00\n")
    submit(
        browser, list_url(ImportJob, "add"), kind="bank-statement", file=file, bank_account=ours.pk
    )
    job = ImportJob.objects.get(bank_account=ours)
    submit(browser, url_of(job, "cancel"))
    assert "Cancelled" in page(browser, url_of(job))


def test_a_match_is_undone_with_a_reason(office, as_):
    bank_account(office)
    order = office.subscribe(office.account(), MEGA, 1000, value_date=None)
    entry = line(office, "1000.00", text=order.reference)
    submit(as_("operator"), url_of(entry, "undo"), note="Altro ordine")
    assert (fresh(entry).left, fresh(order).status) == (1000, "awaiting_payment")


def test_the_home_page_leads_to_a_refused_file_and_a_stopped_mandate(office, as_, time_machine):
    bank_account(office)
    mandate_for(office, office.pac().holding.account)
    (batch,) = collect(office, "2025-04-08")
    read(office, file_refused(office.today, batch, "FF01"))
    time_machine.move_to(office.now)
    browser = as_("operator")
    assert url_of(batch) in page(browser, reverse("admin:index"))
    submit(browser, url_of(batch, "present"), day="11/04/2025")
    read(office, rejection(office.today, Batch.objects.first().items.get(), reason="AC04"))
    home = page(browser, reverse("admin:index"))
    assert (url_of(batch) in home, url_of(Mandate.objects.get()) in home) == (False, True)
    assert "was stopped" in page(browser, url_of(Mandate.objects.get()))
