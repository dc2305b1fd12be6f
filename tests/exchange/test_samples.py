"""The samples, saved again in every way that an office saves a file."""

import codecs
import csv
import io
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
import xlwt
from openpyxl import Workbook

from exchange.columns import Day, Figure, Identifier, PastDay, Postcode
from exchange.kinds import IMPORTERS, template_headings
from tests.exchange.files import imported, ready_for_samples, sample

EXCEL_EPOCH = date(1899, 12, 30)


def table(kind, figure=str, day=str, identifier=str, heading=lambda name, column: name):
    columns = {column.column_name: column for column in IMPORTERS[kind].fields.values()}
    names, *rows = csv.reader(io.StringIO(sample(kind)))
    writers = {
        Figure: figure,
        Day: lambda text: day(date.fromisoformat(text)),
        Identifier: identifier,
        Postcode: identifier,
    }
    writers[PastDay] = writers[Day]
    ways = [writers.get(type(columns[name].widget), str) for name in names]
    body = [[cell and way(cell) for way, cell in zip(ways, row, strict=True)] for row in rows]
    return [[heading(name, columns[name]) for name in names], *body]


def italian(kind, day="%d/%m/%Y"):
    rows = table(
        kind,
        figure=lambda text: f"{Decimal(text):,}".translate(str.maketrans(",.", ".,")),
        day=lambda value: value.strftime(day),
        heading=lambda name, column: (*column.other_names, name)[0].upper(),
    )
    return [["Società di prova: estrazione"], [], *rows[:2], [""] * len(rows[0]), *rows[2:], []]


def typed(kind, day):
    """As a spreadsheet holds it: binary numbers, and no leading zeros."""
    return table(kind, float, day, lambda text: int(text) if text.isdigit() else text)


def text(rows, delimiter, encoding="utf-8"):
    output = io.StringIO()
    csv.writer(output, delimiter=delimiter).writerows(rows)
    return output.getvalue().encode(encoding)


def xlsx(rows):
    book, output = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(output)
    return output.getvalue()


def xls(rows):
    book, output = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Foglio1"), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for line, row in enumerate(rows):
        for position, cell in enumerate(row):
            sheet.write(line, position, cell, *[dated] * isinstance(cell, date))
    book.save(output)
    return output.getvalue()


def ways_to_save(kind):
    return {
        "bom": codecs.BOM_UTF8 + sample(kind).encode(),
        "windows": text(italian(kind), ";", "cp1252"),
        "short years": text(italian(kind, "%d-%m-%y"), ";", "utf-8-sig"),
        "unicode text": text(italian(kind), "\t", "utf-16"),
        "euro signs": text(table(kind, figure="€ {}".format), ","),
        "xlsx of text": xlsx(italian(kind)),
        "xlsx": xlsx(typed(kind, lambda value: value)),
        "xlsx serial dates": xlsx(typed(kind, lambda value: (value - EXCEL_EPOCH).days)),
        "xls": xls(typed(kind, lambda value: value)),
    }


@pytest.mark.parametrize("kind", IMPORTERS)
def test_a_sample_reads_the_same_however_it_was_saved(office, kind):
    ready_for_samples(office, kind)
    clean = imported(office, kind, sample(kind), dry_run=True)
    assert clean.problems == []
    assert len(clean.understood) == sample(kind).count("\n") - 1
    for way, content in ways_to_save(kind).items():
        result = imported(office, kind, content, dry_run=True)
        assert ([each.message for each in result.problems], result.understood) == (
            [],
            clean.understood,
        ), way


@pytest.mark.parametrize("kind", IMPORTERS)
def test_the_manual_lists_every_column(kind):
    manual = (Path(__file__).parents[2] / "docs/files.md").read_text()
    section = manual.split(f"## `{kind}`")[1].split("\n## ")[0]
    if kind == "plans":
        section += manual.split("## `orders`")[1].split("\n## ")[0]
    assert set(template_headings(kind)) - set(re.findall("`([a-z_]+)`", section)) == set()
