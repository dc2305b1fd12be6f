import pytest
from django.db import DatabaseError, transaction

from core import approvals, audit
from core.models import Approval, AuditEntry
from investors.accounts import request_iban_change
from rulebook.refusals import Refusal
from sgr_backoffice.invented import italian_iban
from tests.office import MEGA, at_once, fresh, refused

NEW_IBAN = italian_iban(777)


def ask(office, by=None):
    account = office.account()
    return account, request_iban_change(account, NEW_IBAN, by or office.maker, office.now)


def test_a_change_takes_effect_only_on_approval(office):
    account, approval = ask(office)
    assert fresh(account).iban == account.iban
    assert approval.changes == [["payout IBAN", ["str", account.iban], ["str", NEW_IBAN]]]
    approvals.approve(approval, office.checker, office.now)
    assert fresh(account).iban == NEW_IBAN


def test_a_rejected_or_withdrawn_request_changes_nothing(office):
    account, approval = ask(office)
    with refused("not_eligible"):
        approvals.withdraw(approval, office.checker, office.now)
    approvals.reject(approval, office.checker, office.now, "not signed")
    with refused("wrong_status"):
        approvals.approve(approval, office.checker, office.now)
    assert fresh(account).iban == account.iban


def test_not_even_a_superuser_approves_their_own_request(office):
    root = office.user("root", "supervisor", is_superuser=True)
    _, approval = ask(office, root)
    with refused("not_eligible", "their own request"):
        approvals.approve(approval, root, office.now)
    with pytest.raises(DatabaseError, match="approved_by_a_second_person"), transaction.atomic():
        Approval.objects.update(status="approved", checker=root)


@pytest.mark.parametrize(
    ("role", "company"),
    [("operator", ""), ("auditor", ""), ("administrator", ""), ("supervisor", "sella")],
)
def test_only_a_supervisor_of_the_company_decides(office, role, company):
    office.subscribe(office.account(), MEGA, 150_000, by=office.maker)
    with refused("not_eligible", "Only a supervisor"):
        approvals.approve(
            Approval.objects.get(kind="order"), office.user("x", role, company), office.now
        )


def test_what_was_asked_cannot_be_altered_before_the_decision(office):
    ask(office)
    with pytest.raises(DatabaseError, match="Cannot UPDATE"), transaction.atomic():
        Approval.objects.update(payload={"after": "elsewhere"})


def test_two_checkers_at_once_execute_once(live_office):
    _, approval = ask(live_office)
    second = live_office.user("second", "supervisor")
    results = at_once(
        *(
            lambda by=by: approvals.approve(approval, by, live_office.now)
            for by in (live_office.checker, second)
        )
    )
    assert {type(result) for result in results} == {type(None), Refusal}
    assert AuditEntry.objects.filter(table_name="investors_account", action="update").count() == 1


def test_the_audit_trail_says_who_changed_what_and_cannot_be_edited(office):
    investor = office.investor()
    with audit.acting_as(office.maker):
        type(investor).objects.update(town="Bari")
        office.checker.set_password("never in the trail")
        office.checker.save()
    password, town = AuditEntry.objects.filter(actor=office.maker)
    assert (town.row_id, town.changes) == (investor.pk, {"town": ["Forlì", "Bari"]})
    assert password.changes == {"password": ["***", "***"]}
    with pytest.raises(DatabaseError, match="Cannot DELETE"), transaction.atomic():
        AuditEntry.objects.all().delete()
