"""What a log line may say.

No pattern can recognise a name, so free text is left out unless it is known to be harmless. A line
keeps the sentence as the programmer wrote it. Of the values put into it, it keeps the numbers and
our own references; of an exception, its type, its codes and where it was raised.
"""

import logging
import re
import traceback
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured

WITHHELD = "…"
# Our own code logs references and task names, never what a person typed.
_OUR_PACKAGES = {
    *("accounting", "alerts", "api", "core", "desk", "exchange", "funds", "investors", "letters"),
    *("lifecycle", "orders", "payments", "plans", "sgr_backoffice", "taxes", "valuation"),
}
_CELERYS_OWN_WORDS = {"name", "id", "description"}
_ABOUT_THE_INSTALLATION = (ImproperlyConfigured, ImportError)
_CODES = ("code", "sqlstate", "smtp_code", "errno")

# The second net, for a library that builds its sentence before it logs it.
_LOOKS_PERSONAL = re.compile(
    r"""
      (?<!\w)b?['"].*['"]                          # from the first quotation mark to the last
    | \?\S+                                        # a query string
    | (?<!\S)\S+@\S+                               # an e-mail address, or a URL with a password
    | \b[A-Z]{6}\w{2}[A-Z]\w{2}[A-Z]\w{2}\d[A-Z]\b # a codice fiscale
    | \b[A-Z]{2}\d{2}[A-Z\d]{11,30}\b              # an IBAN
    | (?<![.\w-])\d{11}\b                          # a partita IVA
    | \b\d{1,3}(?:\.\d{1,3}){3}\b                  # an IP address
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)


def message_of(record: logging.LogRecord) -> str:
    if not isinstance(record.msg, str):
        return type(record.msg).__name__
    is_ours = record.name.partition(".")[0] in _OUR_PACKAGES
    text = record.msg
    if record.exc_info and (said := str(record.exc_info[1])):
        text = text.replace(said, WITHHELD)
    values: object
    if isinstance(record.args, Mapping):
        known = _CELERYS_OWN_WORDS if record.name.startswith("celery.") else set()
        values = {key: _shown(each, is_ours or key in known) for key, each in record.args.items()}
    else:
        values = tuple(_shown(each, is_ours) for each in record.args or ())
    try:
        text = text % values if values else text
    except (KeyError, TypeError, ValueError):
        text += " (its values do not fit)"  # left to fail, `logging` would print them all
    return _LOOKS_PERSONAL.sub(WITHHELD, text).strip()


def _shown(value: object, is_trusted: bool) -> object:
    if isinstance(value, BaseException):
        return type(value).__name__
    if value is None or isinstance(value, int | float):
        return value
    if is_trusted and isinstance(value, str | date | Decimal):
        return value
    if is_trusted and hasattr(value, "pk"):  # a record's own wording may be a person's name
        return f"{type(value).__name__} {value.pk}"
    return WITHHELD


def causes_of(error: BaseException | None) -> Iterator[dict[str, Any]]:
    """The exception, and then each that led to it."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield _described(error)
        error = error.__cause__ or error.__context__


def _described(error: BaseException) -> dict[str, Any]:
    facts = {name: getattr(error, name, None) for name in _CODES}
    facts["constraint"] = getattr(getattr(error, "diag", None), "constraint_name", None)
    if isinstance(error, _ABOUT_THE_INSTALLATION):
        facts["message"] = str(error)
    return {
        "type": f"{type(error).__module__}.{type(error).__qualname__}",
        **{name: fact for name, fact in facts.items() if isinstance(fact, str | int)},
        "stack": [
            f"{Path(*Path(frame.f_code.co_filename).parts[-2:])}:{line} {frame.f_code.co_name}"
            for frame, line in traceback.walk_tb(error.__traceback__)
        ],
    }
