import io
import json
from datetime import date
from decimal import Decimal as D

import pytest
from django.core.management import CommandError, call_command
from openpyxl import Workbook

from core import approvals
from core.models import Approval
from funds.models import Nav
from funds.nav_import import import_navs
from funds.navs import NavEntry, NavsRefused, record_navs
from tests.office import MEGA, day, fresh

CLEAN = f"class,date,nav\n{MEGA},2025-03-03,7.412\n{MEGA},2025-03-04,7.4\n"
ITALIAN = "Valori quota è\r\n\r\nCLASSE;Data;Valore Quota\r\n"
ITALIAN += f"{MEGA};03/03/2025;€ 7,412\r\n;;\r\n{MEGA};4-3-25;7,40\r\n"
ROWS = [
    {"class": MEGA, "date": "2025-03-03", "nav": "7.412"},
    {"class": MEGA, "date": "2025-03-04", "nav": "7.400"},
]


def enter(office, *navs):
    entries = [NavEntry(office.cls(MEGA), day(on), D(value)) for on, value in navs]
    return record_navs(entries, office.maker, office.now)


def read(office, content, **options):
    office.at("2025-03-10").cls(MEGA)
    return import_navs(io.BytesIO(content), office.maker, office.now, dry_run=False, **options)


def workbook():
    book, output = Workbook(), io.BytesIO()
    for row in (
        [],
        ["classe", "data", "nav"],
        [MEGA, date(2025, 3, 3), 7.412],
        [MEGA, date(2025, 3, 4), 7.1 + 0.3],
    ):
        book.active.append(row)
    book.save(output)
    return output.getvalue()


def test_a_nav_beyond_the_tolerance_prices_nothing_until_it_is_approved(office):
    account = office.holder_of(MEGA)
    order = office.at("2025-03-04").redeem(account, MEGA, 100)
    assert enter(office.at("2025-03-04 20:00"), ("2025-03-04", "10.501")).to_confirm
    office.close()
    assert fresh(order).status == "pending"
    office.approve()
    office.close()
    assert order.movements.get().nav == D("10.501")


def test_a_nav_at_the_tolerance_is_published(office):
    outcome = enter(office.at("2025-03-10"), ("2025-03-03", "10"), ("2025-03-04", "9.5"))
    assert len(outcome.published) == 2


def test_a_slip_made_twice_is_caught_twice_and_one_approval_vouches_for_the_next(office):
    outcome = enter(
        office.at("2025-03-10"), ("2025-03-03", "10"), ("2025-03-04", "100"), ("2025-03-05", "101")
    )
    assert len(outcome.to_confirm) == 2
    approvals.approve(Approval.objects.filter(kind="nav").last(), office.checker, office.now)
    assert set(Nav.objects.values_list("status", flat=True)) == {"published"}


def test_replacing_a_doubtful_nav_withdraws_its_request(office):
    enter(office.at("2025-03-10"), ("2025-03-03", "10"), ("2025-03-04", "100"))
    enter(office, ("2025-03-04", "10.010"))
    assert Approval.objects.get(kind="nav").status == "withdrawn"
    assert Nav.objects.first().value == D("10.010")


@pytest.mark.parametrize(
    ("on", "value", "words"),
    [
        ("2025-03-03", "10.100", "can no longer be replaced"),
        ("2025-03-02", "10", "not a valuation day"),
        ("2025-03-05", "10", "only after that day's cut-off"),
        ("2025-03-06", "10", "only after that day's cut-off"),
        ("2025-03-04", "10.0001", "at most three decimals"),
        ("2025-03-04", "0", "above zero"),
    ],
)
def test_a_bad_nav_is_refused(office, on, value, words):
    office.holder_of(MEGA)
    with pytest.raises(NavsRefused, match=words):
        enter(office.at("2025-03-05 13:00"), (on, value))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.replace(",", "\t").encode("utf-16"),
        ITALIAN.encode("utf-8-sig"),
        ITALIAN.encode("cp1252"),
        workbook(),
    ],
    ids=["clean", "utf-16", "bom", "cp1252", "xlsx"],
)
def test_a_file_reads_the_same_however_it_was_saved(office, content):
    assert read(office, content).as_json() == {"rows": ROWS, "errors": []}
    assert read(office, content).outcome.unchanged == 2


def test_a_file_with_bad_rows_lists_them_all_and_records_nothing(office):
    bad = f"nowhere/R,2025-03-05,7\n{MEGA},2025-03-08,7.4\n"
    bad += f"{MEGA},2025-03-06,7,4\n{MEGA},2025-03-03,7.4\n"
    problems = read(office, (CLEAN + bad).encode()).problems
    assert [(each.line, each.column) for each in problems] == [
        (4, "class"),
        (5, "date"),
        (6, ""),
        (7, "date"),
    ]
    assert not Nav.objects.exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "Missing: class, date, nav"),
        (b"class;date\n", "Missing: nav"),
        (b"PK\x03\x04 not a workbook", "damaged"),
        (b"x" * 20_000_001, "over the limit of 20 MB"),
    ],
    ids=["empty", "column", "workbook", "large"],
)
def test_a_file_that_cannot_be_read_says_why(office, content, words):
    assert words in read(office, content).problems[0].message


def test_the_command_asks_for_the_decimal_mark_when_the_file_does_not_show_it(
    office, tmp_path, capsys
):
    office.cls(MEGA)
    path = tmp_path / "navs.csv"
    path.write_text(f"class,date,nav\n{MEGA},2025-03-03,7.412\n")
    with pytest.raises(CommandError):
        call_command("import_file", "navs", path)
    assert "navs.csv:2:nav: “7.412” could have decimals or thousands" in capsys.readouterr().out
    call_command("import_file", "navs", path, "--decimal-mark=point", "--dry-run", "--json")
    assert json.loads(capsys.readouterr().out) == {"rows": ROWS[:1], "errors": []}
    assert not Nav.objects.exists()
