from investors.models import Distributor
from orders.models import Holding, Order
from tests.office import BONDS, MEGA, PIR, SHORT

FIGURES = ("units", "gross", "entry_fee", "exit_fee", "fixed_fee", "tax", "net")


def figures(movement):
    return " ".join(movement[name] for name in FIGURES)


def test_an_order_goes_from_its_quote_to_its_movement_and_letter(office, bank, clock):
    account = bank.account()
    office.close("2025-03-03", {MEGA: 10})
    clock(office, "2025-03-04 09:30")
    body = bank.subscription(account, regime="back", external_reference="X-1")
    quote = bank.post("orders/quote/", body, 200)
    assert figures(quote["estimates"][0]) == "1000.000 10005.00 0.00 0.00 5.00 0.00 10000.00"
    assert not Holding.objects.exists()
    placed = bank.post("orders/", body)
    assert (placed["status"], placed["received_at"]) == ("pending", "2025-03-04T09:30:00+01:00")
    office.close("2025-03-04", {MEGA: "10.240"})
    office.post_letters()
    (order,) = bank.get("orders/?external_reference=X-1&status=executed")["results"]
    assert figures(order["movements"][0]) == "976.562 10005.00 0.00 0.00 5.00 0.00 10000.00"
    assert bank.get(f"movements/?account={account}")["results"] == order["movements"]
    assert bank.get("holdings/")["results"][0]["units"] == "976.562"
    (letter,) = bank.get(f"letters/?order={order['id']}")["results"]
    pdf = bank.call("GET", f"letters/{letter['id']}/pdf/", accept="application/pdf")
    assert pdf.content.startswith(b"%PDF")


def test_the_sender_cannot_set_the_time_of_receipt(office, bank, clock):
    clock(office, "2025-03-03 18:00")
    body = bank.subscription(bank.account())
    assert (
        bank.post("orders/", body | {"received_at": "2025-03-03T09:00"}, 400)["field"]
        == "received_at"
    )
    assert bank.post("orders/", body)["reference_date"] == "2025-03-04"


def test_a_refusal_names_its_code_field_and_article_in_either_language(bank):
    body = bank.subscription(bank.account(), amount="10")
    problem = bank.post("orders/", body, 422)
    assert (problem["code"], problem["field"], problem["status"]) == (
        "below_minimum",
        "amount",
        422,
    )
    assert f"(art. {problem['article']})" in problem["detail"]
    assert (
        "almeno 100,00 euro"
        in bank.post("orders/", body, 422, **{"accept-language": "it"})["detail"]
    )


def test_a_missing_figure_never_sells_everything(bank):
    account = bank.account()
    bank.post("orders/", bank.subscription(account))
    sale = {"kind": "switch", "account": account, "share_class": MEGA, "target_class": SHORT}
    assert bank.post("orders/", sale, 422)["code"] == "invalid_amount"
    switch = bank.post("orders/", sale | {"all_units": True})
    assert (switch["all_units"], switch["target_class"]) == (True, SHORT)


def test_an_order_can_be_cancelled_until_its_cut_off(office, bank, clock):
    first, second = (bank.post("orders/", bank.subscription(bank.account()))["id"] for _ in "12")
    assert bank.post(f"orders/{first}/cancel/", status=200)["status"] == "cancelled"
    assert bank.post(f"orders/{first}/cancel/", status=409)["code"] == "wrong_status"
    clock(office, "2025-03-03 18:00")
    assert bank.post(f"orders/{second}/cancel/", status=409)["code"] == "too_late"


def test_a_batch_answers_for_each_order_in_turn(bank):
    account = bank.account()
    orders = [
        bank.subscription(account, PIR, "20000", external_reference="1"),
        bank.subscription("A9999999"),
        bank.subscription(account, amount="1"),
        bank.subscription(account, external_reference="1"),
        bank.subscription(account, PIR, "12000"),
    ]
    results = bank.post("orders/batch/", {"orders": orders}, 200)["results"]
    codes = [each["problem"] and each["problem"]["code"] for each in results]
    assert codes == [None, "not_found", "below_minimum", "duplicate_reference", None]
    assert (results[4]["order"]["overflow_amount"], results[4]["order"]["target_class"]) == (
        "2000.00",
        BONDS,
    )
    assert Order.objects.count() == 2


def test_a_malformed_order_refuses_its_whole_batch(bank):
    good = bank.subscription(bank.account())
    problem = bank.post("orders/batch/", {"orders": [good, good | {"amount": 5000.10}]}, 400)
    assert problem["field"] == "orders[1].amount"
    assert not Order.objects.exists()


def test_a_list_is_walked_by_its_cursor_in_a_fixed_number_of_queries(
    bank, django_assert_max_num_queries
):
    bank.post("orders/batch/", {"orders": [bank.subscription(bank.account())] * 25}, 200)
    seen, path = [], "orders/?limit=10"
    while path:
        with django_assert_max_num_queries(4):
            page = bank.get(path)
        seen += [order["id"] for order in page["results"]]
        path = page["next"] and page["next"].split("/api/v1/")[1]
    assert seen == [order.reference for order in Order.objects.order_by("pk")]
    assert len(seen) == 25


def test_a_nominee_sends_one_order_for_its_end_investors(bank):
    accounts = [bank.account(), bank.account()]
    assert (
        "not a nominee" in bank.post("cumulative-orders/", bank.cumulative(accounts), 422)["detail"]
    )
    Distributor.objects.update(arrangement="nominee")
    Distributor.objects.create(code="rete", name="Rete", primary=bank.distributor)
    holder = bank.post("investors/", bank.person())["id"]
    third = bank.post("accounts/", {"holder": holder, "secondary_distributor": "rete"})
    assert third["secondary_distributor"] == "rete"
    accounts.append(third["id"])
    bank.post("cumulative-orders/", bank.cumulative(accounts, amount="2999.99"), 422)
    whole = bank.post("cumulative-orders/", bank.cumulative(accounts))
    assert [each["account"] for each in whole["orders"]] == accounts
    assert (
        bank.post("cumulative-orders/", bank.cumulative(accounts), 409)["code"]
        == "duplicate_reference"
    )
    assert len(bank.get("orders/")["results"]) == 3
