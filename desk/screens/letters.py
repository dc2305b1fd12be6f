from typing import Any

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import audit
from desk import finding
from desk.actions import Action, file_response
from desk.base import REFERENCE, STATUS, DeskAdmin
from desk.forms import DeskForm
from desk.panels import Facts, Link, Note, Panel, facts_of, status_badge, url_of
from desk.scope import staff_member
from letters import delivery
from letters.models import Letter
from letters.rendering import join

MOST_IN_ONE_PDF = 500


class SendAgain(Action[Letter]):
    slug, label, permission = "send", _("Send by e-mail"), "letters.deliver_letter"
    explanation = _(
        "The same PDF goes to the account's present address, under the same Message-ID."
    )

    def perform(self, form: DeskForm) -> None:
        delivery.deliver_again(self.record, self.now, by_email=True)


class PrintAgain(Action[Letter]):
    slug, label, permission = "print", _("Queue for printing"), "letters.deliver_letter"

    def is_available(self) -> bool:
        return self.record.status != Letter.Status.TO_PRINT

    def perform(self, form: DeskForm) -> None:
        delivery.deliver_again(self.record, self.now, by_email=False)


class LetterAdmin(DeskAdmin[Letter]):
    list_display = (REFERENCE, "date", "account", "subject", STATUS)
    list_select_related = ("account__holder",)
    list_filter = ("status", "kind", "date")
    search_fields = ("subject",)
    record_actions = (SendAgain, PrintAgain)
    actions = ("download_for_printing", "mark_printed")

    def matching(self, text: str) -> Q:
        by_account = Q(account__in=finding.accounts_found(text))
        return finding.any_of(Letter, by_account, finding.by_reference("L", text))

    def get_urls(self) -> list[URLPattern]:
        return [*super().get_urls(), self.route("<int:pk>/pdf/", "pdf", self.pdf_view)]

    def pdf_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        letter = self.find(request, pk)
        if not letter.sha256:
            raise Http404
        audit.record_download(staff_member(request), letter.file_name, timezone.now(), [letter])
        return file_response(
            delivery.stored_pdf(letter), letter.file_name, "application/pdf", inline=True
        )

    def has_deliver_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("letters.deliver_letter")

    @admin.action(description=_("Download as one PDF"), permissions=["deliver"])
    def download_for_printing(self, request: HttpRequest, chosen: QuerySet[Letter]) -> Any:
        letters = list(chosen.exclude(sha256="").order_by("pk")[: MOST_IN_ONE_PDF + 1])
        if not 0 < len(letters) <= MOST_IN_ONE_PDF:
            messages.error(
                request, gettext("Choose from 1 to %d rendered letters.") % MOST_IN_ONE_PDF
            )
            return None
        now = timezone.now()
        name = f"letters-{timezone.localtime(now):%Y%m%d-%H%M%S}.pdf"
        audit.record_download(staff_member(request), name, now, letters)
        return file_response(join(map(delivery.stored_pdf, letters)), name, "application/pdf")

    @admin.action(description=_("Mark as printed"), permissions=["deliver"])
    def mark_printed(self, request: HttpRequest, chosen: QuerySet[Letter]) -> None:
        count = delivery.mark_printed(chosen, timezone.now())
        messages.success(request, gettext("Marked as printed: %d.") % count)

    def record_links(self, request: HttpRequest, record: Letter) -> list[Link]:
        return [Link(_("Open the PDF"), url_of(record, "pdf"))] if record.sha256 else []

    def panels(self, request: HttpRequest, record: Letter) -> list[Panel]:
        about = [
            *facts_of(record, "kind", "date", "account"),
            (_("Order"), record.order),
            (_("Plan"), record.plan),
        ]
        way = [
            (_("Status"), status_badge(record)),
            *facts_of(record, "email", "delivered_at", "sha256"),
        ]
        if record.email:
            way += facts_of(record, "message_id")
        if record.attempts:
            way += facts_of(
                record, "attempts", *([] if record.status == "failed" else ["next_attempt_at"])
            )
        failure = [Note(record.last_error, "bad")] if record.last_error else []
        return [*failure, Facts(_("Letter"), about), Facts(_("Delivery"), way)]


ADMINS = {Letter: LetterAdmin}
