"""Finding texts, days and amounts in a bank's XML, whatever its version.

ISO 20022 and CBI keep the names of their elements from one version to the next and change the
namespace, so namespaces are dropped. Where an element has moved, a caller gives each of its paths.
"""

import re
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple, cast

from lxml import etree

from core.tables.cells import tidy
from rulebook.calendar import rome_date
from rulebook.refusals import Code, Refusal

Element = etree._Element


class Money(NamedTuple):
    amount: Decimal
    currency: str


def parse(content: bytes) -> tuple[Element, str]:
    """The root, and the namespace that it had."""
    parser = etree.XMLParser(
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(content.lstrip(b" \t\r\n").removesuffix(b"\x1a"), parser)
    except etree.XMLSyntaxError as error:
        raise Refusal(
            Code.INVALID_INPUT, "The file is not well-formed XML: {error}", error=error.msg[:200]
        ) from error
    if root.getroottree().docinfo.doctype:  # type: ignore[union-attr]
        raise Refusal(Code.INVALID_INPUT, "A bank's file has no DOCTYPE, so this one is refused")
    namespace = etree.QName(root).namespace or ""
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root, namespace


def line_of(element: Element) -> int:
    return cast("int", element.sourceline)


def texts(parent: Element, *paths: str) -> list[str]:
    found = (tidy(each.text or "") for path in paths for each in parent.iterfind(path))
    return list(filter(None, found))


def text(parent: Element, *paths: str) -> str:
    """At the first of the paths that has any."""
    return next((found[0] for path in paths if (found := texts(parent, path))), "")


def count(parent: Element, *paths: str) -> int | None:
    found = text(parent, *paths)
    return int(found) if re.fullmatch("[0-9]{1,18}", found) else None


def day(parent: Element, *paths: str) -> date | str:
    """An instant falls on the day that it is in Rome. What is no date is returned as it is."""
    found = text(parent, *paths)
    with suppress(ValueError, OverflowError):
        if "T" in found and (instant := datetime.fromisoformat(found)).tzinfo:
            return rome_date(instant)
    with suppress(ValueError):
        return date.fromisoformat(found[:10])
    return found[:40]


def money(parent: Element, *paths: str) -> Money | None:
    for element in (each for path in paths for each in parent.iterfind(path) if not len(each)):
        found = (element.text or "").strip()
        if not re.fullmatch(r"\+?([0-9]{1,18}(\.[0-9]{0,5})?|\.[0-9]{1,5})", found):
            raise Refusal(
                Code.INVALID_INPUT,
                "Line {line}: “{text}” is not an amount",
                line=line_of(element),
                text=found[:40],
            )
        return Money(Decimal(found), element.get("Ccy", ""))
    return None


def sign(parent: Element) -> int | None:
    return {"CRDT": 1, "DBIT": -1}.get(text(parent, "CdtDbtInd"))


def party(parent: Element, prefix: str, role: str) -> dict[str, str]:
    """`role` is Dbtr for whoever pays, or Cdtr for whoever is paid."""
    return {
        "name": text(parent, f"{prefix}/{role}/Nm", f"{prefix}/{role}/Pty/Nm")[:140],
        "iban": text(parent, f"{prefix}/{role}Acct/Id/IBAN"),
    }
