"""Two distributors, on every route."""

import re
from types import SimpleNamespace

import pytest

from api.urls import router
from lifecycle.models import CumulativeOrder
from tests.api.bank import Bank
from tests.office import MEGA, PIR, SHORT, TREND

ROUTES = sorted(
    (method.upper(), re.sub(r"\(\?P<id>[^)]*\)", "{id}", url.pattern.regex.pattern.strip("^$")))
    for url in router.urls
    for method in url.callback.actions
    if method != "head"
)
WITH_AN_ID = [route for route in ROUTES if "{id}" in route[1]]
DATE = "2025-04-10"
NOBODYS = {"funds": "no-fund", "classes": "no-fund/R"}


@pytest.fixture
def banks(office, bank, clock):
    """Alfa has one record of every kind. Beta has a client, and none of Alfa's classes."""
    account = bank.account()
    bank.post("plans/", bank.pac(account))
    whole = {"kind": "subscription", "share_class": office.cls(MEGA), "received_at": office.now}
    CumulativeOrder.objects.create(nominee=bank.distributor, external_reference="C1", **whole)
    office.close("2025-03-03", {MEGA: 10})
    office.post_letters()
    clock(office, "2025-03-04")
    ids = {}
    for name in {path.split("/")[0] for _method, path in WITH_AN_ID}:
        first = bank.get(f"{name}/")["results"][-1]
        ids[name] = first.get("key") or first["id"]
    beta = Bank(office, "beta", ["symphonia-financial-bond/R"])
    return SimpleNamespace(alfa=bank, beta=beta, ids=ids)


def body_for(path, investor):
    return {
        "pay": {"amount": "100"},
        "transfer": {"due_date": DATE, "value_date": DATE},
        "change": {"amount": "200"},
        "skip": {"due_date": DATE},
        "beneficiary": {"investor": investor, "acceptance_date": DATE},
    }.get(path.split("/")[-2])


def absent(name, present):
    return NOBODYS.get(name) or f"{present[0]}99999999"


@pytest.mark.parametrize("same_classes", [False, True])
def test_anothers_record_answers_exactly_as_nobodys_does(banks, same_classes):
    beta = banks.beta
    if same_classes:
        beta.distributor.classes.set(banks.alfa.distributor.classes.all())
    own = beta.post("investors/", beta.person())["id"]
    for method, path in WITH_AN_ID:
        name, body = path.split("/")[0], body_for(path, own)
        if same_classes and name in ("funds", "classes", "navs"):
            continue
        theirs = beta.call(method, path.format(id=banks.ids[name]), body)
        nobodys = beta.call(method, path.format(id=absent(name, banks.ids[name])), body)
        assert beta.expect(404, theirs) == beta.expect(404, nobodys), path
        owners = banks.alfa.call(
            method, path.format(id=banks.ids[name]), body_for(path, banks.ids["investors"])
        )
        assert owners.status_code in (200, 201, 409, 422), path


def test_no_list_shows_anothers_records(banks):
    beta = banks.beta
    lists = [path for method, path in ROUTES if method == "GET" and "{id}" not in path]
    assert len(lists) == 12
    assert [each["key"] for each in beta.get("classes/")["results"]] == [
        "symphonia-financial-bond/R"
    ]
    assert [each["key"] for each in beta.get("funds/")["results"]] == ["symphonia-financial-bond"]
    assert beta.get("navs/")["results"] == []
    beta.distributor.classes.set(banks.alfa.distributor.classes.all())
    for path in set(lists) - {"classes/", "funds/", "navs/"}:
        assert banks.alfa.get(path)["results"], path
        assert beta.get(path)["results"] == [], path


def test_no_body_can_name_anothers_record(banks):
    beta, ids = banks.beta, banks.ids
    beta.distributor.classes.add(beta.office.cls(MEGA))
    account, holder = beta.account(), beta.get("investors/")["results"][0]["id"]
    plan = beta.post("plans/", beta.pac(account))["id"]
    switch = {"kind": "switch", "account": account, "share_class": MEGA, "amount": "100"}
    calls = [
        ("investors/", "investors", lambda id_: beta.person() | {"signer": id_}),
        ("accounts/", "investors", lambda id_: {"holder": id_}),
        ("accounts/", "investors", lambda id_: {"holder": holder, "joint_holders": [id_]}),
        ("orders/", "accounts", beta.subscription),
        ("orders/", "classes", lambda key: beta.subscription(account, key)),
        ("orders/", "classes", lambda key: switch | {"target_class": key}),
        ("orders/quote/", "accounts", beta.subscription),
        ("orders/batch/", "accounts", lambda id_: {"orders": [beta.subscription(id_)]}),
        ("cumulative-orders/", "accounts", lambda id_: beta.cumulative([id_], share_class=MEGA)),
        ("cumulative-orders/", "classes", lambda key: beta.cumulative([account], share_class=key)),
        ("plans/", "accounts", beta.pac),
        ("plans/", "classes", lambda key: beta.pac(account, share_class=key)),
        ("plans/", "plans", lambda id_: beta.pac(account, feeds=id_)),
        (f"plans/{plan}/beneficiary/", "investors", lambda id_: body_for("/beneficiary/", id_)),
    ]
    assert {path for method, path in ROUTES if method == "POST" and "{id}" not in path} < {
        call[0] for call in calls
    }
    for path, name, body in calls:
        present = SHORT if name == "classes" else ids[name]
        theirs, nobodys = (
            beta.call("POST", path, body(id_)) for id_ in (present, absent(name, present))
        )
        assert theirs.content == nobodys.content, path
        assert b'"not_found"' in theirs.content, path


def test_a_shared_client_reference_or_idempotency_key_reveals_nothing(office, bank):
    beta = Bank(office, "beta", [PIR])
    for each, overflow in ((bank, "0.00"), (beta, "10000.00")):
        body = each.subscription(each.account(serial=7), PIR, "20000", external_reference="1")
        assert (
            each.post("orders/", body, key="k")["overflow_amount"] == overflow
        )  # one person's room
    assert bank.post("investors/", bank.person(7), 409)["field"] == "codice_fiscale"
    assert beta.get("orders/")["results"][0]["target_class"] is None


def test_a_class_that_leaves_the_agreement_takes_its_records_with_it(banks):
    alfa = banks.alfa
    alfa.distributor.classes.set([alfa.office.cls(TREND)])
    for name in ("navs", "holdings", "movements", "orders", "plans", "letters", "events"):
        assert alfa.get(f"{name}/")["results"] == [], name


def test_a_record_that_the_company_keeps_is_not_the_distributors_to_change(office, bank):
    office.account(distributor=bank.distributor)
    (investor,) = bank.get("investors/")["results"]
    assert bank.call("PATCH", f"investors/{investor['id']}/", {"town": "Roma"}).status_code == 422
