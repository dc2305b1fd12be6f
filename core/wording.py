"""Figures and refusals in the reader's language, and a way to store them until they are read."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils import formats, timezone
from django.utils.text import capfirst
from django.utils.translation import gettext

from rulebook.refusals import Code, Refusal

Change = tuple[str, object, object]  # an untranslated label, the value before, the value after

_READERS: dict[str, Any] = {
    "int": int,
    "bool": "True".__eq__,
    "Decimal": Decimal,
    "date": date.fromisoformat,
    "datetime": datetime.fromisoformat,
}


def show(value: object) -> str:
    """A decimal keeps its own number of places."""
    if value is None or value == "":
        return "—"
    if isinstance(value, bool):
        return gettext("Yes") if value else gettext("No")
    if isinstance(value, Decimal):
        return formats.number_format(value, force_grouping=True)
    if isinstance(value, datetime):
        return formats.date_format(timezone.localtime(value), "DATETIME_FORMAT")
    if isinstance(value, date):
        return formats.date_format(value)
    return str(value)


def percent(fraction: Decimal) -> str:
    return f"{show(trimmed(fraction * 100))}%"


def trimmed(value: Decimal) -> Decimal:
    """Without trailing zeros, and never as 1E+2."""
    return Decimal(f"{value.normalize():f}")


def like_a_nav(value: Decimal) -> Decimal:
    """To the thousandth, unless it is finer."""
    return round(value, 3) if value == round(value, 3) else value


def sentence(refusal: Refusal) -> str:
    return refusal.sentence(gettext, show)


def pack_value(value: object) -> list[str]:
    return [type(value).__name__, "" if value is None else str(value)]


def unpack_value(packed: list[str]) -> object:
    kind, text = packed
    return _READERS.get(kind, str)(text)


def pack_changes(changes: Iterable[Change]) -> list[list[Any]]:
    return [[label, pack_value(before), pack_value(after)] for label, before, after in changes]


def unpack_changes(packed: Iterable[list[Any]]) -> list[Change]:
    return [
        (capfirst(gettext(label)), unpack_value(before), unpack_value(after))
        for label, before, after in packed
    ]


def pack(refusal: Refusal) -> dict[str, Any]:
    return {
        "code": refusal.code.value,
        "template": refusal.template,
        "article": refusal.article,
        "figures": {name: pack_value(value) for name, value in refusal.figures.items()},
    }


def unpack(packed: dict[str, Any]) -> Refusal:
    refusal = Refusal(Code(packed["code"]), packed["template"], article=packed["article"])
    refusal.figures = {name: unpack_value(value) for name, value in packed["figures"].items()}
    return refusal


def stored_sentence(packed: dict[str, Any] | None) -> str:
    return sentence(unpack(packed)) if packed else ""
