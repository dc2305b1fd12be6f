import io
from datetime import date
from decimal import Decimal as D

import pytest
from openpyxl import load_workbook

from core.tables.cells import marks_shown, read_date, read_number
from core.tables.writing import write_xlsx
from tests.office import refused


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("4,12", "4.12"),
        ("1.234,56", "1234.56"),
        ("€ 1234.56", "1234.56"),
        ("1,234.56 EUR", "1234.56"),
        ("1\N{NO-BREAK SPACE}234,5", "1234.5"),
        ("1.234.567", "1234567"),
        ("0,125", "0.125"),
        ("1234.567", "1234.567"),
        ("-7", "-7"),
    ],
)
def test_a_number_is_read_as_people_write_it(text, number):
    assert read_number(text) == D(number)


@pytest.mark.parametrize("text", ["", "abc", "1,2,3", "1.23.4", "NaN", "1e5", "12 34"])
def test_what_is_no_number_is_refused(text):
    with refused("invalid_input", "is not a number"):
        read_number(text)


def test_a_number_with_two_readings_is_never_guessed():
    with refused("invalid_input", "choose the decimal mark"):
        read_number("1.234")
    assert (read_number("1.234", "."), read_number("1.234", ",")) == (D("1.234"), 1234)
    assert marks_shown(["1.234", "7,5"]) == {","}


@pytest.mark.parametrize(
    "text",
    [
        "31/12/2026",
        "31-12-26",
        "31.12.2026",
        "2026-12-31",
        "2026-12-31 00:00:00",
        "20261231",
        "46387",
        "31 dic 2026",
    ],
)
def test_a_date_is_read_as_people_write_it(text):
    assert read_date(text) == date(2026, 12, 31)


def test_a_month_first_date_is_refused():
    with refused("invalid_input", "write the day first"):
        read_date("12/31/2026")


def test_text_stays_text_in_a_spreadsheet():
    rows = [["=1+1", "+39 02", "0012\x07", D("1234.500"), date(2026, 1, 2)]]
    cells = load_workbook(io.BytesIO(write_xlsx("A/B", list("abcde"), rows))).active[2]
    assert [(cell.value, cell.data_type) for cell in cells[:3]] == [
        ("=1+1", "s"),
        ("+39 02", "s"),
        ("0012", "s"),
    ]
    assert (cells[3].value, cells[3].number_format) == (1234.5, "#,##0.000")
