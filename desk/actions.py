"""One thing that staff can do: a button, its form, an optional preview, and one call inward."""

import hashlib
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, TypeVar

from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import transaction
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _

from core import wording
from desk.forms import DeskForm, ScopedForm
from desk.panels import Panel, url_of
from desk.scope import staff_member
from rulebook.refusals import Refusal

Record = TypeVar("Record", bound=Model | None)
Outcome = Model | HttpResponse | None


class Action(Generic[Record]):
    """`record` is None for an action that belongs to a list."""

    slug: ClassVar[str]
    label: ClassVar[Any]
    permission: ClassVar[str]
    explanation: ClassVar[Any] = ""
    submit_label: ClassVar[Any] = ""
    done: Any = _("Done.")
    form_class: ClassVar[type[ScopedForm]] = DeskForm
    has_preview: ClassVar[bool] = False
    is_primary: ClassVar[bool] = False
    is_rare: ClassVar[bool] = False  # so it is in a menu, and has no button of its own
    is_for_every_company: ClassVar[bool] = False  # so not for staff who are limited to one

    def __init__(self, request: HttpRequest, record: Record) -> None:
        self.request, self.record = request, record
        self.user, self.now = staff_member(request), timezone.now()
        self.today = timezone.localdate(self.now)

    def is_permitted(self) -> bool:
        is_beyond_them = self.is_for_every_company and self.user.company_key
        return self.user.has_perm(self.permission) and not is_beyond_them

    def is_available(self) -> bool:
        """Whether to show the button. The service has the last word."""
        return True

    def form_options(self) -> dict[str, Any]:
        return {"initial": self.request.GET.dict()}

    def prepare(self, form: Any) -> None:
        """Adapt the form to the record."""

    def context_panels(self) -> Sequence[Panel]:
        return []

    def preview(self, form: Any) -> Sequence[Panel]:
        raise NotImplementedError

    def perform(self, form: Any) -> Outcome:
        """Return the record to show next, a response, or None to go back."""
        raise NotImplementedError

    def repeated(self, form: Any) -> Model | None:
        """What an earlier submission of this very form made."""
        return None

    def respond(self, context: dict[str, Any], back_url: str) -> HttpResponse:
        request, self.context = self.request, context
        submitted = (request.POST, request.FILES) if request.method == "POST" else ()
        form = self.form_class(*submitted, user=self.user, **self.form_options())
        form.now = self.now
        self.prepare(form)
        panels, seen = self.context_panels(), ""
        if form.is_valid():
            try:
                outcome: Outcome = self.repeated(form)
                if self.has_preview and not outcome:
                    panels = self.preview(form)
                    seen = _fingerprint(form, panels)
                # What is confirmed must be what was previewed; otherwise it is previewed again.
                if outcome or request.POST.get("confirm", "") == seen:
                    with transaction.atomic():
                        return self._finish(outcome or self.perform(form), back_url)
            except Refusal as refusal:
                _add_error(form, refusal.field, wording.sentence(refusal))
            except ValidationError as error:
                for name, errors in error.update_error_dict({}).items():
                    _add_error(form, name, errors)
        page = {"action": self, "form": form, "panels": panels, "back_url": back_url}
        page["fingerprint"] = "" if form.errors else seen
        return TemplateResponse(request, "desk/action.html", context | page)

    def _finish(self, outcome: Outcome, back_url: str) -> HttpResponse:
        if isinstance(outcome, HttpResponse):
            return outcome
        messages.success(self.request, self.done)
        return redirect(url_of(outcome) if outcome else back_url)


def _fingerprint(form: ScopedForm, panels: Sequence[Panel]) -> str:
    typed = [form[name].data for name in form.fields]
    return hashlib.sha256(repr((typed, panels)).encode()).hexdigest()


def _add_error(form: ScopedForm, name: str, error: Any) -> None:
    is_shown = name in form.fields and not form[name].is_hidden
    form.add_error(name if is_shown else NON_FIELD_ERRORS, error)


def file_response(
    content: bytes, name: str, content_type: str, *, inline: bool = False
) -> HttpResponse:
    response = HttpResponse(content, content_type=content_type)
    response["Content-Disposition"] = content_disposition_header(not inline, name) or ""
    return response
