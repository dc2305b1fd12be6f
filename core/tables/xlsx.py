"""The sheets of an XLSX file, which is a ZIP of XML parts.

The parts are streamed here because the libraries either build the whole rectangle up to the
farthest cell, or do not say which cells are errors, percentages or formulas never calculated.
"""

import posixpath
import re
from collections.abc import Iterator
from datetime import datetime
from zipfile import ZipFile

from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from core.tables.cells import Cell, Unreadable, tidy
from core.tables.sheets import Sheet, cell_name, error_cell, shown_moment, shown_number
from rulebook.refusals import Code, Refusal

Element = etree._Element
_TRUE = ("1", "true")


class Xlsx:
    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        self.strings = [_text(each) for each in self._elements("xl/sharedStrings.xml", "si")]
        self.formats = self._formats()
        settings = self._attributes("xl/workbook.xml", "workbookPr")
        counts_from_1904 = any(each.get("date1904") in _TRUE for each in settings)
        self.epoch = MAC_EPOCH if counts_from_1904 else WINDOWS_EPOCH

    def sheets(self) -> Iterator[Sheet]:
        links = self._attributes("xl/_rels/workbook.xml.rels", "Relationship")
        parts = {each["Id"]: posixpath.join("/xl", each["Target"]) for each in links}
        for listed in self._attributes("xl/workbook.xml", "sheet"):
            sheet = Sheet(listed["name"], is_hidden=listed.get("state", "visible") != "visible")
            part = posixpath.normpath(parts[listed["id"]]).lstrip("/")
            if part.lower() not in self.names:
                raise KeyError(part)
            self._fill(sheet, part)
            yield sheet

    def _elements(self, part: str, name: str) -> Iterator[Element]:
        """Each is emptied once it has been looked at."""
        if part.lower() not in self.names:
            return
        with self.archive.open(self.names[part.lower()]) as content:
            found = etree.iterparse(content, tag=f"{{*}}{name}", resolve_entities=False)
            for _event, element in found:
                yield element
                element.clear()
                while element.getprevious() is not None:
                    del element.getparent()[0]

    def _attributes(self, part: str, name: str) -> list[dict[str, str]]:
        return [attributes_of(each) for each in self._elements(part, name)]

    def _formats(self) -> list[str]:
        """The number format of each style, by its position."""
        known = dict(BUILTIN_FORMATS)
        for listed in self._elements("xl/styles.xml", "numFmts"):
            for each in map(attributes_of, listed.iterchildren("{*}numFmt")):
                known[int(each["numFmtId"])] = each.get("formatCode", "")
        return [
            known.get(int(style.get("numFmtId", "0")), "")
            for styles in self._elements("xl/styles.xml", "cellXfs")
            for style in styles.iterchildren("{*}xf")
        ]

    def _fill(self, sheet: Sheet, part: str) -> None:
        number = 0
        for row in self._elements(part, "row"):
            number = int(row.get("r") or number + 1)
            if row.get("hidden") in _TRUE:
                sheet.hidden_rows.add(number)
            column = 0
            for cell in row.iterchildren("{*}c"):
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) if letters else column + 1
                if len(cell):
                    sheet.put(number, column, self._value(cell, number, column))

    def _value(self, cell: Element, row: int, column: int) -> Cell:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return _text(cell)
        stored = cell.findtext("{*}v")
        if not stored:
            is_uncalculated = kind != "str" and cell.find("{*}f") is not None
            return _uncalculated(row, column) if is_uncalculated else ""
        match kind:
            case "s":
                return self.strings[int(stored)]
            case "str":
                return tidy(stored)
            case "b":
                return str(stored in _TRUE)
            case "e":
                return error_cell(row, column, stored)
            case "d":
                return shown_moment(datetime.fromisoformat(stored).replace(tzinfo=None))
        style = int(cell.get("s") or 0)
        number_format = self.formats[style] if style < len(self.formats) else ""
        return shown_number(float(stored), number_format, self.epoch)


def attributes_of(element: Element) -> dict[str, str]:
    """Without their namespaces, which differ between versions of a format."""
    return {etree.QName(key).localname: str(value) for key, value in element.items()}


def _text(element: Element) -> str:
    """A text may be in several runs, and writes a control character as `_x000D_`."""
    text = "".join(each.text or "" for each in element.iter("{*}t"))
    return tidy(re.sub("_x(00[0-9A-Fa-f]{2})_", lambda found: chr(int(found[1], 16)), text))


def _uncalculated(row: int, column: int) -> Unreadable:
    return Unreadable(
        Refusal(
            Code.INVALID_INPUT,
            "Cell {cell} has a formula that was never calculated: open the workbook and save it",
            cell=cell_name(row, column),
        )
    )
