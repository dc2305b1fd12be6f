import pytest

from tests.office import GEMS, MEGA, SHORT


def act(bank, plan, action, body=None, status=200):
    return bank.post(f"plans/{plan['id']}/{action}/", body, status)


def test_a_pac_takes_each_of_its_actions(bank):
    plan = bank.post(
        "plans/", bank.pac(bank.account(), instalments=48, instalment_means="transfer")
    )
    left = plan["instalments_left"]
    assert plan["next_due_date"] == "2025-04-10"
    assert (
        act(bank, plan, "pay", {"amount": "300", "value_date": "2025-03-03"}, 201)["plan"]
        == plan["id"]
    )
    changed = act(bank, plan, "change", {"amount": "150"})
    assert (changed["amount"], changed["instalments_left"]) == ("150.00", left - 3)
    assert act(bank, plan, "change", {"units": "1"}, 422)["field"] == "units"
    assert act(bank, plan, "suspend")["status"] == "suspended"
    assert act(bank, plan, "resume")["status"] == "active"
    order = act(bank, plan, "transfer", {"due_date": "2025-04-10", "value_date": "2025-03-04"})
    assert (order["amount"], order["reference_date"]) == ("150.00", "2025-04-10")
    assert act(bank, plan, "revoke")["status"] == "revoked"
    assert len(bank.get(f"orders/?plan={plan['id']}")["results"]) == 3


def test_a_programmed_switch_is_opened_skipped_and_changed(bank):
    account = bank.account()
    bank.post("orders/", bank.subscription(account))
    offered = bank.get(f"classes/{MEGA}/")["offers"]["plan_types"]
    key = next(each["key"] for each in offered if each["kind"] == "programmed_switch")
    terms = {"amount": "1000", "every_months": 1, "start_date": "2025-05-12", "target_class": SHORT}
    plan = bank.post("plans/", {"type_key": key, "account": account, "share_class": MEGA} | terms)
    assert act(bank, plan, "skip", {"due_date": "2025-06-13"}, 422)["code"] == "invalid_plan"
    act(bank, plan, "skip", {"due_date": "2025-06-12"})
    assert act(bank, plan, "change", {"every_months": 3})["every_months"] == 3


def test_a_free_plan_takes_payments(bank):
    body = {"type_key": "pad", "account": bank.account(), "share_class": GEMS, "amount": "100"}
    plan = bank.post("plans/", body | {"first_amount": "1000"})
    payment = {"amount": "200", "external_reference": "2"}
    assert act(bank, plan, "pay", payment, 201)["status"] == "awaiting_payment"
    assert act(bank, plan, "pay", payment, 409)["code"] == "duplicate_reference"


@pytest.mark.parametrize("term", [{"threshold": "5"}, {"units": "5"}, {"target_class": SHORT}])
def test_a_term_that_the_plan_does_not_have_is_refused(bank, term):
    assert bank.post("plans/", bank.pac(bank.account(), **term), 422)["field"] in term
