"""The sheets of whatever a spreadsheet opens as a workbook.

Banks often give the name `.xls` to a web page or to Excel's XML, so a file's contents decide.
"""

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime
from typing import IO

import xlrd
from lxml import etree
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from xlrd.biffh import XLRDError
from xlrd.compdoc import CompDocError

from core.tables.cells import Cell, tidy
from core.tables.ods import ods_sheets
from core.tables.sheets import MOST_COLUMNS, Sheet, error_cell, shown_moment, shown_number
from core.tables.xlsx import Xlsx, attributes_of
from rulebook.refusals import Code, Refusal

MAX_UNPACKED_BYTES = 300_000_000
ZIP_START = b"PK\x03\x04"
XLS_START = b"\xd0\xcf\x11\xe0"
# What unpacking a damaged, encrypted or oddly compressed member raises.
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)
_DAMAGE = (
    *ZIP_ERRORS,
    *(etree.LxmlError, XLRDError, CompDocError, struct.error),
    *(ArithmeticError, AssertionError, LookupError, TypeError),
)
_EXCEL_XML = "urn:schemas-microsoft-com:office:spreadsheet"


def is_markup_table(start: str) -> bool:
    """Whether a text that starts so is a web page or Excel's XML."""
    is_markup = start.lstrip().startswith("<")
    return is_markup and bool(re.search(rf"(?i)<(html|table|body)[\s>]|{_EXCEL_XML}", start))


def binary_sheets(file: IO[bytes]) -> list[Sheet]:
    file.seek(0)
    is_zipped = file.read(4) == ZIP_START
    file.seek(0)
    try:
        return _zipped_sheets(file) if is_zipped else list(_xls_sheets(file))
    except _DAMAGE as error:
        raise _damaged() from error


def markup_sheets(text: str) -> list[Sheet]:
    # The text is decoded already, whatever its declaration says.
    content = re.sub(r"^\s*<\?xml[^>]*>", "", text).encode()
    try:
        if re.search(r"<(\w+:)?Workbook\b", text[:2000]):
            return list(_excel_xml_sheets(content))
        return [_web_page_sheet(content)]
    except _DAMAGE as error:
        raise _damaged() from error


def _damaged() -> Refusal:
    return Refusal(Code.INVALID_INPUT, "The workbook is damaged or protected by a password")


def _zipped_sheets(file: IO[bytes]) -> list[Sheet]:
    with zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise Refusal(Code.INVALID_INPUT, "The workbook is too large once unpacked")
        is_ods = "content.xml" in archive.namelist()
        if sheets := ods_sheets(archive) if is_ods else list(Xlsx(archive).sheets()):
            return sheets
    raise Refusal(Code.INVALID_INPUT, "The file is no XLSX workbook: save it as XLSX or CSV")


def _xls_sheets(file: IO[bytes]) -> Iterator[Sheet]:
    book = xlrd.open_workbook(
        file_contents=file.read(),
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        logfile=io.StringIO(),
    )
    for position in range(book.nsheets):
        stored = book.sheet_by_index(position)
        sheet = Sheet(stored.name, is_hidden=bool(stored.visibility))
        sheet.hidden_rows = {row + 1 for row, info in stored.rowinfo_map.items() if info.hidden}
        for row in range(1, stored.nrows + 1):
            for column, cell in enumerate(stored.row(row - 1), 1):
                sheet.put(row, column, _xls_value(book, cell, row, column))
        book.unload_sheet(position)
        yield sheet


def _xls_value(book: xlrd.Book, cell: xlrd.sheet.Cell, row: int, column: int) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(row, column, xlrd.error_text_from_code.get(int(cell.value), "#"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return tidy(str(cell.value))
    style = book.format_map.get(book.xf_list[cell.xf_index or 0].format_key)
    number_format = (style.format_str if style else "") or ""
    epoch = MAC_EPOCH if book.datemode else WINDOWS_EPOCH
    return shown_number(float(cell.value), number_format, epoch)


def _web_page_sheet(content: bytes) -> Sheet:
    """All its tables, one under another, as a spreadsheet would open them."""
    page = etree.fromstring(content, etree.HTMLParser(encoding="utf-8", no_network=True))
    for line_break in page.iter("br", "p", "div"):
        line_break.tail = f" {line_break.tail or ''}"
    sheet = Sheet("")
    covered_until: dict[int, int] = {}  # the columns that a cell of an earlier row reaches into
    rows = (row for row in page.iter("tr") if row.find(".//tr") is None)
    for number, row in enumerate(rows, 1):
        column = 1
        for cell in row.iterchildren("td", "th"):
            while covered_until.get(column, 0) >= number:
                column += 1
            sheet.put(number, column, _text_of(cell))
            for _each in range(min(_span(cell, "colspan"), MOST_COLUMNS)):
                covered_until[column] = number + _span(cell, "rowspan") - 1
                column += 1
    return sheet


def _span(cell: etree._Element, name: str) -> int:
    text = cell.get(name, "")
    return max(int(text), 1) if text.isdecimal() else 1


def _text_of(element: etree._Element) -> str:
    return tidy("".join(map(str, element.itertext())))


def _excel_xml_sheets(content: bytes) -> Iterator[Sheet]:
    book = etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))
    formats = {
        _setting(style, "ID"): _setting(each, "Format")
        for style in book.iter("{*}Style")
        for each in style.iter("{*}NumberFormat")
    }
    for stored in book.iter("{*}Worksheet"):
        is_hidden = "Hidden" in (stored.findtext(".//{*}Visible") or "")
        sheet = Sheet(_setting(stored, "Name"), is_hidden)
        number = 0
        for row in stored.iter("{*}Row"):
            number = int(_setting(row, "Index") or number + 1)
            if _setting(row, "Hidden") == "1":
                sheet.hidden_rows.add(number)
            column = 0
            for cell in row.iter("{*}Cell"):
                column = int(_setting(cell, "Index") or column + 1)
                number_format = formats.get(_setting(cell, "StyleID"), "")
                sheet.put(number, column, _excel_xml_value(cell, number_format, number, column))
                column += int(_setting(cell, "MergeAcross") or 0)
        yield sheet


def _setting(element: etree._Element, name: str) -> str:
    return attributes_of(element).get(name, "")


def _excel_xml_value(cell: etree._Element, number_format: str, row: int, column: int) -> Cell:
    data = cell.find("{*}Data")
    if data is None or not (text := _text_of(data)):
        return ""
    match _setting(data, "Type"):
        case "Number":
            shown_as = number_format.replace("Percent", "0%")  # its other names have no zero
            return shown_number(float(text), shown_as if "0" in shown_as else "", WINDOWS_EPOCH)
        case "DateTime":
            return shown_moment(datetime.fromisoformat(text))
        case "Error":
            return error_cell(row, column, text)
    return text
