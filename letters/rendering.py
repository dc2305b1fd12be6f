"""From a letter's content to a PDF/A. The content is data to the template, never markup."""

import io
import json
import threading
from collections.abc import Iterable
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import font_source_sans_pro
import typst
from anyascii import anyascii
from pypdf import PdfWriter

TEMPLATE = Path(__file__).with_name("letter.typ")
_LAST_LATIN_LETTER = "\u017f"
_PUNCTUATION = "€’‘“”…–—"
_one_at_a_time = threading.Lock()


@cache
def _compiler() -> typst.Compiler:
    """Made once: it keeps the fonts and the parsed template."""
    fonts = Path(font_source_sans_pro.__file__).with_name("files")
    return typst.Compiler(TEMPLATE, font_paths=[fonts], ignore_system_fonts=True)


def render(content: dict[str, Any], reference: str, day: date) -> bytes:
    """The same input gives the same bytes."""
    data = content | {"reference": reference, "issued": [day.year, day.month, day.day]}
    with _one_at_a_time:
        pdf = _compiler().compile(
            sys_inputs={"letter": json.dumps(_printable(data))},
            format="pdf",
            pdf_standards=["a-2b"],
        )
    assert isinstance(pdf, bytes)
    return pdf


def _printable(value: Any) -> Any:
    """PDF/A forbids a character that the font lacks, so other scripts are transliterated."""
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(item) for item in value]
    if isinstance(value, str) and not (value.isascii() and value.isprintable()):
        return "".join(map(_printable_character, value))
    return value


def _printable_character(character: str) -> str:
    if character > _LAST_LATIN_LETTER and character not in _PUNCTUATION:
        return anyascii(character)
    return character if character.isprintable() or character == "\N{NO-BREAK SPACE}" else " "


def join(pdfs: Iterable[bytes]) -> bytes:
    """One file for the printer."""
    writer = PdfWriter()
    for pdf in pdfs:
        writer.append(io.BytesIO(pdf))
    output = io.BytesIO()
    writer.write(output)
    return output.getvalue()
