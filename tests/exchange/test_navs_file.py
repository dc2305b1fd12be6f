import io
import json
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from openpyxl import Workbook

from funds.models import Nav
from tests.exchange.files import imported
from tests.office import MEGA

CLEAN = f"class,date,nav\n{MEGA},2025-03-03,7.412\n{MEGA},2025-03-04,7.4\n"
ITALIAN = "Valori quota è\r\n\r\nCLASSE;Data;Valore Quota\r\n"
ITALIAN += f"{MEGA};03/03/2025;€ 7,412\r\n;;\r\n{MEGA};4-3-25;7,40\r\n"
ROWS = [
    {"class": MEGA, "date": "2025-03-03", "nav": "7.412"},
    {"class": MEGA, "date": "2025-03-04", "nav": "7.400"},
]


def read(office, content):
    office.at("2025-03-10").cls(MEGA)
    return imported(office, "navs", content)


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
    first = read(office, content)
    assert (first.understood, first.problems) == (ROWS, [])
    assert +read(office, content).counts == {"known": 2}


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
        (b"x" * 50_000_001, "over the limit of 50 MB"),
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
    path.write_text(f"class;date;nav\n{MEGA};2025-03-03;7.412\n")
    with pytest.raises(CommandError):
        call_command("import_file", "navs", path)
    assert "navs.csv:2:nav: “7.412” could have decimals or thousands" in capsys.readouterr().out
    call_command("import_file", "navs", path, "--decimal-mark=point", "--dry-run", "--json")
    assert json.loads(capsys.readouterr().out) == {"rows": ROWS[:1], "errors": []}
    assert not Nav.objects.exists()
