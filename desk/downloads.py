"""A list as a file, with the filters and the search that are on the screen."""

from typing import Any

from django.db.models import Model, QuerySet
from django.http import HttpRequest, StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from accounting.models import Correction, NavSheet, Portfolio
from core import audit
from core.tables.writing import XLSX_TYPE
from desk.panels import Link, list_url
from desk.scope import staff_member
from exchange.exports import EXPORTS, FORMATS
from exchange.kinds import IMPORTERS
from exchange.models import ImportJob
from payments.models import BankEntry, Mandate

KINDS: dict[type[Model], str] = {export.model: kind for kind, export in EXPORTS.items()}
_ONLY_IMPORTED: dict[type[Model], str] = {
    BankEntry: "bank-statement",
    Mandate: "mandates",
    Portfolio: "portfolio",
    NavSheet: "opening-figures",
    Correction: "nav-corrections",
}


def file_links(request: HttpRequest, model: type[Model]) -> list[Link]:
    kind, formats = KINDS.get(model) or _ONLY_IMPORTED.get(model), FORMATS if model in KINDS else ()
    links = [Link(name.upper(), list_url(model, name, request.GET.urlencode())) for name in formats]
    if kind and kind in IMPORTERS and request.user.has_perm(IMPORTERS[kind].permission):
        links.insert(0, Link(_("Import a file"), list_url(ImportJob, "add", f"kind={kind}")))
    return links


def export_response(
    request: HttpRequest, records: QuerySet[Any], file_format: str
) -> StreamingHttpResponse:
    kind, now = KINDS[records.model], timezone.now()
    name = f"{kind}-{timezone.localdate(now)}.{file_format}"
    pieces = EXPORTS[kind]().pieces(records, file_format)
    audit.record_download(staff_member(request), name, now)
    response = StreamingHttpResponse(
        pieces, content_type="text/csv" if file_format == "csv" else XLSX_TYPE
    )
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    return response
