from decimal import Decimal as D

import pytest

from core.models import Role
from desk.panels import list_url, url_of
from orders.models import Charge
from payments.models import BankAccount, Batch, ExchangeRate, Mandate, Payout
from tests.desk.forms import submit
from tests.office import MEGA, fresh
from tests.payments.bank import OURS, PAYER, bank_account, line


@pytest.fixture
def company(office):
    return office.fund(MEGA).company


def test_a_bank_account_and_a_mandate_are_kept_at_the_desk(office, company, as_):
    browser, account = as_(Role.SUPERVISOR), office.holder_of(MEGA)
    terms = {"company": company.pk, "iban": OURS.lower(), "file_format": "iso", "pays_out": "on"}
    terms |= {"days_ahead": 2, "cost_per_debit": "0", "country": "IT"}
    submit(browser, list_url(BankAccount, "add"), **terms)
    assert BankAccount.objects.get().iban == OURS
    terms = {"company": company.pk, "account": account.pk, "signed_date": "01/03/2025"}
    submit(browser, list_url(Mandate, "add"), iban=account.iban, **terms)
    mandate = Mandate.objects.get(debtor=account.holder)
    submit(browser, url_of(mandate, "amend"), iban=PAYER)
    submit(browser, url_of(mandate, "revoke"))
    assert (fresh(mandate).iban, bool(fresh(mandate).revoked_date)) == (PAYER, True)
    submit(browser, url_of(office.holding(account, MEGA), "cost"), kind="postage", amount="2.5")
    assert Charge.objects.get().amount == D("2.50")
    submit(
        browser, list_url(ExchangeRate, "add"), currency="usd", date="03/03/2025", per_euro="1.05"
    )
    assert ExchangeRate.objects.get().currency == "USD"


def test_an_entry_is_split_and_its_rest_refunded_in_a_file(office, company, as_):
    bank_account(office)
    browser, entry = as_(Role.OPERATOR), line(office, "1500.00", name="Zia Inventata")
    order = office.subscribe(office.account(), MEGA, 1000, value_date=None)
    submit(browser, url_of(entry, "aside"), note="Per errore")
    submit(browser, url_of(entry, "back"))
    submit(browser, url_of(entry, "order"), order=order.reference.lower())
    submit(browser, url_of(entry, "refund"))
    submit(browser, list_url(Payout, "add"), company=company.pk)
    batch = Batch.objects.get()
    assert (fresh(order).status, browser.get(url_of(batch, "file")).status_code) == ("pending", 404)
    office.approve()
    assert b'<InstdAmt Ccy="EUR">500.00<' in browser.get(url_of(batch, "file")).content
