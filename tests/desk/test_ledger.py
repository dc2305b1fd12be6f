"""The ledger's pages and actions, as staff use them."""

from decimal import Decimal as D

import time_machine
from django.urls import reverse

from ledger.models import AccountCode
from payments.models import Debt
from tests.desk.test_access import text_of
from tests.ledger.stories import bounce, debited_pac, debts, owner, sold
from tests.office import MEGA, TREND, fresh
from tests.payments.bank import bank_account, line


def page(browser, name, *arguments, **query):
    response = browser.get(reverse(f"admin:{name}", args=arguments), query)
    assert response.status_code == 200
    return text_of(response)


def do(browser, name, record, **data):
    response = browser.post(reverse(f"admin:{name}", args=[record.pk]), data)
    assert response.status_code == 302, response.context["form"].errors


def test_overdue_money_and_its_held_payout_are_in_view_and_can_be_released(office, as_):
    bank_account(office)
    payout = sold(office, office.holder_of(MEGA, 5_000_000), MEGA, "2025-03-04")
    bought = payout.order.holding.orders.get(kind="subscription")
    with time_machine.travel(office.now):
        browser = as_("supervisor")
        assert "<b>1</b> Money overdue" in page(browser, "index")
        assert bought.reference in page(browser, "orders_order_changelist", overdue="yes")
        assert payout.reference in page(browser, "payments_payout_changelist", held="yes")
        assert "No statement shows the money of" in page(
            browser, "payments_payout_change", payout.pk
        )
        do(browser, "payments_payout_release", payout, reason="Confermato dalla banca")
        assert payout.reference not in page(browser, "payments_payout_changelist", held="yes")
        assert ": Confermato dalla banca" in page(browser, "payments_payout_change", payout.pk)


def test_a_debt_is_listed_repaid_and_written_off_and_the_books_show_it(office, as_):
    debit = debited_pac(office)
    bounce(office.at("2025-04-14"), debit)
    office.close("2025-04-14", {TREND: 9})
    assert debts(office) == [96]
    debt, credit = Debt.objects.get(), line(office.at("2025-04-24"), "30.00")
    with time_machine.travel(office.now):
        browser = as_("supervisor")
        assert ">10<" in page(browser, "payments_debt_changelist", owed="yes")  # its age
        do(browser, "payments_bankentry_debt", credit, debt=debt.reference)
        account = page(browser, "investors_account_change", owner(debit).pk)
        assert all(each in account for each in ("-66.00", "Cash history", "Returned payment"))
        do(browser, "payments_debt_write-off", debt, reason="Irreperibile")
        office.approve()
        assert "Written off" in page(browser, "payments_debt_change", debt.pk)
        assert "66.00" in page(browser, "report_balances")
        assert "Write-offs" not in page(browser, "report_balances", day="2025-04-23")
        lines = page(browser, "report_ledger", account="debts")
        assert reverse("admin:payments_debt_change", args=[debt.pk]) in lines
        assert "Write-off" in page(browser, "report_ledger", account="debts", xlsx="1")
        assert "1,030.00" in page(browser, "report_bank")


def test_staff_match_the_depositarys_transfer_and_export_it_under_their_code(office, as_):
    company = bank_account(office).company
    entry = line(office, "-500.00")
    with time_machine.travel(office.now):
        browser = as_("supervisor")
        choices = {"account": "fund", "fund": office.fund(MEGA).pk, "amount": "500"}
        do(browser, "payments_bankentry_account", entry, **choices)
        do(browser, "funds_company_codes", company, fund="=2.10")
        period = {"first": "2025-03-01", "last": "2025-03-03", "file_format": "csv"}
        file = text_of(browser.post(reverse("admin:ledger_journalentry_export"), period))
    assert (fresh(entry).left, AccountCode.objects.count()) == (D(0), 1)
    assert "zenit,'=2.10,zenit-megatrend,500.00,0.00,match" in file
