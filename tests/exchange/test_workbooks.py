"""A workbook is read as it is shown."""

import io
import tracemalloc
import zipfile
from datetime import date, datetime

import pytest
import xlwt
from openpyxl import Workbook
from openpyxl.utils.datetime import MAC_EPOCH

from tests.exchange.files import errors, imported, messages
from tests.office import MEGA

NAVS = [["class", "date", "nav"], [MEGA, date(2025, 3, 3), 7.412]]
NAV = {"class": MEGA, "date": "2025-03-03", "nav": "7.412"}


def xlsx(*sheets, formats=None, change=id):
    book = Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Foglio{number}")
        for row in rows:
            sheet.append(row)
    for name, number_format in (formats or {}).items():
        book.worksheets[0][name].number_format = number_format
    change(book)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def xls(rows, last_cell):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Foglio1", cell_overwrite_ok=True)
    for line, row in enumerate(rows):
        for position, cell in enumerate(row):
            sheet.write(line, position, cell)
    last_cell(sheet.row(line), position)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def hiding(position):
    return lambda book: setattr(book.worksheets[position], "sheet_state", "hidden")


def order(office, column, value):
    office.cls(MEGA)
    headings = ["reference", "kind", "account", "class", "amount", column]
    return [headings, ["O-1", "subscription", office.account().reference, MEGA, 100_000, value]]


def navs(office, content):
    office.at("2025-03-10").cls(MEGA)
    return imported(office, "navs", content)


def test_a_discount_shown_as_100_per_cent_is_100(office):
    rows = order(office, "discount", 1)
    in_per_cent = xlwt.easyxf(num_format_str="0%")
    ways = [
        xlsx(rows, formats={"F2": "0%"}),
        xls(rows, lambda row, position: row.write(position, 1, in_per_cent)),
        xlsx(order(office, "discount", "100%")),
        xlsx(order(office, "discount", 100), formats={"F2": '0"%"'}),
    ]
    for content in ways:
        result = imported(office, "orders", content, dry_run=True)
        assert result.understood[0]["discount"] == "100.00"


def test_a_percentage_is_no_amount(office):
    result = imported(office, "orders", xlsx(order(office, "discount", 0), formats={"E2": "0%"}))
    assert messages(result) == ["“10000000%” is not a number."]


def test_an_error_cell_is_refused_by_its_name(office):
    rows = order(office, "received_at", "#N/A")
    for content in (xlsx(rows), xls(rows, lambda row, at: row.set_cell_error(at, "#N/A!"))):
        result = imported(office, "orders", content)
        assert errors(result) == [(2, "received_at", "invalid_input")]
        assert messages(result) == ["Cell F2 shows the error #N/A."]


def test_an_error_that_was_saved_as_text_is_no_reference(office):
    rows = order(office, "discount", 0)
    content = "\n".join(",".join(map(str, row)) for row in rows).replace("O-1", "#RIF!")
    assert messages(imported(office, "orders", content)) == ["The cell shows the error #RIF!."]


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(office):
    (message,) = messages(imported(office, "orders", xlsx(order(office, "discount", "=50+50"))))
    assert message.startswith("Cell F2 has a formula that was never calculated")


def test_a_hidden_sheet_is_not_read_in_place_of_the_one_that_is_shown(office):
    old = [NAVS[0], [MEGA, date(2025, 3, 3), 9]]
    result = navs(office, xlsx(old, NAVS, change=hiding(0)))
    assert result.understood == [NAV]
    assert list(result.warnings) == ["Only the sheet “Foglio2” is read, and not: Foglio1."]


def test_the_rows_of_a_further_sheet_are_not_lost_in_silence(office):
    (message,) = messages(navs(office, xlsx(NAVS, NAVS)))
    assert message.startswith("Several sheets have such a table: Foglio1, Foglio2")
    assert navs(office, xlsx(NAVS[:1], NAVS)).understood == [NAV]


def test_a_hidden_row_is_read_and_pointed_out(office):
    content = xlsx(
        NAVS, change=lambda book: book.worksheets[0].row_dimensions.group(2, hidden=True)
    )
    result = navs(office, content)
    assert result.understood == [NAV]
    assert "hidden or filtered out" in min(result.warnings)


