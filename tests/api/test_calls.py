"""The rules that hold on every route."""

import threading

import pytest
from django.db import transaction

from api.keys import revoke_key
from api.models import Answer
from core.models import AuditEntry
from orders import services
from orders.models import Order
from tests.api.bank import Bank
from tests.office import MEGA, at_once


def test_a_key_stops_working_when_it_expires_or_is_revoked(office, bank, clock):
    assert bank.call("GET", "funds/").status_code == 200
    for header in (None, "Bearer", "Bearer sgr_é", f"Basic {bank.secret}"):
        response = bank.call("GET", "funds/", authorization=header)
        assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer")
    clock(office, "2026-03-03 10:00")
    assert bank.expect(401, bank.call("GET", "funds/"))["code"] == "not_authenticated"
    clock(office, "2025-03-04")
    revoke_key(bank.key, office.now)
    assert bank.call("GET", "funds/").status_code == 401


def test_a_repeated_call_gets_its_first_answer(office, bank):
    body = bank.subscription(bank.account())
    first = bank.call("POST", "orders/", body, "k")
    office.close("2025-03-03", {MEGA: 10})
    again = bank.call("POST", "orders/", dict(reversed(body.items())), "k")
    assert (again.status_code, again.content, again["Idempotent-Replayed"]) == (
        201,
        first.content,
        "true",
    )
    other = bank.post("orders/", body | {"amount": "6000"}, 422, key="k")
    assert (other["code"], Order.objects.count()) == ("idempotency_key_reused", 1)


def test_a_refusal_is_a_first_answer_too(bank):
    account = bank.account()
    sale = {"kind": "redemption", "account": account, "share_class": MEGA, "amount": "100"}
    refusal = bank.post("orders/", sale, 422, key="k")
    bank.post("orders/", bank.subscription(account))
    assert bank.post("orders/", sale, 422, key="k") == refusal


@pytest.mark.parametrize(
    "path", ["investors/", "accounts/", "orders/", "orders/batch/", "plans/", "plans/P0000001/pay/"]
)
def test_a_creating_call_needs_its_key(bank, path):
    assert (
        bank.post(path, {}, 400, **{"idempotency-key": None})["code"] == "idempotency_key_required"
    )


def test_the_key_commits_with_the_order_or_not_at_all(bank, monkeypatch):
    body, place = bank.subscription(bank.account()), services.place_order

    def place_and_fail(*arguments):
        place(*arguments)
        raise ConnectionError

    with monkeypatch.context() as patch, pytest.raises(ConnectionError):  # noqa: PT012
        patch.setattr(services, "place_order", place_and_fail)
        bank.call("POST", "orders/", body, "k")
    assert not Order.objects.exists()
    assert not Answer.objects.filter(key="k").exists()
    assert bank.post("orders/", body, key="k")["status"] == "pending"


def test_the_same_call_sent_six_times_at_once_books_once(live_bank):
    body = live_bank.subscription(live_bank.account())
    answers = at_once(*[lambda: live_bank.call("POST", "orders/", body, "k")] * 6)
    assert {(each.status_code, each.content) for each in answers} == {(201, answers[0].content)}
    assert Order.objects.count() == 1


def test_one_reference_under_six_keys_at_once_books_once(live_bank):
    bodies = [live_bank.subscription(live_bank.account(), external_reference="R") for _ in range(6)]
    answers = at_once(
        *[lambda body=body: live_bank.call("POST", "orders/", body) for body in bodies]
    )
    assert sorted(each.status_code for each in answers) == [201, 409, 409, 409, 409, 409]
    assert Order.objects.count() == 1


