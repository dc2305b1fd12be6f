from decimal import Decimal as D

import pytest
from django.core.management import call_command

from exchange import importing
from investors.models import Account, Investor
from orders.models import Order
from plans.models import Plan
from tests.exchange.files import errors, imported, ready_for_samples, sample
from tests.office import MEGA, PIR, at_once, figures

HEADER = "reference,kind,account,class,amount\n"


@pytest.fixture(autouse=True)
def _small_sets(monkeypatch):
    """So that the rows of one file meet across sets."""
    monkeypatch.setattr(importing, "ROWS_AT_A_TIME", 2)


def test_investors_arrive_with_their_accounts_signers_and_joint_holders(office):
    ready_for_samples(office)
    joint = Account.objects.get(external_reference="INVENTED-2")
    assert [str(joint.holder), str(joint.joint_holders.get())] == ["Irene D'Alò", "Niccolò Cantù"]
    assert Investor.objects.get(given_name="Noemi").signer == joint.joint_holders.get()
    assert joint.holder.postcode == "00184"


@pytest.mark.parametrize(
    ("kind", "model", "count"),
    [("investors", Account, 4), ("orders", Order, 4), ("plans", Plan, 2)],
)
def test_a_file_books_once(office, kind, model, count):
    ready_for_samples(office)
    imported(office, kind, sample(kind))
    again = imported(office, kind, sample(kind))
    assert (again.problems, +again.counts, model.objects.count()) == ([], {"known": count}, count)


def test_the_same_file_imported_twice_at_once_books_once(live_office):
    ready_for_samples(live_office)
    results = at_once(*[lambda: imported(live_office, "orders", sample("orders"))] * 3)
    assert Order.objects.count() == 4
    assert [result.counts["new"] for result in results if not result.problems].count(4) == 1


def test_an_imported_order_is_priced_like_any_other(office):
    ready_for_samples(office)
    rows = "reference;kind;account;class;amount;regime;value_date\n"
    rows += f"7;sottoscrizione;INVENTED-1;{MEGA};10.005,00;back;17/03/2025"
    assert imported(office, "orders", rows).problems == []
    office.close("2025-03-17", {MEGA: 10})
    assert figures(Order.objects.get()) == ["1000.000 10005.00 0.00 0.00 5.00 0.00 10000.00"]


def test_every_bad_row_is_listed_and_nothing_is_booked(office):
    ready_for_samples(office)
    rows = [
        f"1,subscription,INVENTED-1,{MEGA},5000",
        f"2,subscription,NOBODY,{MEGA},5000",
        f"3,subscription,INVENTED-2,{MEGA},1",
        f"4,gift,INVENTED-2,{MEGA},many",
        f"5,redemption,INVENTED-1,{MEGA},",
        f"1,subscription,INVENTED-1,{MEGA},6000",
    ]
    assert errors(imported(office, "orders", HEADER + "\n".join(rows))) == [
        (3, "account", "invalid_input"),
        (4, "amount", "below_minimum"),
        (5, "kind", "invalid_input"),
        (5, "amount", "invalid_input"),
        (6, "amount", "invalid_amount"),
        (7, "reference", "duplicate_reference"),
    ]
    assert not Order.objects.exists()


@pytest.mark.parametrize(
    ("kind", "before", "after"),
    [
        ("orders", ",back,", ",front,"),
        ("orders", "symphonia-financial-bond/R", "symphonia-small-mid-cap-italia/R"),
        ("orders", ",,,,50", ",,,,25"),
        ("investors", "IT71X9999900000000000800001", "IT44X9999900000000000800002"),
    ],
)
def test_a_reference_sent_again_with_other_terms_is_refused(office, kind, before, after):
    ready_for_samples(office)
    imported(office, kind, sample(kind))
    result = imported(office, kind, sample(kind).replace(before, after))
    assert [error[1:] for error in errors(result)] == [("reference", "duplicate_reference")]


def test_the_rows_of_a_file_share_their_pir_room(office):
    ready_for_samples(office)
    rows = [f"{n},subscription,INVENTED-1,{PIR},12000" for n in range(3)]
    imported(office, "orders", HEADER + "\n".join(rows))
    assert [order.overflow_amount for order in Order.objects.order_by("pk")] == [0, 0, D(6000)]


def test_a_large_order_in_a_file_waits_for_a_second_person(office):
    ready_for_samples(office)
    rows = f"{HEADER}1,subscription,INVENTED-1,{MEGA},100000.01"
    assert errors(imported(office, "orders", rows, by=None)) == [(2, "", "not_eligible")]
    assert +imported(office, "orders", rows).counts == {"waiting": 1}


def test_a_misspelt_heading_refuses_the_file(office):
    result = imported(office, "orders", HEADER.replace("amount", "amount,discont"))
    assert "not known: discont" in result.problems[0].message


def test_a_term_that_the_plan_does_not_have_is_refused(office):
    ready_for_samples(office)
    result = imported(office, "plans", sample("plans").replace("1000.50,,,,", "1000.50,,12,,"))
    assert errors(result) == [(3, "instalments", "invalid_plan")]


def test_staff_limited_to_a_company_import_nothing_of_another(office):
    ready_for_samples(office)
    clerk = office.user("clerk", "operator", "symphonia")
    assert {
        error[1] for error in errors(imported(office, "orders", sample("orders"), by=clerk))
    } <= {"account", "class"}
    assert errors(imported(office, "navs", sample("navs"), by=clerk))[0] == (
        2,
        "class",
        "invalid_input",
    )
    assert not Order.objects.exists()


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("kind", ["navs", "investors"])
def test_an_export_can_be_imported_again(office, tmp_path, kind, ending):
    ready_for_samples(office)
    imported(office, "navs", sample("navs"))
    call_command("export_file", kind, path := tmp_path / f"out.{ending}")
    result = imported(office, kind, path.read_bytes())
    assert (result.problems, +result.counts) == ([], {"known": 4})


def test_exported_text_is_never_a_formula(office, tmp_path):
    office.investor(street="=HYPERLINK(1)")
    call_command("export_file", "investors", path := tmp_path / "out.csv")
    assert ",'=HYPERLINK(1)," in path.read_text()


@pytest.mark.parametrize(
    "content",
    [
        sample("investors").encode() + b"\xe8",
        sample("navs").replace("zenit", "Роло").encode("cp1251"),
    ],
    ids=["damaged utf-8", "cp1251"],
)
def test_text_that_windows_1252_would_garble_is_refused(office, content):
    assert (
        "is not XLSX, XLS, or CSV in" in imported(office, "investors", content).problems[0].message
    )


def test_a_column_of_notes_and_control_characters_are_left_out(office):
    ready_for_samples(office)
    result = imported(
        office, "orders", f"Note,{HEADER}urgente,A\x071,subscription,INVENTED-1,{MEGA},5000"
    )
    assert (result.problems, Order.objects.get().external_reference) == ([], "A1")


@pytest.mark.parametrize(
    ("kind", "old", "new"), [("plans", ",120,", ",60,"), ("plans", "150.00", "200.00")]
)
def test_a_known_reference_with_any_other_term_is_an_error(office, kind, old, new):
    ready_for_samples(office, kind)
    imported(office, kind, sample(kind))
    assert errors(imported(office, kind, sample(kind).replace("150.00", "150"))) == []
    changed = imported(office, kind, sample(kind).replace(old, new))
    assert [(line, code) for line, _column, code in errors(changed)] == [(2, "duplicate_reference")]
