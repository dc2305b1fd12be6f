from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.db import DataError, transaction

from core import bulk
from core.compiled import compiled
from investors.models import Investor
from orders.models import Order
from tests.office import MEGA, fresh

AWKWARD = ['a "quoted" \\ {b,c}', "NULL", "", " %s ", "perché\n"]


def test_updated_text_and_json_come_back_as_they_were(office):
    account = office.account()
    orders = [office.subscribe(account, MEGA, 1000) for _ in AWKWARD]
    when = datetime(2025, 3, 30, 1, 30, 0, 7, UTC)
    for order, text in zip(orders, AWKWARD, strict=True):
        order.external_reference, order.reason = text, {"text": text} if text else None
        order.amount, order.received_at = Decimal("99999999999.99"), when
    bulk.update(orders, "external_reference", "reason", "amount", "received_at")
    for stored in ([fresh(each) for each in orders], bulk.load(Order.objects.order_by("pk"))):
        assert [each.external_reference for each in stored] == AWKWARD
        assert [each.reason["text"] if each.reason else "" for each in stored] == AWKWARD
        assert {(each.amount, each.received_at) for each in stored} == {
            (Decimal("99999999999.99"), when)
        }


def test_a_text_that_is_too_long_is_refused_and_not_cut(office):
    order = office.subscribe(office.account(), MEGA, 1000)
    order.external_reference = "x" * 71
    with pytest.raises(DataError), transaction.atomic():
        bulk.update([order], "external_reference")


def test_a_compiled_query_takes_text_as_text_for_one_value_or_many(office):
    ids = [office.account().holder_id for _ in AWKWARD]
    for id_, text in zip(ids, AWKWARD, strict=True):
        Investor.objects.filter(pk=id_).update(town=text)
    by_town = compiled(str, int)(
        lambda towns, among: Investor.objects.filter(pk__in=among, town__in=towns).order_by("pk")
    )
    for id_, text in zip(ids, AWKWARD, strict=True):
        assert [each.pk for each in by_town.rows([text], [id_])] == [id_]
        assert [each.pk for each in by_town.rows([text], ids)] == [id_]
    assert [each.town for each in by_town.rows(AWKWARD, ids)] == AWKWARD
    assert by_town.rows([], []) == []