def test_the_feed_does_not_step_over_a_slow_transaction(live_office, live_bank):
    slow_account = live_office.account(distributor=live_bank.distributor)
    placed, polled = threading.Event(), threading.Event()

    def slow():
        with transaction.atomic():
            order = live_office.subscribe(slow_account, MEGA, 5000)
            placed.set()
            polled.wait(20)
        return order

    def quick():
        placed.wait(20)
        order = live_bank.post("orders/", live_bank.subscription(live_bank.account()))
        feed = live_bank.get("events/")
        polled.set()
        return order, feed

    earlier, (later, feed) = at_once(slow, quick)
    assert [event["id"] for event in feed["results"]] == [later["id"]]
    rest = live_bank.get(f"events/?cursor={feed['cursor']}")["results"]
    assert [event["id"] for event in rest] == [earlier.reference]


def test_the_feed_has_every_status_in_turn(office, bank):
    bank.post("plans/", bank.pac(bank.account()))
    office.close("2025-03-03", {MEGA: 10})
    office.post_letters()
    seen, feed = [], {"cursor": "0", "has_more": True}
    while feed["has_more"]:
        feed = bank.get(f"events/?limit=3&cursor={feed['cursor']}")
        seen += [f"{event['resource']} {event['status']}" for event in feed["results"]]
    assert seen == ["order pending", "plan active", "order executed", "letter issued"]
    assert bank.get(f"events/?cursor={feed['cursor']}") == feed | {"results": []}


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "code"),
    [
        ("POST", "orders/", b" " * 1_000_001, 413, "body_too_large"),
        ("POST", "orders/batch/", {"orders": [{}] * 1001}, 413, "batch_too_large"),
        ("POST", "orders/", b"[" * 100_000, 400, "invalid_json"),
        ("POST", "orders/", b'{"amount": "1", "amount": "2"}', 400, "invalid_json"),
        ("POST", "orders/", b"\xff", 400, "invalid_json"),
        ("POST", "orders/", b'{"\\ud800": 1}', 400, "invalid_input"),
        ("POST", "orders/", b"null", 400, "invalid_input"),
        ("GET", "orders/?stauts=pending", None, 400, "invalid_input"),
        ("GET", "orders/?limit=501", None, 400, "invalid_input"),
        ("GET", "orders/?external_reference=%00", None, 400, "invalid_input"),
        ("GET", "orders/?status=", None, 400, "invalid_input"),
        ("POST", "orders", {}, 404, "not_found"),
        ("DELETE", "orders/O00000001/", None, 405, "method_not_allowed"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_call_gets_a_problem_document(bank, method, path, body, status, code):
    assert bank.expect(status, bank.call(method, path, body))["code"] == code


@pytest.mark.parametrize(
    "amount", [5000, 5000.5, "5e3", "5.000", "5000,50", "-5000", "NaN", "", None]
)
def test_an_amount_is_a_plain_decimal_string(bank, amount):
    assert (
        bank.post("orders/", bank.subscription("A0000001", amount=amount), 400)["field"] == "amount"
    )


def test_each_distributor_has_its_own_rate_limit(office, bank, clock, settings):
    settings.SGR_API_CALLS_A_MINUTE = 2
    clock(office, "2025-03-03 11:11:45")
    answers = [bank.call("GET", "funds/") for _ in range(3)]
    assert [each.status_code for each in answers] == [200, 200, 429]
    assert (answers[2]["Retry-After"], answers[2].json()["code"]) == ("15", "rate_limited")
    assert Bank(office, "beta", []).get("funds/")["results"] == []
    clock(office, "2025-03-03 11:12")
    assert bank.call("GET", "funds/").status_code == 200


def test_a_change_of_address_names_its_caller_on_the_audit_trail(bank):
    investor = bank.post("investors/", bank.person())
    path = f"investors/{investor['id']}/"
    assert bank.expect(400, bank.call("PATCH", path, {"postcode": "1"}))["field"] == "postcode"
    assert (
        bank.expect(400, bank.call("PATCH", path, {"tax_status": "exempt"}))["field"]
        == "tax_status"
    )
    assert bank.expect(200, bank.call("PATCH", path, {"town": "Cesena"})) == investor | {
        "town": "Cesena"
    }
    entry = AuditEntry.objects.first()
    assert (entry.caller, entry.changes) == (
        f"alfa {bank.secret[:12]}",
        {"town": ["Forlì", "Cesena"]},
    )