def test_a_stray_far_cell_is_refused_within_little_memory(office):
    content = xlsx(NAVS, change=lambda book: book.worksheets[0].cell(5000, 16384, "x"))
    office.cls(MEGA)
    tracemalloc.start()
    result = navs(office, content)
    _now, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert messages(result) == ["Cell XFD5000 has a value far from the table: clear it."]
    assert peak < 20_000_000


def test_dates_count_from_the_workbooks_own_first_day(office):
    content = xlsx(NAVS, change=lambda book: setattr(book, "epoch", MAC_EPOCH))
    assert navs(office, content).understood == [NAV]


def test_a_time_of_receipt_keeps_its_seconds(office):
    rows = order(office, "received_at", datetime.fromisoformat("2025-03-03 08:59:59"))
    (row,) = imported(office, "orders", xlsx(rows), dry_run=True).understood
    assert row["received_at"] == "2025-03-03T08:59:59+01:00"


WEB_PAGE = f"""<html><meta charset="windows-1252"><table><tr><td colspan=3>Società</td></tr>
  <tr><th rowspan=2>note</th><th>classe</th><th>data</th><th>valore<br>quota</th></tr>
  <tr><td>{MEGA}</td><td>03/03/2025</td><td><b>7,4120</b>&nbsp;</td></tr></table>"""
EXCEL_XML = f"""<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
  xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="A"><Table>
  <Row><Cell><Data>class</Data></Cell><Cell ss:Index="3"><Data>date</Data></Cell>
    <Cell><Data>nav</Data></Cell></Row>
  <Row><Cell ss:MergeAcross="1"><Data>{MEGA}</Data></Cell>
    <Cell><Data ss:Type="DateTime">2025-03-03T00:00:00.000</Data></Cell>
    <Cell><Data ss:Type="Number">7.412</Data></Cell></Row></Table></Worksheet></Workbook>"""


@pytest.mark.parametrize("text", [WEB_PAGE, EXCEL_XML], ids=["web page", "excel xml"])
def test_markup_that_a_spreadsheet_opens_is_a_workbook(office, text):
    assert navs(office, text.encode("cp1252")).understood == [NAV]


def ods(*rows):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        content = f"""<o:document xmlns:o="urn:o" xmlns:t="urn:t"><t:table t:name="A">
          {"".join(f"<t:table-row>{each}</t:table-row>" for each in rows)}
          <t:table-row t:number-rows-repeated="1048000">
            <t:table-cell t:number-columns-repeated="16384"/>
          </t:table-row></t:table></o:document>"""
        archive.writestr("content.xml", content)
    return output.getvalue()


def test_an_ods_file_is_read_as_it_is_shown(office):
    headings, (*cells, _discount) = order(office, "discount", None)
    as_text = "<t:table-cell><t:p>{}</t:p></t:table-cell>".format
    discount = '<t:table-cell o:value-type="percentage" o:value="1"><t:p>100%</t:p></t:table-cell>'
    content = ods("".join(map(as_text, headings)), "".join(map(as_text, cells)) + discount)
    (row,) = imported(office, "orders", content, dry_run=True).understood
    assert (row["amount"], row["discount"]) == ("100000.00", "100.00")


def test_a_damaged_workbook_is_refused(office):
    whole = zipfile.ZipFile(io.BytesIO(xlsx(NAVS)))
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as damaged:
        for name in whole.namelist():
            damaged.writestr(name, whole.read(name)[: -40 if "sheet1" in name else None])
    for content in (output.getvalue(), xls([["a"]], lambda *_: None)[:700]):
        assert messages(navs(office, content)) == [
            "The workbook is damaged or protected by a password."
        ]


@pytest.mark.parametrize("heading", ["currency", "Divisa", "Valuta", "Denominazione"])
def test_a_nav_in_dollars_is_refused_under_any_heading(office, heading):
    content = f"class,date,nav,{heading}\n{MEGA},2025-03-03,7.412,EUR\n{MEGA},2025-03-04,7.4,USD\n"
    result = navs(office, content)
    assert errors(result) == [(3, "currency", "invalid_input")]
    assert messages(result) == ["The row is in USD, but NAVs are in euro."]
