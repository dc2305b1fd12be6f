"""These go round Python: PostgreSQL refuses a change, or `verify_register` notices it."""

from pathlib import Path

import pytest
from django.apps import apps
from django.db import DatabaseError, connection, transaction

from accounting.corrections import correct_navs
from funds.navs import NavEntry
from lifecycle.certificates import Certification
from orders import verification
from orders.models import Order
from orders.verification import verify_register
from payments import allocating, payouts
from payments.debts import request_write_off
from payments.models import Debt
from tests.ledger.stories import bounce, debited_pac, owner, sold
from tests.lifecycle.events import BACK, happen
from tests.office import BONDS, MEGA, PIR, day, decimal
from tests.payments.bank import line, paid_for, released
from tests.valuation.test_coupons import RD, RD_PIR, declare, holder


def execute(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.rowcount


@pytest.fixture
def business(office):
    """Some rows in every table of money and units."""
    debit = debited_pac(office, MEGA)
    saver = office.at("2025-04-11").account()
    paid_for(office, office.subscribe(saver, MEGA, 10_005, regime=BACK))
    office.subscribe(saver, PIR, 1_000)
    office.close("2025-04-11", {MEGA: 10, PIR: 10})
    sold(office, owner(debit), MEGA, "2025-04-14")
    batch = released(office.at("2025-04-17"))
    line(office, f"-{batch.total}", batch.reference)
    bounce(office.at("2025-04-22"), debit)
    request_write_off(Debt.objects.get(), "Irreperibile", office.maker, office.now)
    office.approve()
    office.switch(saver, MEGA, BONDS, units=100)
    payouts.record_cheque(sold(office, saver, MEGA, "2025-04-22", 12, units=100), "1", office.today)
    sold(office, saver, MEGA, "2025-04-23", 12, units=50)
    office.close("2025-04-23", {BONDS: 10})
    error = NavEntry(office.cls(MEGA), day("2025-04-22"), decimal("11.8"))
    correct_navs(office.fund(MEGA), [error], "Errore", office.now, office.maker)
    office.approve()
    happen(office, Certification(holding_id=office.holding(saver, MEGA).pk, issued=[1]))
    allocating.refund(line(office, "70.00"), "", office.now, office.maker)
    line(office, "333.00")
    holder(office)
    holder(office, RD_PIR)
    for key in (RD, RD_PIR):
        declare(office, key)
    office.approve()
    office.close("2026-02-09", {RD: 5, RD_PIR: 5})
    payouts.raise_payouts(office.now)
    payouts.set_unclaimed(Order.objects.filter(kind="coupon").first())
    connection.check_constraints()


A_SALE = "kind = 'redemption' AND tax > 0"
OTHER_ACCOUNT = "(SELECT max(id) FROM investors_account)"
TAMPERINGS = [
    (f"UPDATE orders_holding SET account_id = {OTHER_ACCOUNT} WHERE units = 0", "ledger differs"),
    (f"UPDATE investors_account SET holder_id = 0 WHERE id = {OTHER_ACCOUNT}", "another holder"),
    ("UPDATE orders_sparedtax SET per_unit = 0", "was spared"),
    ("UPDATE orders_unclaimedcoupon SET amount = 999", "more is unclaimed"),
    ("UPDATE orders_holding SET certificated_units = 2", "certificated units"),
    (f"UPDATE orders_movement SET nav = nav + 0.001 WHERE {A_SALE}", "none that was published"),
    (f"UPDATE orders_movement SET tax = tax - 1, net = net + 1 WHERE {A_SALE}", "tax differs"),
    (f"UPDATE orders_movement SET tax_base = 1 WHERE {A_SALE}", "tax differs"),
    (f"UPDATE orders_movement SET gross = gross + 1, net = net + 1 WHERE {A_SALE}", "its amount"),
    (f"UPDATE orders_movement SET fixed_fee = 0, net = net + fixed_fee WHERE {A_SALE}", "ledger"),
    (f"UPDATE orders_movement SET exit_fee = 0, net = net + exit_fee WHERE {A_SALE}", "exit fee"),
    (f"UPDATE orders_movement SET reference_date = '2025-04-23' WHERE {A_SALE}", "its order"),
    ("UPDATE orders_movement SET entry_rate = 0.01 WHERE entry_fee > 0", "entry fee"),
    ("UPDATE orders_movement SET units = units + 1 WHERE kind = 'coupon'", "its coupon"),
    ("UPDATE orders_lotrelief SET tax_cost = 9", "its gain"),
    ("UPDATE orders_lotrelief SET exit_rate = 0", "exit fee"),
    ("UPDATE orders_lot SET tax_date = '2019-01-01' WHERE lot_date = tax_date", "date, units"),
    ("UPDATE orders_lot SET lot_date = '2019-01-01' WHERE lot_date < tax_date", "have dates"),
    ("UPDATE orders_order SET amount = 7 WHERE kind = 'subscription'", "add up to its amount"),
    ("UPDATE orders_pirentry SET amount = 1", "PIR entries"),
    ("UPDATE orders_pirentry SET year = 2020", "PIR entries"),
    ("DELETE FROM orders_pirentry", "PIR entries"),
    ("UPDATE orders_charge SET amount = amount + 1", "“charge” entry"),
    ("UPDATE orders_dailytotal SET cash_in = 1", "the totals of"),
    ("UPDATE funds_nav SET value = 11 WHERE date = '2025-03-03'", "none that was published"),
    ("UPDATE funds_nav SET value = 11 WHERE first_value IS NOT NULL", "from its corrections"),
    ("UPDATE funds_coupon SET per_unit = 0.2", "its coupon"),
    ("UPDATE funds_coupon SET payable = 1", "its totals"),
    ("UPDATE accounting_accrual SET amount = -1", "“correction” entry"),
    ("UPDATE lifecycle_certificate SET units = 5", "certificated units"),
    ("UPDATE payments_payout SET status = 'paid' WHERE status = 'due'", "the status “due”"),
    ("UPDATE payments_payout SET status = 'due' WHERE status = 'paid'", "the status “paid”"),
    ("UPDATE payments_payout SET amount = amount + 1 WHERE kind = 'coupon'", "“payout” entry"),
    ("UPDATE payments_payout SET amount = 50000 WHERE kind = 'refund'", "no bank entry brought"),
    ("UPDATE payments_batch SET total = 1", "count or total"),
    ("UPDATE payments_batch SET count = 9", "count or total"),
    ("UPDATE payments_item SET amount = 1 WHERE payout_id IS NOT NULL", "“file” entry"),
    ("UPDATE payments_item SET amount = 1 WHERE order_id IS NOT NULL", "another amount"),
    ("UPDATE payments_item SET status = 'sent' WHERE status = 'settled'", "its status differs"),
    ("UPDATE payments_item SET status = 'settled' WHERE status = 'returned'", "“return” entry"),
    ("UPDATE payments_manualpayment SET amount = 1", "“by_hand” entry"),
    ('UPDATE payments_bankentry SET amount = 1, "left" = 1 WHERE amount = 333', "booked entries"),
    ('UPDATE payments_bankentry SET "left" = 0 WHERE amount = 333', "do not add up"),
    ("UPDATE payments_bankentry SET status = 'matched'", "some of it is left"),
    ("UPDATE payments_allocation SET in_euro = 1", "“match” entry"),
    ("UPDATE payments_debt SET amount = 1", "“debt” entry"),
    (f"UPDATE payments_debt SET account_id = {OTHER_ACCOUNT}", "“debt” entry"),
    ("UPDATE payments_adjustment SET amount = 1", "“adjustment” entry"),
    ("UPDATE payments_writeoff SET amount = 1", "“write_off” entry"),
    (
        "UPDATE core_approval SET status = 'rejected' WHERE kind = 'write_off'",
        "without an approval",
    ),
    (
        "INSERT INTO payments_deduction (reason, amount, date, payout_id)"
        " SELECT 'lapsed_to_company', 1, deadline, id FROM payments_payout",
        "“deduction” entry",
    ),
    (
        "UPDATE ledger_journalentry SET date = '2020-01-01' WHERE cause = 'dealing'",
        "ledger differs",
    ),
    ("UPDATE ledger_journalentry SET cause = 'x' WHERE cause = 'debt'", "is unknown"),
    ("UPDATE ledger_journalline SET amount = 1 WHERE account = 'fees'", "lines are out by"),
    ("UPDATE ledger_journalline SET account = 'result' WHERE account = 'fees'", "ledger differs"),
    ("DELETE FROM ledger_journalline WHERE account IN ('debts', 'write_offs')", "“write_off”"),
    ("UPDATE ledger_openitem SET balance = balance - 1", "differs from its lines"),
    ("DELETE FROM ledger_openitem WHERE account = 'unmatched'", "differs from its lines"),
]
# They hold no money or units of their own, or only a decision that the audit trail keeps.
NOT_FIGURES = {
    *("ledger_accountcode", "orders_switchlock"),
    *("payments_bankaccount", "payments_mandate", "payments_exchangerate"),
    *("payments_holdrelease", "payments_ledgerstart"),
    *("payments_foreignaccount", "payments_prenotification"),
    "payments_accountstatement",  # the bank's own figures: one that disagrees is shown as a gap
}


def test_every_table_of_money_or_units_is_tampered_with():
    configs = map(apps.get_app_config, ("ledger", "orders", "payments"))
    tables = {model._meta.db_table for each in configs for model in each.get_models()}
    tried = {word for statement, _words in TAMPERINGS for word in statement.split()}
    assert tables - tried == NOT_FIGURES


def test_with_the_triggers_off_verification_notices_each_change(business):
    assert verify_register() == []
    missed = []
    for statement, words in TAMPERINGS:
        with transaction.atomic():
            execute("SET LOCAL session_replication_role = replica")
            assert execute(statement), statement
            if not any(words in each for each in verification.each_difference()):
                missed.append(statement)
            transaction.set_rollback(True)
    assert missed == []


AN_ENTRY = "(SELECT max(id) FROM ledger_journalentry)"
REFUSED = [
    ("UPDATE investors_account SET holder_id = (SELECT max(id) FROM investors_investor)", "Cannot"),
    (f"UPDATE orders_holding SET account_id = {OTHER_ACCOUNT} WHERE units = 0", "Cannot UPDATE"),
    ("UPDATE payments_payout SET status = 'paid' WHERE status = 'due'", "still owed"),
    ("UPDATE payments_payout SET kind = 'refund'", "Cannot UPDATE"),
    ("UPDATE funds_nav SET value = 11 WHERE date = '2025-03-03'", "its day is closed"),
    ("UPDATE funds_nav SET value = 11, first_value = value", "its day is closed"),
    ("DELETE FROM funds_nav WHERE date = '2025-03-03'", "its day is closed"),
    ("UPDATE ledger_journalline SET amount = 0", "Cannot UPDATE"),
    ("DELETE FROM ledger_journalentry", "Cannot DELETE"),
    ("DELETE FROM ledger_openitem", "Cannot DELETE"),
    ("UPDATE payments_debt SET amount = 1", "Cannot UPDATE"),
    (
        "INSERT INTO ledger_journalline (entry_id, account, amount)"
        f" VALUES ({AN_ENTRY}, 'fees', 1)",
        "does not balance",
    ),
    (
        "INSERT INTO ledger_journalentry (company_id, date, cause, cause_id)"
        " SELECT company_id, date, cause, cause_id FROM ledger_journalentry",
        "posted_once",
    ),
    *(
        (
            "INSERT INTO ledger_journalline (entry_id, account, item_id, amount) VALUES"
            f" ({AN_ENTRY}, '{account}', (SELECT max(id) FROM {table}), {amount}),"
            f" ({AN_ENTRY}, 'fees', NULL, -({amount}))",
            "More would be paid than is owed",
        )
        for account, table, amount in (
            ("payouts", "payments_payout", "200.01"),
            ("debts", "payments_debt", "-0.01"),
        )
    ),
]


def test_the_database_refuses(business):
    for statement, words in REFUSED:
        with pytest.raises(DatabaseError, match=words), transaction.atomic():
            execute(statement)


def test_verification_fails_when_a_check_cannot_be_found(db, settings):
    settings.SGR_REGISTER_CHECKS = [*settings.SGR_REGISTER_CHECKS, "payments.gone.differences"]
    with pytest.raises(ImportError):
        verify_register()


def test_every_module_of_checks_is_named_in_the_settings(settings):
    named = {path.rpartition(".")[0] for path in settings.SGR_REGISTER_CHECKS}
    found = {
        f"{config.name}.{path.stem}"
        for config in apps.get_app_configs()
        for path in Path(config.path).glob("verification*.py")
    }
    assert found - named == set()
