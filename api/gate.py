"""What a call must pass before it reaches a route: its key, its rate and its body."""

import json
import time
from collections.abc import Mapping
from typing import IO, Any

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import exceptions
from rest_framework.authentication import BaseAuthentication
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from api.keys import valid_key
from api.models import ApiKey
from api.problems import Problem
from core import pulse

MOST_BODY_BYTES = 1_000_000


class KeyAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[None, ApiKey]:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        key = valid_key(secret.strip(), timezone.now()) if scheme.lower() == "bearer" else None
        if key is None:
            detail = _(
                "Send “Authorization: Bearer KEY”, with a key that is not expired or revoked."
            )
            raise Problem(401, "not_authenticated", detail)
        return None, key


class CallsAMinute(BaseThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        minute, second = divmod(int(time.time()), 60)
        limit = settings.SGR_API_CALLS_A_MINUTE
        if pulse.count(f"api:{view.distributor.pk}:{minute}", 120) > limit:
            detail = _("The limit is %d calls a minute.") % limit
            raise exceptions.Throttled(60 - second, detail, "rate_limited")
        return True


def check_body_size(request: Request) -> None:
    length = request.headers.get("Content-Length", "")
    if length.isdigit() and int(length) > MOST_BODY_BYTES:
        raise Problem(413, "body_too_large", _("A body may have at most 1,000,000 bytes."))
    if not length and "Transfer-Encoding" in request.headers:
        raise Problem(411, "length_required", _("Send a Content-Length."))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(values := dict(pairs)) < len(pairs):
        raise ValueError(_("a name appears twice in one object"))
    return values


class JsonParser(BaseParser):
    media_type = "application/json"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        try:
            return json.loads(stream.read(), object_pairs_hook=_without_repeats)
        except (ValueError, RecursionError) as error:
            raise Problem(
                400, "invalid_json", _("The body is not valid JSON: %s.") % error
            ) from error


class AlwaysJson(DefaultContentNegotiation):
    """So that a client which accepts only PDF, or only problems, still gets its answer."""

    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> Any:
        return renderers[0], renderers[0].media_type
