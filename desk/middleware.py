from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import urlencode

from core import audit, wording
from core.models import User
from core.tables import reading

View = Callable[[HttpRequest], HttpResponse]
_FORM_OVERHEAD_BYTES = 100_000


def refuse_large_bodies(view: View) -> View:
    """By the declared length, before anything reads the upload."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.headers.get("Content-Length", "")
        is_large = length.isdigit() and int(length) > reading.MAX_BYTES + _FORM_OVERHEAD_BYTES
        if is_large and not request.path.startswith("/api/"):  # which has a lower limit
            context = {"message": wording.sentence(reading.too_large())}
            return render(request, "desk/message.html", context, status=413)
        return view(request)

    return middleware


def require_second_factor(view: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        is_half_in = request.user.is_authenticated and not request.user.is_verified()  # type: ignore[attr-defined]
        if settings.SGR_REQUIRE_SECOND_FACTOR and is_half_in:
            challenge = reverse("admin:second_factor")
            if request.path not in (challenge, reverse("admin:logout"), reverse("set_language")):
                return redirect(f"{challenge}?{urlencode({'next': request.get_full_path()})}")
        return view(request)

    return middleware


def record_the_actor(view: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method != "POST" or not isinstance(request.user, User):
            return view(request)
        with audit.acting_as(request.user):
            return view(request)

    return middleware
