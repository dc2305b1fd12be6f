"""The sheets of an ODS file, as LibreOffice saves them."""

from collections.abc import Iterator
from datetime import datetime
from zipfile import ZipFile

from lxml import etree
from openpyxl.utils.datetime import WINDOWS_EPOCH

from core.tables.cells import Cell, tidy
from core.tables.sheets import MOST_COLUMNS, Sheet, error_cell, shown_moment, shown_number
from core.tables.xlsx import attributes_of
from rulebook.refusals import Code, Refusal

Element = etree._Element
# A cell or a row can say that it repeats, so a small file could stand for any number of cells.
MOST_CELLS = 5_000_000


def ods_sheets(archive: ZipFile) -> list[Sheet]:
    with archive.open("content.xml") as content:
        return _Ods().read(etree.iterparse(content, ("start", "end"), resolve_entities=False))


class _Ods:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.hiding_styles: set[str] = set()
        self.row = 0
        self.cells = 0

    def read(self, events: Iterator[tuple[str, Element]]) -> list[Sheet]:
        for event, element in events:
            match event, etree.QName(element).localname:
                case "start", "table-properties" if (
                    attributes_of(element).get("display") == "false"
                ):
                    self.hiding_styles.add(attributes_of(next(element.iterancestors()))["name"])
                case "start", "table":
                    settings = attributes_of(element)
                    is_hidden = settings.get("style-name") in self.hiding_styles
                    self.sheets.append(Sheet(settings.get("name", ""), is_hidden))
                    self.row = 0
                case "end", "table-row":
                    self._take(element)
                    element.clear()
        return self.sheets

    def _take(self, row: Element) -> None:
        settings = attributes_of(row)
        first = self.row + 1
        self.row += int(settings.get("number-rows-repeated", 1))
        filled = dict(_filled_cells(row, first))
        self.cells += len(filled) * (self.row + 1 - first)
        if self.cells > MOST_CELLS:
            raise Refusal(Code.INVALID_INPUT, "The workbook is too large once unpacked")
        for number in range(first, self.row + 1) if filled else ():
            if settings.get("visibility", "visible") != "visible":
                self.sheets[-1].hidden_rows.add(number)
            for column, cell in filled.items():
                self.sheets[-1].put(number, column, cell)


def _filled_cells(row: Element, number: int) -> Iterator[tuple[int, Cell]]:
    column = 1
    for cell in row:
        repeats = int(attributes_of(cell).get("number-columns-repeated", 1))
        if (value := _value(cell, number, column)) != "":
            yield from ((column + each, value) for each in range(min(repeats, MOST_COLUMNS + 1)))
        column += repeats


def _value(cell: Element, row: int, column: int) -> Cell:
    settings = attributes_of(cell)
    for space in cell.iter("{*}s", "{*}tab", "{*}line-break"):
        space.text = " "
    text = tidy(" ".join("".join(map(str, each.itertext())) for each in cell.iterchildren("{*}p")))
    kinds = {value for key, value in cell.items() if str(key).endswith("}value-type")}
    if "error" in kinds:
        return error_cell(row, column, text)
    if "date" in kinds:
        return shown_moment(datetime.fromisoformat(settings["date-value"]))
    if kinds & {"float", "currency", "percentage"}:
        number_format = "0%" if "percentage" in kinds else ""
        return shown_number(float(settings["value"]), number_format, WINDOWS_EPOCH)
    return text
